// How values become colours. A scale is a list of bands, the worst first, and a row takes the first that holds it.

import { data } from "explorer/data.js";
import { figure, inTextOrder, shown, words } from "explorer/text.js";

const SEVERITIES = [
  { colour: "#67000d", width: 3.2 },
  { colour: "#d7301f", width: 2.4 },
  { colour: "#f2a444", width: 1.7 },
  { colour: "#7fa3c0", width: 1.2 },
  { colour: "#b4bec8", width: 1 },
];
const CATEGORIES = ["#1f4b6e", "#e07b00", "#00897b", "#8e24aa", "#6d4c41", "#c2185b", "#7cb342", "#546e7a"];
const STANDINGS = { to_build: "#1f4b6e", late: "#d7301f", built: "#2e7d32", cancelled: "#8a949e", lost: "#8a949e" };
const NO_VALUE = { label: words.none, colour: "#d5dbe1", width: 1, holds: () => true };

function banded(tests) {
  return tests.map(([label, test, severity], place) => ({
    label,
    ...SEVERITIES[severity ?? place],
    holds: (value, row) => value !== null && test(value, row),
  }));
}

/** The top 1%, 5%, 20% and 50%, with the limits rounded so that the legend states them exactly. */
function byQuantile(values) {
  const sorted = Float64Array.from(values).sort().reverse();
  const limits = [0.01, 0.05, 0.2, 0.5].map((share) => +sorted[Math.floor(share * sorted.length)].toPrecision(2));
  const tests = limits
    .map((limit, severity) => [`≥ ${figure(limit)}`, (value) => value >= limit, severity])
    .filter((_, place) => limits[place] > sorted.at(-1) && limits[place] !== limits[place + 1]);
  const least = Math.min(...limits.filter((limit) => limit > sorted.at(-1)));
  const rest = tests.length ? `< ${figure(least)}` : `≤ ${figure(sorted[0])}`;
  return banded([...tests, [rest, () => true, tests.length ? 4 : 3]]);
}

function atLeast(limits) {
  const tests = limits.map((limit) => [`≥ ${figure(limit)}`, (value) => value >= limit]);
  return banded([...tests, [`< ${figure(limits.at(-1))}`, () => true]]);
}

function under(limits) {
  const tests = limits.map((limit) => [`< ${figure(limit)}`, (value) => value < limit]);
  return banded([...tests, [`≥ ${figure(limits.at(-1))}`, () => true]]);
}

function above(limits) {
  return banded([...limits.map((limit) => [`> ${figure(limit)}`, (value) => value > limit]), ["0", () => true, 4]]);
}

function byCategory(column, values, colourOf = (_, place) => CATEGORIES[place % CATEGORIES.length]) {
  const distinct = [...new Set(values)].sort((one, other) => inTextOrder(String(one), String(other)));
  return distinct.map((each, place) => ({
    label: shown(column, each),
    colour: colourOf(each, place),
    width: 2,
    holds: (value) => value === each,
  }));
}

// A fault with no tie beyond it sheds nothing, as nothing is back-fed. It must not look like a safe one.
const NO_TIE = {
  label: words.noTie,
  colour: "#6a1b9a",
  width: 1.7,
  holds: (_, row) => row.has_tie === false && (row.off_kw > 0 || row.off_customers > 0),
};

const SCALES = {
  return_period_years: () => under([0.5, 1, 2, 10].map((times) => times * data.thresholdYears)),
  chance_eligible_pct: () => atLeast([90, 50, 20, 5]),
  chance_pct: () => under([50, 70, 90, 99]),
  core_index: () => atLeast([1, 0.75, 0.25, 0.01]),
  loading_pct: () => atLeast([100, 80, 60, 40]),
  shed_kw: () => above([1000, 300, 0]).toSpliced(3, 0, NO_TIE),
  off_customers: () => above([1000, 300, 0]),
  most_off_customers: () => above([1000, 300, 0]),
  kind: (values) => byCategory("kind", values, (kind) => data.kindColours[kind] ?? CATEGORIES.at(-1)),
  standing: (values) => byCategory("standing", values, (standing) => STANDINGS[standing]),
  year: (values) => byCategory("year", values),
  programme: (values) => byCategory("programme", values),
  comparison: (values) =>
    byCategory("comparison", values, (text, place) => (text === words.both ? "#8a949e" : CATEGORIES[place])),
};

/** The limits come from today's values, so that a colour means the same after the plan. */
export function bandsOf(view) {
  const values = view.rows.map((row) => view.value(row, view.measure)).filter((value) => value !== null);
  if (!values.length || !view.measures.length) return [{ ...NO_VALUE, colour: "#5d6b79" }];
  return [...(SCALES[view.measure] ?? byQuantile)(values), NO_VALUE];
}

export const bandOf = (bands, view, row) => bands.find((band) => band.holds(view.value(row), row));
