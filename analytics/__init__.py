"""The mathematics. Frames and arrays in, typed results out; no files, database or orchestration."""
