name: gridkeep
profile: gridkeep
require-dbt-version: ">=1.11.0"
query-comment: null

flags:
  send_anonymous_usage_stats: false

models:
  gridkeep:
    +materialized: table
    staging:
      +schema: staging
      +materialized: view
      +tags: [prepared]
    intermediate:
      +schema: intermediate
      +tags: [prepared]
    marts:
      +schema: marts
      +persist_docs: {relation: true, columns: true}
      prepared:
        +tags: [prepared]
      results:
        +tags: [results]
