"""The refresh under Prefect: its servers, its flow and tasks, Dask, and the monthly schedule.

Prefect reads its settings when it is imported, so whatever imports it comes after `environment.configure`.
"""
