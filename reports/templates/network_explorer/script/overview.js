// The panel of the whole network: the plan in a few figures, the hazards, the scenarios and any warnings.

import { data, isOpen, sum, texts } from "explorer/data.js";
import { element } from "explorer/dom.js";
import { facts, paragraph, table, title } from "explorer/panel_parts.js";
import { figure, heading, inMoney, words } from "explorer/text.js";
import { DEFAULTS, THE_PLAN, worksOf } from "explorer/view.js";
import { rangeOf } from "explorer/work_panels.js";

const toView = (text, choices) => element("a", { href: `#?${new URLSearchParams({ ...DEFAULTS, ...choices })}` }, text);

function warnings() {
  if (!data.warnings.length) return [];
  const list = data.warnings.map(([name, count]) => `${name} (${figure(count)})`).join("; ");
  const toIndex = element("a", { href: "index.html#findings" }, words.readWarnings);
  return [element("p", { className: "alert" }, `${words.warnings}: ${list}. `, toIndex)];
}

function risk() {
  if (!data.today) return [];
  const stages = [data.today, data.after].filter(Boolean);
  const line = (name, column) => [name, ...stages.map((stage) => figure(stage[column]))];
  const hazards = data.hazards.map(({ hazard, label, today, after }) => [
    toView(label, { subject: "feeder", hazard }),
    ...[today, after].slice(0, stages.length).map(figure),
  ]);
  const times = [words.today, words.after].slice(0, stages.length);
  const lines = [
    line(heading("saidi_minutes"), "saidi_minutes"),
    line(inMoney(words.risk), "cost_per_year"),
    ...hazards,
  ];
  return [table("hazards parts", lines, [words.allHazards, ...times])];
}

function plan() {
  if (!data.plan?.works) return [];
  const count = [texts.plurals.work, toView(figure(data.plan.works), { subject: "work" })];
  return [title(words.thisPlan), ...facts(data.plan, [count, "cost", "benefit", [words.range, rangeOf(data.plan)]])];
}

function scenarios() {
  const lines = data.scenarios.map(({ scenario, settings, cost, benefit }) => [
    Object.assign(toView(scenario, { subject: "work", against: scenario }), { title: settings }),
    figure(cost),
    figure(benefit),
  ]);
  return lines.length
    ? [title(words.scenarios), table("plans", lines, [words.compare, heading("cost"), heading("benefit")])]
    : [];
}

function projectCosts() {
  const plans = [{ scenario: THE_PLAN, ...data.plan }, ...data.scenarios];
  const hasThem = ({ scenario, cost }) => cost - sum(worksOf(scenario).filter(isOpen), "cost") > 1;
  return plans.some(hasThem) ? [paragraph(words.projectCosts)] : [];
}

export const overview = () => [
  ...warnings(),
  ...risk(),
  ...plan(),
  ...scenarios(),
  ...projectCosts(),
  paragraph(words.hint),
];
