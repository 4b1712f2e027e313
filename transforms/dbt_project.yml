name: gridkeep
profile: gridkeep
require-dbt-version: ">=1.11.0"

flags:
  send_anonymous_usage_stats: false
  warn_error_options:
    silence: [UnusedResourceConfigPath]  # a project need not have models of its own

models:
  gridkeep:
    +materialized: in_place
    staging:
      +schema: staging
      +materialized: view
      +tags: [prepared]
    intermediate:
      +schema: intermediate
      +tags: [prepared]
    marts:
      +schema: marts
      prepared:
        +tags: [prepared]
      results:
        +tags: [results]
    custom:
      +schema: custom
      +materialized: table
      +persist_docs: {relation: true, columns: true}
      +tags: [custom]
