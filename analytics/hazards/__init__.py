"""What makes elements fail: each hazard's rates by element and year, and the heat that drives the cables'."""

__all__: list[str] = []
