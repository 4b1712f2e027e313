"""The kinds of work, and what each does to a network.

But for `apply`, this package imports no numerical library. So the settings, the filings and the reports can
all read its table of kinds.
"""

__all__: list[str] = []
