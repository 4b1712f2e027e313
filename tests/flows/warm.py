"""Importing this pays for the imports of a refresh and for dbt's parse, which forks then inherit."""

import tempfile
from pathlib import Path

from flows.workers import import_all
from transforms.runner import Dbt

import_all(["flows.refresh"])
with tempfile.TemporaryDirectory() as folder:
    Dbt(Path(folder, "warehouse.duckdb"), Path(folder))
