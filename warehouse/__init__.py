"""Settings, the input schema, reading the exports, and building and publishing the DuckDB file."""
