// What the page can show: for each kind of thing, what may colour it, and the columns of its table.

import { rows } from "explorer/data.js";

/** A measure that is also known after the plan, and the column that has it. */
export const AFTER = { cost_per_year: "cost_after_per_year", return_period_years: "return_period_after_years" };

// The table drops columns from the right where they do not fit. The spreadsheet also has the `saved` columns.
const DESCRIBED = {
  branch: {
    measures:
      "cost_per_year faults_per_year failure_rate_per_year saidi_share_pct off_customers shed_kw loading_pct core_index",
    columns: "cost_rank cost_per_year feeder_id faults_per_year customers_affected off_customers section_id",
    saved:
      "from_node to_node area length_km failure_rate_per_year saidi_share_pct loading_pct has_tie off_kw core_index inspection_month",
  },
  feeder: {
    measures: "cost_per_year saidi_minutes observed_saidi_minutes most_off_customers works_cost",
    columns: "cost_per_year cost_after_per_year works_cost customers saidi_minutes observed_saidi_minutes has_tie",
    saved: "primary_id area length_km saifi most_off_customers",
  },
  section: {
    measures: "return_period_years chance_eligible_pct",
    columns: "return_period_years return_period_after_years is_eligible chance_eligible_pct customers length_km",
    saved: "",
  },
  node: {
    measures: "return_period_years outage_hours_per_year outage_cost_per_year",
    columns: "return_period_years return_period_after_years customers outage_hours_per_year feeder_id",
    saved: "average_load_kw interruptions_per_year outage_cost_per_year",
  },
  work: {
    measures: "kind year standing programme benefit chance_pct",
    columns: "kind year cost benefit standing programme feeder_id chance_pct",
    saved:
      "state filed_for area project_id branch_ids node_id from_node to_node length_km benefit_p10 benefit_p90 " +
      "is_always_chosen needs cost_filed benefit_filed description note",
    filters: "standing programme kind year area",
  },
  project: {
    measures: "year benefit cost",
    columns: "year cost benefit works feeder_id area cable_km",
    saved: "work_ids",
    filters: "year area",
  },
};

export const COMPARED = ["comparison", "kind", "cost", "other_cost", "year", "other_year", "benefit", "other_benefit"];
export const TOTALLED = ["cost", "benefit", "other_cost", "other_benefit", "works", "cable_km", "works_cost"];

export const isKnown = (thing, column) => rows[thing].some((row) => (row[column] ?? null) !== null);

function subjectOf(thing, lists) {
  const known = (names = "") => names.split(" ").filter((column) => isKnown(thing, column));
  return {
    thing,
    measures: known(lists.measures),
    columns: known(lists.columns),
    saved: known(lists.saved),
    filters: known(lists.filters),
  };
}

export const SUBJECTS = Object.entries(DESCRIBED)
  .map(([thing, lists]) => subjectOf(thing, lists))
  .filter(({ thing, measures }) => measures.length || thing === "branch");
