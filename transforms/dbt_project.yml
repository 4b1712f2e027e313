name: gridkeep
profile: gridkeep
require-dbt-version: ">=1.11.0"
query-comment: null

flags:
  send_anonymous_usage_stats: false

models:
  gridkeep:
    +materialized: in_place
    staging:
      +schema: staging
      +materialized: view_in_place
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
