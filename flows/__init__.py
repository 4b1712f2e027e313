"""The steps of a refresh, the Prefect flow that runs them, and the command line."""
