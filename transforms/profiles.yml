gridkeep:
  target: warehouse
  outputs:
    warehouse:
      type: duckdb
      path: "{{ env_var('GRIDKEEP_WAREHOUSE') }}"
      threads: 1
      settings:
        autoinstall_known_extensions: false
        autoload_known_extensions: false
        TimeZone: UTC
