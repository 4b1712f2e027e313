models:
  - name: run_summary
    description: One row with the headline figures of the reports.
    columns:
      - {name: name, description: The utility.}
      - {name: is_synthetic, description: Whether the data is synthetic.}
      - {name: as_of, description: Nothing dated later was used.}
      - {name: observation_start, description: First observed day of the failure log.}
      - {name: observation_end, description: Last observed day of the failure log.}
      - {name: observed_days, description: "Days between them, less the gaps."}
      - {name: interruptions, description: Unplanned entries of the log on those days.}
      - {name: cable_failures, description: Unplanned cable and joint failures with no excluded cause.}
      - {name: modelled_failures, description: Cable failures on a known branch after its installation.}
      - {name: branches, description: Branches.}
      - {name: feeders, description: Feeders that have a branch.}
      - {name: length_km, description: Length of the branches that have one.}
      - {name: rated_branches, description: Branches that have a failure rate.}
      - {name: expected_failures_per_year, description: The sum of their rates.}
      - {name: customers, description: Customers of all nodes.}
      - {name: sections, description: Sections.}
      - {name: eligible_sections, description: Eligible sections; empty without heat-wave rates.}
      - {name: eligible_customers, description: Customers of the eligible sections.}
      - {name: single_failure_cuts, description: Branches whose loss alone cuts somebody off.}
      - {name: eligible_sections_on_expected_rates, description: Sections whose expected return period is under the threshold.}

  - name: data_findings
    description: One row per thing that was wrong, odd or derived in the input.
    columns:
      - name: severity
        description: "`error` (the row was set aside), `warning` (odd) or `info` (derived or assumed)."
        data_tests:
          - accepted_values: {arguments: {values: [error, warning, info]}}
      - {name: check_name, description: The check that found it.}
      - {name: file, description: "The file, from the project folder."}
      - {name: line, description: "The line of a text file, the row of a sheet, or the feature's number in a layer."}
      - {name: column_name, description: The column.}
      - {name: value, description: "The value, to 200 characters."}
      - {name: message, description: "What is the matter, and what to do."}
      - {name: table_name, description: The input table.}
      - {name: part, description: The sheet or layer.}
      - {name: occurrences, description: How many cases the row stands for.}
      - {name: longitude, description: "Where it is in WGS 84 degrees, for a finding about a place in the network."}
      - {name: latitude, description: Its latitude.}

  - name: analysis_status
    description: One row per analysis.
    columns:
      - {name: analysis, description: The analysis., data_tests: [unique]}
      - {name: status, description: "`done` or `skipped`."}
      - {name: reason, description: "Why it was skipped, and what would let it run."}
      - {name: seconds, description: How long it took.}
      - {name: is_reused, description: "Whether its result is that of the run before, as nothing that it reads has changed."}
