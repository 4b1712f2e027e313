// The panels of a work and of a project.

import { findAll, isOpen, rows, texts } from "explorer/data.js";
import { facts, links, table, title, workList } from "explorer/panel_parts.js";
import { figure, heading, roughly, words } from "explorer/text.js";
import { PLANS, planName, worksOf } from "explorer/view.js";

export const rangeOf = (row) => row.benefit_p10 != null && `${roughly(row.benefit_p10)} – ${roughly(row.benefit_p90)}`;

function inEachPlan(work) {
  if (PLANS.length < 2 || !(isOpen(work) || work.standing === "scenario")) return [];
  const lines = PLANS.map((plan) => {
    const own = worksOf(plan).find((each) => each.id === work.id);
    return [planName(plan), own ? String(own.year) : words.notChosen, figure(own?.benefit)];
  });
  return [title(words.inScenarios), table("plans", lines, [words.plan, heading("year"), heading("benefit")])];
}

export function workPanel(work) {
  const neededBy = rows.work.filter((other) => other.needs?.includes(work.id)).map((other) => other.id);
  const worth = ["cost", "benefit", [words.range, rangeOf(work)], "chance_pct", "is_always_chosen"];
  const own = ["state", "note", "year", "filed_for", "programme", ...worth, "cost_filed", "benefit_filed", "hazard"];
  return [
    ...facts(work, [
      "kind",
      "description",
      ...(work.standing === "scenario" ? [[heading("state"), texts.standings.scenario]] : own),
      "needs",
      [words.neededBy, neededBy.length && links("work", neededBy)],
      "project_id",
      "feeder_id",
      "other_feeder_id",
      "section_id",
      "branch_ids",
      "node_id",
      "from_node",
      "to_node",
      "length_km",
      "area",
    ]),
    ...inEachPlan(work),
  ];
}

export function projectPanel(project) {
  return [
    ...facts(project, ["year", "cost", "benefit", "cable_km", "feeder_id", "area"]),
    ...workList(words.inOrder, findAll("work", project.work_ids)),
  ];
}
