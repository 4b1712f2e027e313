"""From the log, the maps and the user's own events to the rates and events of every hazard."""

__all__: list[str] = []
