"""The keys of `gridkeep.toml`, the mapping of the user's files, and scenario files."""

from warehouse.settings.keys import Settings

__all__ = ["Settings"]
