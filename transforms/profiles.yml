gridkeep:
  target: warehouse
  outputs:
    warehouse:
      type: duckdb
      path: &path "{{ env_var('GRIDKEEP_WAREHOUSE') }}"
      # dbt reads the path as a URL to name the database, and so stops at a "#". It accepts another name only
      # if that is attached. The file is open under this name already, so attaching it does nothing.
      database: &name >-
        {{ env_var('GRIDKEEP_WAREHOUSE').replace('\\', '/').split('/')[-1].split('.')[0] }}
      attach: [{path: *path, alias: *name}]
      threads: 1
      settings:
        autoinstall_known_extensions: false
        autoload_known_extensions: false
        TimeZone: UTC
