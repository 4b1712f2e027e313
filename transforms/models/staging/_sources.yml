sources:
  - name: raw
    description: The input as read, with the file, part and line of each row.
    tables:
      - name: nodes
      - name: customers
      - name: branches
      - name: branch_attributes
      - name: cables
      - name: joints
      - name: devices
      - name: failures
      - name: load
      - name: weather
      - name: spend
      - name: inspections
      - name: candidate_works
      - name: monitored_reliability

  - name: meta
    description: The settings and the record of this run.
    tables:
      - name: run
      - name: observation_gaps
      - name: excluded_causes
      - name: findings
      - name: analyses

  - name: history
    description: What earlier runs left. A first run has none of these tables.
    tables:
      - name: runs
      - name: inspection_schedule

  - name: derived
    description: What Python works out. These come from the geometry and the dates; an analysis's own stand beside its marts.
    tables:
      - name: nodes
      - name: branches
      - name: cables
      - name: devices
      - name: joints
      - name: branch_records
      - name: record_holders
