sources:
  - name: derived
    tables:
      - name: delivery_benefits
        description: One row per filed work.
        columns:
          - {name: work_id, data_type: varchar}
          - {name: benefit_today, data_type: double}

      - name: delivery_account
        description: One row per filing, programme and year.
        columns:
          - {name: filing, data_type: varchar}
          - {name: programme, data_type: varchar}
          - {name: calendar_year, data_type: bigint}
          - {name: risk_promised, data_type: double}
          - {name: risk_removed, data_type: double}

      - name: uncarried_nodes
        description: One row per node of a filed section that its built ties cannot carry.
        columns:
          - {name: section_id, data_type: varchar}
          - {name: node_id, data_type: varchar}
          - {name: customers, data_type: double}

      - name: delivery_risk
        columns: &delivery_risk
          - {name: calendar_year, data_type: bigint, description: The year at whose end the figures stand.}
          - {name: risk_promised, data_type: double, description: "The yearly risk that the works filed for it, and for the years before, were to remove."}
          - {name: saidi_promised, data_type: double, description: The minutes of SAIDI that they were to remove.}
          - {name: risk_removed, data_type: double, description: "The yearly risk that the works built by then remove, at the rates as filed. Empty for a year that has not begun."}
          - {name: saidi_removed, data_type: double, description: "The minutes of SAIDI that they remove, likewise."}
          - {name: risk_removed_today, data_type: double, description: "The yearly risk that they remove, at today's rates."}
          - {name: saidi_removed_today, data_type: double, description: "The minutes of SAIDI that they remove, at today's rates."}

      - name: risk_change
        columns: &risk_change
          - {name: cause, data_type: varchar, description: "`works` of the plan, `ageing` as it was forecast, other changes of the `network` and its load, or new `estimates` of the rates, heat and prices."}
          - {name: change_per_year, data_type: double, description: "What it adds to the yearly risk, after the causes before it. The four sum to the whole change."}

      - name: delivery_summary
        description: One row.
        columns:
          - {name: benefit_delivered, data_type: double}
          - {name: benefit_delivered_today, data_type: double}
          - {name: failures, data_type: bigint}
          - {name: expected_without, data_type: double}
          - {name: expected_without_lower, data_type: double}
          - {name: expected_without_upper, data_type: double}
          - {name: expected_with, data_type: double}
          - {name: ratio, data_type: double}
          - {name: ratio_lower, data_type: double}
          - {name: ratio_upper, data_type: double}

      - name: plan_amendments
        description: One row per filed work to drop, and per work to swap for filed ones.
        columns:
          - {name: action, data_type: varchar}
          - {name: work_id, data_type: varchar}
          - {name: programme, data_type: varchar}
          - {name: plan_year, data_type: bigint}
          - {name: cost, data_type: double}
          - {name: benefit, data_type: double}
          - {name: in_place_of, data_type: "varchar[]"}

models:
  - name: plan_delivery
    description: One row per work of the newest filed plan.
    config:
      contract: {enforced: true}
      meta: {place: 9, answers: "What has become of each filed work", joins: "`works` on work_id, for those still to build"}
    constraints: [{type: primary_key, columns: [work_id]}]
    columns:
      - {name: work_id, data_type: varchar, description: The work.}
      - {name: calendar_year, data_type: bigint, description: The year for which it was filed.}
      - {name: status, data_type: varchar, description: "`planned`, `started`, `done` or `cancelled`, as work_progress had it at the as-of date."}
      - {name: is_late, data_type: boolean, description: "Whether it was built after that year, or is still to be built though the year is over."}
      - {name: cost, data_type: double, description: As filed.}
      - {name: actual_cost, data_type: double, description: As reported.}
      - {name: benefit, data_type: double, description: As filed.}
      - {name: benefit_today, data_type: double, description: "Its share of the filed plan's benefit, on the filed network and in its filed year, but at today's rates, loads and prices."}
      - {name: filing, data_type: varchar, description: The name of the filed plan.}
      - {name: programme, data_type: varchar, description: "`resilience` or `general`."}
      - {name: kind, data_type: varchar, description: "The kind of work, as in marts.works."}
      - {name: due_year, data_type: bigint, description: "Its planned_year in work_progress, else the year as filed."}
      - {name: budget_year, data_type: bigint, description: "The year whose budget it takes: that in which it was built, or can now be."}
      - {name: completed_on, data_type: date, description: As reported.}
      - {name: is_built, data_type: boolean, description: "Whether it is reported done, or the GIS shows it and it is not cancelled."}
      - {name: is_in_gis, data_type: boolean, description: Whether the input shows it. Empty for monitoring.}
      - {name: scope_change, data_type: varchar, description: "`followed` to new ids, `partly_lost` or `lost`; empty if its assets are as filed."}
      - {name: branch_ids, data_type: "varchar[]", description: Its branches today.}
      - {name: node_id, data_type: varchar, description: Its station.}
      - {name: from_node, data_type: varchar, description: One end of a tie.}
      - {name: to_node, data_type: varchar, description: Its open end.}
      - {name: feeder_id, data_type: varchar, description: Its feeder as filed.}
      - {name: section_id, data_type: varchar, description: Its section as filed.}
      - {name: note, data_type: varchar, description: As reported.}

  - name: plan_amendments
    description: One row per proposed change to the filed plan. None takes effect until you report or file it.
    columns:
      - {name: action, description: "`drop` a filed work that no longer pays or whose asset is gone; `add` one from the money that is left, which marts.works has as proposed; or `swap` one for filed works."}
      - {name: work_id, description: The work to drop or to build.}
      - {name: kind, description: "The kind of work, as in marts.works."}
      - {name: programme, description: "`resilience` or `general`."}
      - {name: calendar_year, description: The year whose budget it takes.}
      - {name: cost, description: Its cost.}
      - {name: benefit, description: "For `add`, its share as in marts.works. Else what it adds to all the other works; empty if its asset is gone."}
      - {name: in_place_of, description: The filed works whose money it would take.}

  - name: delivery_account
    description: One row per filing, programme and year, for the newest filed plan and those that it amends. Each filing's rows account for all the money.
    columns:
      - {name: filing, description: The filing whose promise the row is held against.}
      - {name: programme, description: "`resilience` or `general`."}
      - {name: calendar_year, description: The year.}
      - {name: is_first_filing, description: Whether it is the first.}
      - {name: is_latest_filing, description: Whether it is the one in force.}
      - {name: works_promised, description: "Works filed for the year. An amended plan takes over those that were already built, in their years."}
      - {name: works_delivered, description: "Those of its promised works, of any year, that were built in this one."}
      - {name: works_added, description: "Other works built in the year, which a later filing added."}
      - {name: works_cancelled, description: "Works for the year that are cancelled or dropped, under this filing or an earlier one."}
      - {name: cost_promised, description: "The filed cost of the promised works, or the actual cost of those taken over."}
      - {name: spent, description: "All that was paid in the year, for works that are built, started or cancelled."}
      - {name: works_promised_to_date, description: The sum up to the end of the year.}
      - {name: works_delivered_to_date, description: The sum up to the end of the year.}
      - {name: cost_promised_to_date, description: The sum up to the end of the year.}
      - {name: spent_to_date, description: The sum up to the end of the year.}
      - {name: risk_promised, description: "The yearly risk that the works promised by then were to remove. The general programme has what it adds to the resilience one."}
      - {name: risk_removed, description: "The yearly risk that the works delivered by then remove, at the rates as filed. Empty for a year that has not begun."}

  - name: delivery_by_year
    description: One row per programme and year of the filed plan, with its works and its spend.
    columns:
      - {name: programme, description: "`resilience` or `general`."}
      - {name: calendar_year, description: The year.}
      - {name: works_filed, description: Works filed for it.}
      - {name: works_built, description: "Those of them that are built, in any year."}
      - {name: works_late, description: Those that were or are late.}
      - {name: works_cancelled, description: Those that are cancelled.}
      - {name: budget, description: As filed.}
      - {name: cost_filed, description: The filed cost of its works.}
      - {name: spent, description: "All that was paid in it, under this filing or an earlier one."}
      - {name: committed, description: "What it has still to pay for unfinished works, late ones included. A work that spans two years counts in both."}

  - name: delivery_risk
    description: "One row per year of the filed plan, with the risk removed against that promised, on the filed network."
    columns: *delivery_risk

  - name: risk_change
    description: One row per cause of the change in yearly risk since the plan was filed.
    columns: *risk_change

  - name: delivery_sections
    description: One row per section of the filed network, with its index then and now.
    columns:
      - {name: section_id, description: The section as filed.}
      - {name: customers, description: Its customers as filed.}
      - {name: rate_filed_per_year, description: Its index as filed.}
      - {name: rate_promised_per_year, description: That of its most exposed part after the whole resilience programme.}
      - {name: rate_per_year, description: That of its most exposed part today.}
      - {name: was_eligible, description: Whether it was eligible as filed.}
      - {name: is_eligible, description: Whether any part is today.}
      - {name: works_filed, description: Resilience works filed for it.}
      - {name: works_built, description: Those that are built.}
      - {name: uncarried_customers, description: "Customers whom its built ties cannot carry, and who so keep the index of its whole chain."}

  - name: renewed_branches
    description: One row per branch that a work of any filed plan has replaced, and that the log has observed since.
    columns:
      - {name: branch_id, description: The branch.}
      - {name: work_id, description: The work.}
      - {name: built_on, description: When it was done.}
      - {name: length_km, description: Its length.}
      - {name: years, description: The time observed since.}
      - {name: failures, description: Its failures in that time.}
      - {name: expected_without, description: "Those expected of the old cable at its filed rate, in the weather of those days."}
      - {name: expected_with, description: Those expected of the new cable.}

  - name: filing_changes
    description: One row per work in which the newest filing differs from the one that it supersedes.
    columns:
      - {name: work_id, description: The work.}
      - {name: change, description: "`added`, `moved` to another year, `done`, `cancelled`, or `dropped` as its asset is gone."}
      - {name: year_before, description: Its year in the earlier filing.}
      - {name: year_after, description: Its year in the newest.}
      - {name: cost_before, description: Its cost in the earlier filing.}
      - {name: cost_after, description: "Its cost in the newest, or what it did cost."}

  - name: delivery_summary
    description: One row with the totals of the newest filed plan; none if there is none.
    columns:
      - {name: filing, description: Its name.}
      - {name: supersedes, description: The name of the one before it.}
      - {name: filed_on, description: When it was filed.}
      - {name: filed_as_of, description: The as-of date of the run that was filed.}
      - {name: filed_run_id, description: That run.}
      - {name: first_year, description: Its first year.}
      - {name: last_year, description: Its last year that has a budget.}
      - {name: works_filed, description: Its works.}
      - {name: works_built, description: Those that are built.}
      - {name: works_late, description: Those that were or are late.}
      - {name: works_overdue, description: Those that are late and not built.}
      - {name: works_cancelled, description: Those that are cancelled.}
      - {name: works_due, description: Those filed for a year that is over.}
      - {name: works_due_built, description: Those of them that are built.}
      - {name: cost_filed, description: The filed cost of all its works.}
      - {name: built_cost_filed, description: That of the built ones.}
      - {name: built_cost, description: "Their actual cost, or the filed one where none is reported."}
      - {name: benefit_filed, description: The benefit of all its works as filed.}
      - {name: benefit_today, description: The same at today's rates.}
      - {name: risk_filed_per_year, description: The yearly risk when it was filed.}
      - {name: risk_per_year, description: The yearly risk today.}
      - {name: benefit_delivered, description: "The benefit of the built works alone, each from the year in which it was built, at the rates as filed."}
      - {name: benefit_delivered_today, description: The same at today's rates.}
      - {name: failures, description: Failures on the renewed branches since their renewal.}
      - {name: expected_without, description: Those expected without the works.}
      - {name: expected_without_lower, description: The low end of the 95% range of that count.}
      - {name: expected_without_upper, description: Its high end.}
      - {name: expected_with, description: Those expected with the works.}
      - {name: ratio, description: The failures over those expected without the works.}
      - {name: ratio_lower, description: The low end of its 95% interval.}
      - {name: ratio_upper, description: The high end.}
      - {name: rate_basis, description: "The rule for the sections' index as filed, as a value of sections.rate_basis."}
