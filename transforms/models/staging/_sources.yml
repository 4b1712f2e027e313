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
      - name: work_progress
      - name: work_spend
      - name: monitored_reliability
      - name: events
      - name: hazard_maps

  - name: meta
    description: The settings and the record of this run.
    tables:
      - name: run
      - name: observation_gaps
      - name: excluded_causes
      - name: hazards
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
      - name: map_reach
        description: One row per hazard map and element that it reaches, with the intensity there.
      - name: map_outlines
        description: One row per hazard map of outlines, joined and simplified.
      - name: listed_events
        description: The usable rows of the input's events.
      - name: trenches
        description: One row per shared trench and cable in it.
      - name: previous_schedule
        description: One row per inspection in the schedule of the run before.
      - name: filing
        description: One row for the filed plan in force, if there is one.
      - name: filed_states
        description: One row per work of that plan, and per closed work of earlier ones, with where it stands.
      - name: filed_scopes
        description: One row per such work and branch of today, with the rates that were filed for the old cable.
      - name: filed_heirs
        description: One row per filed branch and branch that it has become.
      - name: built_works
        description: One row per part of a built work's change that the input may not show, whatever the kind of the work.
      - name: work_payments
        description: One row per filed work and year, with what was paid in it and what is still committed to it.
      - name: amended_filings
        description: One row per earlier filing that the one in force amends.
      - name: amended_works
        description: One row per work of each.
      - name: filed_works
      - name: filed_budgets
      - name: filed_branches
      - name: filed_sections
      - name: filed_changes
