"""The reports. They read the published tables and compute nothing, so SQL reproduces every number."""

from reports.rendering import write_reports

__all__ = ["write_reports"]
