"""Who is without supply after a failure, and for how long: single faults, back-feeding, double failures."""

__all__: list[str] = []
