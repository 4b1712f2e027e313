sources:
  - name: derived
    tables:
      - name: risk_branches
        description: One row per connected branch.
        columns:
          - {name: branch_id, data_type: varchar}
          - {name: single_fault_cost_per_year, data_type: double}
          - {name: double_failure_cost_per_year, data_type: double}
          - {name: event_cost_per_year, data_type: double}
          - {name: cost_per_failure, data_type: double}

      - name: risk_nodes
        description: One row per node.
        columns:
          - {name: node_id, data_type: varchar}
          - {name: outage_cost_per_year, data_type: double}
          - {name: other_repairs_per_year, data_type: double, description: Those of events and of unplaced faults.}

      - name: risk_calendar
        description: One row, with K in heat waves and on other days, in years.
        columns:
          - {name: heat_waves, data_type: double}
          - {name: other_days, data_type: double}
          - {name: is_observed, data_type: boolean}

      - name: new_branch_rates
        description: One row per branch, with its rate once it is replaced.
        columns:
          - {name: branch_id, data_type: varchar}
          - {name: failure_rate_per_year, data_type: double}

      - name: work_candidates
        description: One row per work on offer, chosen or not.
        columns:
          - {name: work_id, data_type: varchar}
          - {name: kind, data_type: varchar}
          - {name: equipment, data_type: varchar}
          - {name: is_equipment, data_type: boolean}
          - {name: node_id, data_type: varchar}
          - {name: option, data_type: varchar}
          - {name: section_id, data_type: varchar}
          - {name: other_section_id, data_type: varchar}
          - {name: hazard, data_type: varchar}
          - {name: verdict, data_type: varchar}
          - {name: programme, data_type: varchar}
          - {name: cost, data_type: double}
          - {name: running_cost_per_year, data_type: double}
          - {name: length_km, data_type: double}
          - {name: caught_share, data_type: double}
          - {name: benefit_alone, data_type: double}
          - {name: benefit_if_added, data_type: double}
          - {name: benefit, data_type: double}
          - {name: plan_year, data_type: bigint, description: "From 1, in the first year that is not over."}
          - {name: is_remote, data_type: boolean}
          - {name: is_quoted, data_type: boolean}
          - {name: is_required, data_type: boolean}
          - {name: is_for_resilience, data_type: boolean}
          - {name: branch_ids, data_type: "varchar[]"}
          - {name: ends, data_type: "varchar[]"}
          - {name: earliest_year, data_type: bigint}
          - {name: latest_year, data_type: bigint}
          - {name: project_feeder_id, data_type: varchar}
          - {name: area, data_type: varchar}
          - {name: needs, data_type: "varchar[]"}
          - {name: cost_in_year_before, data_type: double}

      - name: works_summary
        description: One row.
        columns:
          - {name: benefit, data_type: double}
          - {name: optimality_gap_pct, data_type: double}
          - {name: exchanges_valued, data_type: bigint}
          - {name: heat_wave_double_failure_benefit, data_type: double}
          - {name: other_double_failure_benefit, data_type: double}
          - {name: event_benefit, data_type: double}
          - {name: worst_served_customers, data_type: bigint}
          - {name: worst_served_customers_after, data_type: bigint}

      - name: works_comparisons
        description: One row per way of choosing.
        columns:
          - {name: choice, data_type: varchar}
          - {name: works, data_type: bigint}
          - {name: cost, data_type: double}
          - {name: benefit, data_type: double}
          - {name: net_benefit, data_type: double}

      - name: works_frontier
        columns: &works_frontier
          - {name: budget_per_year, data_type: double, description: "The general budget, or the mean of its years."}
          - {name: is_planned, data_type: boolean, description: Whether it is the one in the settings.}
          - {name: works, data_type: bigint, description: Works chosen.}
          - {name: cost, data_type: double, description: The cost of the chosen works over all years.}
          - {name: benefit, data_type: double, description: The benefit of the chosen works.}
          - {name: saidi_minutes, data_type: double, description: "SAIDI after them, at today's rates."}

      - name: risk_summary
        columns: &risk_summary
          - {name: stage, data_type: varchar, description: "`today`, `after_resilience` or `after_all`."}
          - {name: single_fault_cost_per_year, data_type: double, description: "The cost of the ordinary faults of every hazard, repairs included."}
          - {name: double_failure_cost_per_year, data_type: double, description: The cost of the further hours out that two failures at once bring.}
          - {name: cost_per_year, data_type: double, description: "The cost of single faults, double failures and events together."}
          - {name: saifi, data_type: double, description: Sustained interruptions a year for each customer. Double failures add none.}
          - {name: maifi, data_type: double, description: Momentary interruptions a year for each customer.}
          - {name: saidi_minutes, data_type: double, description: "Minutes out a year for each customer, double failures included."}
          - {name: energy_not_supplied_mwh, data_type: double, description: "Energy not supplied in a year, double failures included. A node that gives only customers has plan.kw_per_customer for each."}
          - {name: double_failure_saidi_minutes, data_type: double, description: "The part of SAIDI from double failures, which reliability_indices leaves out."}
          - {name: double_failure_energy_not_supplied_mwh, data_type: double, description: The part of the energy that double failures cause.}
          - {name: heat_wave_energy_not_supplied_mwh, data_type: double, description: The part of the energy that double failures in heat waves cause.}
          - {name: heat_wave_customers_cut_off_per_year, data_type: double, description: Customers whom double failures cut off in heat waves.}
          - {name: capacity_cost_per_year, data_type: double, description: "The part of the single faults' cost that the capacity limits add. Empty without ratings."}
          - {name: capacity_saidi_minutes, data_type: double, description: The part of SAIDI that they add.}
          - {name: event_cost_per_year, data_type: double, description: "The cost of storms, floods and the other events."}
          - {name: event_saidi_minutes, data_type: double, description: The part of SAIDI from events.}
          - {name: customers_over_12_hours_per_year, data_type: double, description: Customers who wait through an event or a double failure that lasts longer than that.}
          - {name: cost_p90, data_type: double, description: "The cost that one year in ten exceeds, if the rates are right."}
          - {name: cost_p99, data_type: double, description: The cost that one year in a hundred exceeds.}

models:
  - name: risk_summary
    description: One row per stage, with the risk of an average year at today's ages. Money is in the project's currency.
    config:
      contract: {enforced: true}
      meta: {place: 3, answers: "The whole risk and SAIDI, today and after the works", joins: "`hazard_risk` on stage"}
    constraints: [{type: primary_key, columns: [stage]}]
    columns: *risk_summary

  - name: risk_basis
    description: One row with what the risk in money rests on, and what it leaves out; none if it was skipped.
    columns:
      - {name: has_heat_waves, description: "Whether their hazard is known. If not, every day is a normal one."}
      - {name: is_calendar_observed, description: "Whether their lengths are those of past waves, and not heat_waves.mean_length_days."}
      - {name: heat_wave_overlap_years, description: The overlap constant K in heat waves. Two branches are out together 2 K times the product of their normal rates a year.}
      - {name: normal_overlap_years, description: The overlap constant K on other days.}
      - {name: nodes_with_assumed_load, description: Nodes whose load is their customers times plan.kw_per_customer.}
      - {name: has_customers, description: "Whether any node has customers. If not, no cost per customer counts."}
      - {name: has_demand, description: "Whether any node has customers or load. If not, only repairs count."}
      - {name: has_coordinates, description: "Whether nodes have positions. If not, no tie is proposed."}
      - {name: unvalued_branches, description: "Branches with no rate or no ends, which count as never failing."}
      - {name: branches_without_length, description: "Valued branches with no length, whose replacement cannot be priced."}
      - {name: branches_with_assumed_rate, description: Branches whose rate is failure_model.default_rate_per_km_year times their length.}
      - {name: dead_end_open_points, description: "Normally open branches that lead nowhere. If they are ties, the risk is overstated."}
      - {name: unsupplied_load_kw, description: "The average load of the nodes that have no supply in normal running, whose single faults are not valued."}
      - {name: unsupplied_load_pct, description: That over the load of all nodes.}
      - {name: unsupplied_customers, description: The customers of those nodes.}
      - {name: ties_that_may_exist, description: Chosen ties that have an open_point_nearby in marts.works.}

  - name: works
    description: One row per work of either programme that is to be built. Those that are done or cancelled are in plan_delivery.
    config:
      contract: {enforced: true}
      meta: {place: 6, answers: "What to build, when, and what it is worth", joins: "`work_branches` and `plan_delivery` on work_id"}
    constraints: [{type: primary_key, columns: [work_id]}]
    columns:
      - {name: work_id, data_type: varchar, description: "`R-`, `U-` or `CC-` and a branch, `T-` and two nodes, `RC-` or `FP-` and a node, `BR-`, `F-`, `D-` or `SE-` and a branch end, `M-` and a branch and option, or your own."}
      - {name: programme, data_type: varchar, description: "`resilience` or `general`."}
      - {name: kind, data_type: varchar, description: "`replace`, `new_tie`, `remote_control`, `breaker`, `sensor`, `monitoring`, `fuse`, `disconnector`, `underground`, `covered_conductor` or `flood_proof`."}
      - {name: node_id, data_type: varchar, description: "The station that gets remote control, the device or the flood-proofing."}
      - {name: plan_year, data_type: bigint, description: "The year of the programme in which it is due, from 1."}
      - {name: calendar_year, data_type: bigint, description: "That year in the calendar. A filed work keeps its own, unless work_progress moves it."}
      - {name: cost, data_type: double, description: "As quoted, else from the unit costs."}
      - {name: benefit, data_type: double, description: "Its share of the present value of the risk removed, less running costs and renewals. The shares sum to the whole."}
      - {name: benefit_per_cost, data_type: double, description: Benefit over cost.}
      - {name: running_cost_per_year, data_type: double, description: The yearly running cost of a device or of monitoring.}
      - {name: feeder_id, data_type: varchar, description: "Its feeder; for a tie, that of its open end."}
      - {name: other_feeder_id, data_type: varchar, description: The feeder from which a tie hangs.}
      - {name: section_id, data_type: varchar, description: The most exposed section whose index it changes.}
      - {name: other_section_id, data_type: varchar, description: Another such section.}
      - {name: from_node, data_type: varchar, description: One end of a tie.}
      - {name: to_node, data_type: varchar, description: "Its other end, where it is normally open."}
      - {name: length_km, data_type: double, description: The cable laid.}
      - {name: option, data_type: varchar, description: The monitoring system.}
      - {name: is_required, data_type: boolean, description: Whether plan.must_do asks for it.}
      - {name: is_quoted, data_type: boolean, description: Whether it comes from candidate_works.}
      - {name: description, data_type: varchar, description: As given in candidate_works.}
      - {name: status, data_type: varchar, description: "`proposed`, or if it is filed, `planned` or `started`."}
      - {name: is_late, data_type: boolean, description: Whether the year for which it was filed is over.}
      - {name: budget_year, data_type: bigint, description: "The year whose budget pays for it: calendar_year, or the present one if that is over."}
      - {name: open_point_nearby, data_type: varchar, description: "For a tie: an open point that leads nowhere, within 500 m of one of its ends. That may be the same tie, unlinked in the export."}
      - {name: hazard, data_type: varchar, description: "The hazard for which the resilience programme may buy it, as it lengthens a return period under the threshold."}
      - {name: project_id, data_type: varchar, description: "Its project: the works of one feeder and budget_year."}
      - {name: area, data_type: varchar, description: "That of its first branch, or of its node."}
      - {name: needs, data_type: "varchar[]", description: The other works without each of which it would not pay.}
      - {name: benefit_p10, data_type: double, description: The benefit that it falls short of one time in ten.}
      - {name: benefit_p90, data_type: double, description: The benefit that it exceeds one time in ten.}
      - {name: chance_it_pays, data_type: double, description: The chance that its benefit is at least its discounted cost.}
      - {name: is_always_chosen, data_type: boolean, description: Whether it is chosen in every case of works_sensitivity.}
      - {name: order_in_project, data_type: bigint, description: "From 1: lines first, then devices, and last remote control."}
      - {name: cost_in_year_before, data_type: double, description: "If it spans two years, what the first has still to pay of its cost."}

  - name: work_branches
    description: One row per branch that a chosen work replaces, monitors or puts a device on.
    config:
      contract: {enforced: true}
      meta: {place: 7, answers: "Which branches a work is on", joins: "`works` on work_id; `branch_risk` on branch_id"}
    constraints: [{type: primary_key, columns: [work_id, branch_id]}]
    columns:
      - {name: work_id, data_type: varchar, description: The work.}
      - {name: branch_id, data_type: varchar, description: The branch.}

  - name: work_candidates
    description: One row per work on offer, with why it was chosen or not.
    columns:
      - {name: work_id, description: The work.}
      - {name: kind, description: "The kind of work, as in marts.works."}
      - {name: verdict, description: "`chosen`, `filed`, `required` by plan.must_do, `ruled_out` by the settings, `does_not_pay`, `over_budget` for one year, `outside_its_years`, `not_tried` (a lesser work on a large feeder that sheds load), `done_by_others` (it would pay alone), `in_conflict` (with a chosen work on its line, or with investment.most_in_series), or `better_elsewhere` (it pays, but the money brings more)."}
      - {name: cost, description: "As quoted, else from the unit costs."}
      - {name: benefit_alone, description: "Its benefit if it were the only work, in the first year."}
      - {name: benefit_if_added, description: "Its benefit on top of the chosen works; empty if it is one of them, or was not searched over."}
      - {name: branch_ids, description: Its branches.}
      - {name: node_id, description: Its station.}
      - {name: from_node, description: One end of a tie.}
      - {name: to_node, description: Its open end.}
      - {name: option, description: The monitoring system.}
      - {name: length_km, description: The cable laid.}
      - {name: section_id, description: The most exposed section whose index it changes.}
      - {name: is_quoted, description: Whether it comes from candidate_works.}

  - name: works_by_year
    description: One row per programme and year that is not over.
    columns:
      - {name: programme, description: "`resilience` or `general`."}
      - {name: plan_year, description: "The year of the programme, from 1."}
      - {name: calendar_year, description: That year in the calendar.}
      - {name: works, description: Works still to be built from its budget.}
      - {name: budget, description: What it may spend.}
      - {name: cost, description: "What it pays for works and their projects. A work that spans two years is shared between them."}
      - {name: unspent, description: "Budget less cost and spent, plus paid_in_other_years. It is not carried over."}
      - {name: benefit, description: The works' shares.}
      - {name: spent, description: "What filed works have taken besides: those that are done, cancelled, due later or cannot be valued, and overruns."}
      - {name: proposed_works, description: Works that are not filed.}
      - {name: paid_in_other_years, description: The part of its works' cost that earlier years have paid.}

  - name: works_comparisons
    description: One row per way of choosing the works.
    columns:
      - {name: choice, description: "`planned`; `marginal_ranking` on the same terms; `no_eligibility_rule`, with both budgets as one; `resilience_alone`, the planned resilience works and no others; `resilience_money_anywhere`, what their cost would buy in their place."}
      - {name: works, description: Works chosen.}
      - {name: cost, description: The cost of the chosen works.}
      - {name: benefit, description: The benefit of the chosen works.}
      - {name: net_benefit, description: "The benefit less plan.least_benefit_per_cost times the discounted cost, which is what the choice maximises."}

  - name: works_frontier
    description: One row per yearly budget of the general programme, with both programmes together. Other budgets than the planned one are spent by marginal ranking.
    columns: *works_frontier

  - name: works_summary
    description: One row with the totals of both programmes; none if they were skipped.
    columns:
      - {name: works, description: Works chosen.}
      - {name: works_below_cost, description: Works whose benefit is less than their discounted cost.}
      - {name: cost, description: "The cost of the chosen works and their projects, not discounted."}
      - {name: running_cost_per_year, description: The running costs once all works are done.}
      - {name: benefit, description: "The benefit of the chosen works, from the changed network as a whole."}
      - {name: benefit_per_cost, description: Benefit over cost.}
      - {name: budget, description: The budget of both programmes over the years that are not over.}
      - {name: unspent, description: Budget less cost and what is spent.}
      - {name: ranking_margin_pct, description: The net benefit above that of marginal ranking.}
      - {name: optimality_gap_pct, description: No choice among the exchanges that were valued has more net benefit by more than this.}
      - {name: exchanges_valued, description: "The other combinations of works, in their years, that the last round of the search valued."}
      - {name: candidates, description: Works on offer.}
      - {name: projects, description: Feeders and years with works.}
      - {name: benefit_p10, description: The benefit that the plan falls short of one time in ten.}
      - {name: benefit_p90, description: The benefit that it exceeds one time in ten.}
      - {name: chance_it_pays, description: The chance that its benefit is at least the discounted cost of its works and projects.}
      - {name: worst_served_customers, description: Customers above investment.worst_served_minutes today.}
      - {name: worst_served_customers_after, description: Those who are still above it after the works.}
      - {name: first_year_with_all, description: The first year of risk_forecast in which all the works serve.}
