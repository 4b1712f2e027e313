"""Findings about rows that can be read, but are odd."""
