"""The DuckDB file: opening, publishing, history, migrations and queries."""
