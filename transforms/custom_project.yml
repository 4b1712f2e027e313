# The user's models, seeds, snapshots, macros and tests are built as a dbt package. This is its dbt_project.yml,
# over which the user's own is laid.
# A package can use our models and macros, and its own macros apply only to itself.
name: custom

models:
  custom:
    +schema: custom
    +materialized: table
    +persist_docs: {relation: true, columns: true}
    +tags: [custom]

seeds:
  custom:
    +schema: custom
    +persist_docs: {relation: true, columns: true}

snapshots:
  custom:
    +schema: custom
