"""Back-feed within capacity: which switching brings back the most load after a fault, and who stays off.

Only the part that a fault cuts off is switched. A healthy feeder keeps its own load, and sheds none to help.
"""

__all__: list[str] = []
