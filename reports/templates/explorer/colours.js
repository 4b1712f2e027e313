// Each colouring is a list of bands, the worst first. A branch takes the first band that holds its value.
const STYLES = [["#67000d", 3.2], ["#d7301f", 2.4], ["#f2a444", 1.7], ["#9db7cc", 1.2], ["#c3cbd3", 1]];
const NO_VALUE = { label: words.none, color: "#e0e3e7", weight: 1, holds: () => true };

function banded(tests) {
  return tests.map(([label, holds, style], place) => {
    const [color, weight] = STYLES[style ?? place];
    return { label, color, weight, holds: (value) => value !== null && holds(value) };
  });
}

// The top 1%, 5%, 20% and 50%, with the limits rounded so that the legend states them exactly.
function byQuantile(name) {
  const values = data.branches[name].filter((value) => value !== null).sort((a, b) => b - a);
  const limits = [0.01, 0.05, 0.2, 0.5].map((share) => +values[Math.floor(share * values.length)].toPrecision(2));
  const tests = limits
    .map((limit, style) => [`≥ ${figure(limit)}`, (value) => value >= limit, style])
    .filter((_, place) => limits[place] > values.at(-1) && limits[place] !== limits[place + 1]);
  const least = Math.min(...limits.filter((limit) => limit > values.at(-1)));
  const rest = tests.length ? `< ${figure(least)}` : `≤ ${figure(values[0])}`;
  return banded([...tests, [rest, () => true, tests.length ? 4 : 3]]);
}

function byReturnPeriod() {
  const limits = [0.5, 1, 2, 10].map((times) => times * data.thresholdYears);
  const label = (limit, place) => `< ${figure(limit)}${place < 2 ? ` (${words.eligible})` : ""}`;
  const tests = limits.map((limit, place) => [label(limit, place), (years) => years < limit]);
  return banded([...tests, [`≥ ${figure(limits[3])}`, () => true]]);
}

function byCoreIndex() {
  return banded([
    ["1", (index) => index === 1],
    [`≥ ${figure(0.75)}`, (index) => index >= 0.75],
    [`≥ ${figure(0.25)}`, (index) => index >= 0.25],
    ["> 0", (index) => index > 0],
    ["0", () => true],
  ]);
}

const COLOURINGS = {
  cost_per_year: byQuantile,
  failure_rate_per_year: byQuantile,
  return_period_years: byReturnPeriod,
  core_index: byCoreIndex,
  saidi_share_pct: byQuantile,
  loading_pct: () => banded([...[100, 80, 60, 40].map((least) => [`≥ ${least}`, (pct) => pct >= least]), ["< 40", () => true]]),
  shed_kw: () => banded([...[1000, 300, 0].map((over) => [`> ${figure(over)}`, (kw) => kw > over]), ["0", () => true, 4]]),
};
const hasValues = (name) => data.branches[name].some((value) => value !== null);
const bandsOf = (name) => (hasValues(name) ? [...COLOURINGS[name](name), NO_VALUE] : [{ ...NO_VALUE, color: "#5d6b79" }]);
