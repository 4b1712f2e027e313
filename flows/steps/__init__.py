"""The steps of a refresh. Each reads the warehouse, calls the other packages, and hands back the results."""
