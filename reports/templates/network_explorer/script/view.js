// From the reader's choices to the rows that the map colours and the table lists.

import { data, isByHazard, isOpen, rows, scenarioWorks, valueIn } from "explorer/data.js";
import { AFTER, COMPARED, isKnown, SUBJECTS } from "explorer/subjects.js";
import { fill, heading, words } from "explorer/text.js";

/** The name of the plan itself. A scenario is named after its file, so none can be called "/". */
export const THE_PLAN = "/";
export const DEFAULTS = { subject: "branch", measure: "", hazard: "", when: "today", plan: THE_PLAN, against: "" };
export const PLANS = [THE_PLAN, ...data.scenarios.map((each) => each.scenario)];
export const planName = (plan) => (plan === THE_PLAN ? words.thisPlan : plan);

export function worksOf(plan) {
  return plan === THE_PLAN ? rows.work : scenarioWorks.filter((work) => work.scenario === plan);
}

/** Each work that either plan would build, with its figures in the first, and as `other_…` in the second. */
function compared(plan, against) {
  const [ours, theirs] = [plan, against].map(
    (each) =>
      new Map(
        worksOf(each)
          .filter(isOpen)
          .map((w) => [w.id, w]),
      ),
  );
  const only = (name) => fill(words.only, { plan: planName(name) });
  return [...new Map([...theirs, ...ours]).values()].map((work) => {
    const [own, other] = [ours.get(work.id), theirs.get(work.id)];
    const row = { ...work, comparison: own && other ? words.both : only(own ? plan : against) };
    for (const column of ["year", "cost", "benefit"]) {
      row[column] = own?.[column] ?? null;
      row[`other_${column}`] = other?.[column] ?? null;
    }
    return row;
  });
}

function ofWorks(subject, choices) {
  const plan = PLANS.includes(choices.plan) ? choices.plan : THE_PLAN;
  const against = PLANS.includes(choices.against) && choices.against !== plan ? choices.against : "";
  if (!against) return { plan, against, rows: worksOf(plan) };
  const filters = ["comparison", "kind"];
  return { ...subject, plan, against, rows: compared(plan, against), measures: filters, columns: COMPARED, filters };
}

/** A choice that does not apply, as from an address of another run, falls back to its default. */
export function viewOf(choices) {
  const subject = SUBJECTS.find(({ thing }) => thing === choices.subject) ?? SUBJECTS[0];
  const { thing } = subject;
  const view = { ...subject, rows: rows[thing], ...(thing === "work" ? ofWorks(subject, choices) : {}) };
  view.measure = view.measures.includes(choices.measure) ? choices.measure : (view.measures[0] ?? `${thing}_id`);
  view.hasAfter = Boolean(data.after) && isKnown(thing, AFTER[view.measure]);
  view.hasHazards = isByHazard(thing, view.measure);
  view.hazard = data.hazards.find((each) => view.hasHazards && each[thing] && each.hazard === choices.hazard);
  view.column = view.hasAfter && choices.when === "after" ? AFTER[view.measure] : view.measure;
  view.value = (row, column = view.column) => valueIn(row, column, view.hazard);
  view.heading = (column) => {
    if (view.hazard && isByHazard(thing, column)) return `${view.hazard.label}: ${heading(column)}`;
    const [, other, name] = column.match(/^(other_)?(year|cost|benefit)$/) ?? [];
    return view.against && name ? `${planName(other ? view.against : view.plan)}: ${heading(name)}` : heading(column);
  };
  return view;
}
