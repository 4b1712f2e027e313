// The panels of a feeder, a section, a node and a primary.

import { link } from "explorer/address.js";
import { data, having, rows, sum, texts } from "explorer/data.js";
import { byHazard, facts, links, paragraph, table, title, workList } from "explorer/panel_parts.js";
import { figure, heading, words } from "explorer/text.js";

const BRANCHES_SHOWN = 5;
const idsOf = (some) => some.map((row) => row.id);
const listOf = (thing, ids) => (ids.length ? [title(texts.plurals[thing]), paragraph(...links(thing, ids))] : []);

function costliest(name, members, count) {
  const worst = members.filter((row) => row.cost_per_year).sort((a, b) => b.cost_per_year - a.cost_per_year);
  const lines = worst.slice(0, count).map((row) => [link(row), figure(row.cost_per_year)]);
  return lines.length
    ? [title(name), table("costliest", lines, [texts.things[worst[0].thing], heading("cost_per_year")])]
    : [];
}

export function feederPanel(feeder) {
  const branches = having("branch", "feeder_id", feeder.id);
  const works = [...having("work", "feeder_id", feeder.id), ...having("work", "other_feeder_id", feeder.id)];
  const sections = [...new Set(branches.map((branch) => branch.section_id))].filter(Boolean);
  return [
    ...facts(feeder, ["cost_per_year", "cost_after_per_year", "works_cost", "customers", "saifi", "saidi_minutes"]),
    ...facts(feeder, ["observed_saidi_minutes", "has_tie", "most_off_customers", "length_km", "primary_id", "area"]),
    ...byHazard(feeder, ["cost_per_year", "cost_after_per_year"]),
    ...workList(texts.plurals.work, works),
    ...listOf("project", idsOf(having("project", "feeder_id", feeder.id))),
    ...costliest(words.costliest, branches, BRANCHES_SHOWN),
    ...listOf("section", sections),
  ];
}

export function sectionPanel(section) {
  const branches = having("branch", "section_id", section.id);
  const works = [...having("work", "section_id", section.id), ...having("work", "other_section_id", section.id)];
  return [
    ...facts(section, ["return_period_years", "return_period_after_years", "is_eligible", "chance_eligible_pct"]),
    paragraph(words.sectionMeans),
    ...facts(section, ["customers", "length_km"]),
    ...workList(words.worksOfSection, works),
    ...listOf("feeder", [...new Set(branches.map((branch) => branch.feeder_id))].filter(Boolean)),
    ...listOf("branch", idsOf(branches)),
  ];
}

const worksAt = (node) => rows.work.filter((work) => [work.node_id, work.from_node, work.to_node].includes(node.id));

function primaryPanel(primary) {
  const feeders = having("feeder", "primary_id", primary.id);
  const totals = { customers: sum(feeders, "customers"), length_km: sum(feeders, "length_km") };
  const ifLost = facts(primary, ["restored_kw", "shed_kw"]);
  return [
    ...facts(totals, [[texts.plurals.feeder, figure(feeders.length)], "customers", "length_km"]),
    ...(ifLost.length ? [title(words.ifLost), ...ifLost] : []),
    ...workList(words.ownWorks, worksAt(primary)),
    ...(data.today ? costliest(texts.plurals.feeder, feeders, Infinity) : listOf("feeder", idsOf(feeders))),
  ];
}

export function nodePanel(node) {
  if (node.kind === "primary") return primaryPanel(node);
  const periods = ["return_period_years", "return_period_after_years"];
  const branches = [...having("branch", "to_node", node.id), ...having("branch", "from_node", node.id)];
  return [
    ...facts(node, ["customers", "average_load_kw", "feeder_id", "interruptions_per_year", "outage_hours_per_year"]),
    ...facts(node, ["outage_cost_per_year", ...periods]),
    ...(node.return_period_years ? [paragraph(words.nodeMeans)] : []),
    ...byHazard(node, periods),
    ...workList(words.ownWorks, worksAt(node)),
    ...listOf("branch", idsOf(branches)),
  ];
}
