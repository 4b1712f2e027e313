# The user's models, seeds, macros and tests are built as a dbt package, of which this is the dbt_project.yml.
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
