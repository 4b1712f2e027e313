"""The kinds of work, and what each does to a network.

Only `apply` imports a numerical library, so the settings, the filings and the reports can all read the table
of kinds cheaply.
"""

__all__: list[str] = []
