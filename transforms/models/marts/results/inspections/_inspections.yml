sources:
  - name: derived
    tables:
      - name: expert_likelihood
        description: One row per branch, with the bounds of its joints' score.
        columns:
          - {name: branch_id, data_type: varchar}
          - {name: likelihood_lower, data_type: double}
          - {name: likelihood_upper, data_type: double}

      - name: inspection_branches
        description: One row per branch.
        columns:
          - {name: branch_id, data_type: varchar}
          - {name: left_out, data_type: varchar}
          - {name: likelihood_lower, data_type: double}
          - {name: likelihood_upper, data_type: double}
          - {name: severity, data_type: double}
          - {name: core_index, data_type: double}
          - {name: is_proven_core, data_type: boolean}
          - {name: is_proven_exterior, data_type: boolean}
          - {name: is_recommended, data_type: boolean}

      - name: inspection_portfolios
        columns: &inspection_portfolios
          - {name: portfolio_id, data_type: bigint, description: Its number.}
          - {name: likelihood_lower, data_type: double, description: The sum of its branches' lower bounds.}
          - {name: likelihood_upper, data_type: double, description: The sum of their upper bounds.}
          - {name: severity, data_type: double, description: The sum of their severities.}
          - {name: max_regret, data_type: double, description: The most by which any other portfolio could be worth more.}
          - {name: is_recommended, data_type: boolean, description: Whether inspections.recommend picks it.}
          - {name: min_value, data_type: double, description: The least that it could be worth.}
          - {name: inspections, data_type: bigint, description: Its branches.}

      - name: inspection_schedule
        description: One row per inspection.
        columns:
          - {name: branch_id, data_type: varchar}
          - {name: month, data_type: date}
          - {name: cost, data_type: double}
          - {name: partner_id, data_type: varchar}
          - {name: is_commitment, data_type: boolean}

      - name: inspection_summary
        description: One row.
        columns:
          - {name: likelihood_source, data_type: varchar}
          - {name: draws, data_type: bigint}
          - {name: has_converged, data_type: boolean}

models:
  - name: inspection_branches
    description: One row per branch, with its standing among the inspection portfolios.
    columns:
      - {name: branch_id, description: The branch.}
      - {name: likelihood_lower, description: "Lower bound of its likelihood score, from 0 to 1."}
      - {name: likelihood_upper, description: Upper bound of its likelihood score.}
      - {name: severity, description: "With the fitted likelihood, the cost of its failure over the greatest. Else its feeder's customers, or load, over the largest feeder's."}
      - {name: core_index, description: Share of the portfolios found that hold it.}
      - {name: membership, description: "`proven_core` or `proven_exterior` (in every non-dominated portfolio, or none); `sampled_core` or `sampled_exterior` (the same of those found); `borderline`; `left_out`."}
      - {name: is_recommended, description: Whether the recommended portfolio holds it.}
      - {name: left_out_because, description: "`never_inspect`, `to_be_replaced`, `newly_laid` by a work that the GIS has yet to show, `recently_inspected` or `no_cables`."}
      - {name: last_inspected_on, description: Its last inspection. One of the cable that it replaced under another id does not count.}

  - name: inspection_portfolios
    description: One row per distinct non-dominated portfolio that was found.
    columns: *inspection_portfolios

  - name: inspection_schedule
    description: One row per inspection, over the whole campaign.
    config:
      contract: {enforced: true}
      meta: {place: 10, answers: "Which branch to inspect in which month", joins: "`branch_risk` on branch_id"}
    constraints: [{type: primary_key, columns: [branch_id]}]
    columns:
      - {name: branch_id, data_type: varchar, description: The branch.}
      - {name: month, data_type: date, description: First day of its month.}
      - {name: core_index, data_type: double, description: Share of the portfolios that hold the branch.}
      - {name: cost, data_type: double, description: "Its inspection_cost, less any discount."}
      - {name: feeder_id, data_type: varchar, description: Its feeder.}
      - {name: area, data_type: varchar, description: Its area.}
      - {name: from_node, data_type: varchar, description: One end.}
      - {name: to_node, data_type: varchar, description: The branch's other end.}
      - {name: partner_id, data_type: varchar, description: The neighbour with which it shares a discounted visit.}
      - {name: is_commitment, data_type: boolean, description: Whether its month was kept from the run before.}

  - name: inspection_changes
    description: One row per branch whose inspection differs from that in the run before.
    columns:
      - {name: branch_id, description: The branch.}
      - {name: change, description: "`added`, `moved`, `done` or `dropped`."}
      - {name: previous_month, description: Its month in that run.}
      - {name: month, description: Its month now.}

  - name: inspection_validation
    description: One row per share of the branches, with the recorded failures that fell on them.
    columns:
      - {name: branches_pct, description: "The share, from the highest likelihood."}
      - {name: branches, description: The number of branches in that share.}
      - {name: failures_pct, description: The share of the recorded failures that fell on those branches. A failure that several successors share counts in fractions.}

  - name: inspection_summary
    description: One row with the campaign's totals; none if it was skipped.
    columns:
      - {name: likelihood_source, description: "`expert` or `fitted`."}
      - {name: draws, description: Sets of weights and scores tried.}
      - {name: has_converged, description: Whether no core index moved by 1% in the last 100 draws.}
      - {name: portfolios, description: Distinct portfolios found.}
      - {name: inspections, description: Inspections scheduled.}
      - {name: cost, description: The cost of the scheduled inspections.}
      - {name: first_month, description: The first month with one.}
      - {name: last_month, description: The last month with an inspection.}
      - {name: commitments, description: Inspections whose month was kept from the run before.}
      - {name: proven_core, description: Branches proven to be in every non-dominated portfolio.}
      - {name: sampled_core, description: "Branches in every portfolio found, without proof."}
      - {name: borderline, description: Branches in some of the portfolios found.}
      - {name: sampled_exterior, description: "Branches in none that was found, without proof."}
      - {name: proven_exterior, description: Branches proven to be in none.}
      - {name: left_out, description: Branches that were not considered.}

  - name: inspection_results
    description: One row per result of the past inspections, with the failures that followed it; none if no inspection has a result.
    columns:
      - {name: result, description: "As given, in lower case; a quarter of the measurements, from the lowest; or `not inspected`."}
      - {name: inspections, description: Inspections with this result.}
      - {name: branches, description: Branches whose present cable has it as its last.}
      - {name: km_years, description: "The cable observed after such a result, until the next or until it was replaced."}
      - {name: failures, description: Its failures in that time.}
      - {name: failures_per_100_km_year, description: Their rate.}
      - {name: lower_per_100_km_year, description: The low end of its 95% interval.}
      - {name: upper_per_100_km_year, description: The high end.}
      - {name: rate_ratio, description: "The failure model's factor for this result, other things being equal; empty if it kept none."}
