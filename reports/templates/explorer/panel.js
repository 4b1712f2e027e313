// The panel of the chosen branch.
function panelTable(className, rows) {
  const cell = (text, place) => element("td", { className: place ? "num" : "" }, text);
  return element("table", { className }, ...rows.map((row) => element("tr", {}, ...row.map(cell))));
}

const heading = (text) => element("h3", {}, text);
const marked = (text, mark, isSo) => (isSo ? `${text} (${mark})` : text);

function factsOf(branch) {
  const plain = (name) => [words[name], branch[name] === null ? null : figure(branch[name])];
  const interval = `${figure(branch.rate_lower_per_year)} – ${figure(branch.rate_upper_per_year)}`;
  const years = branch.return_period_years;
  const rows = [
    plain("risk_rank"),
    plain("cost_per_year"),
    plain("cost_rank"),
    plain("failure_rate_per_year"),
    [words.interval, branch.rate_source === "fitted" ? interval : null],
    plain("customers_affected"),
    plain("saidi_share_pct"),
    plain("loading_pct"),
    plain("feeder_id"),
    [words.ends, branch.from_node && marked(`${branch.from_node} – ${branch.to_node}`, words.open, branch.normally_open)],
    [words.section_id, branch.section_id && marked(branch.section_id, words.spur, branch.is_spur)],
    [words.return_period_years, years && marked(figure(years), words.eligible, branch.is_eligible)],
    plain("core_index"),
    [words.inspection, branch.inspection_month && monthText(branch.inspection_month)],
  ];
  return [panelTable("facts", rows.filter(([, value]) => value !== null))];
}

function worksOf(branch) {
  const isNear = (work) => branch.section_id && [work.section_id, work.other_section_id].includes(branch.section_id);
  const isOnFeeder = (work) => branch.feeder_id && [work.feeder_id, work.other_feeder_id].includes(branch.feeder_id);
  const works = data.works.filter((work) => isNear(work) || isOnFeeder(work) || work.branch_ids.includes(branch.branch_id));
  const rows = works.map((work) => [`${workText(work)} (${words[work.programme]})`, `${figure(work.cost)}\u00a0${words.currency}`]);
  return rows.length ? [heading(words.works), panelTable("works", rows)] : [];
}

function switchingOf(branch) {
  const steps = data.backfeeds.steps[data.backfeeds.sequence[branch.index]].map(([action, name, node, isRemote]) =>
    element("li", {}, marked(fill(words[`${action}_switch`], { branch: name, node }), words.remotely, isRemote)),
  );
  if (!steps.length) return [];
  const parts = [heading(words.switching), element("p", {}, words.study), element("ol", {}, ...steps)];
  if (!data.backfeeds.outcomes[branch.index]) return parts;
  const [restored, loading, voltage, customers, nodes, limiting, limit] = data.backfeeds.outcomes[branch.index];
  const rows = [
    [words.restored_kw, figure(restored)],
    [words.max_loading_pct, loading && `${figure(loading)}%`],
    [words.min_voltage_pu, voltage && figure(voltage)],
    [words.shed_kw, nodes.length && figure(branch.shed_kw)],
    [words.shed_customers, customers && figure(customers)],
    [words.shed_nodes, nodes.join(", ")],
    [words.limiting_branch, limiting && `${limiting} (${words[limit].toLowerCase()})`],
  ];
  const assumed = branch.shed_kw === null ? [element("p", {}, words.assumed)] : [];
  return [...parts, panelTable("backfeed", rows.filter(([, value]) => value)), ...assumed];
}

function driversOf(branch) {
  const rows = (data.factors.rows[branch.index] ?? []).map(([name, factor, value, level], place) => [
    data.factors.names[name],
    place ? (level ?? (value === null ? words.unknown : figure(value))) : "",
    `${place ? "× " : ""}${figure(factor)}`,
  ]);
  const total = [words.failure_rate_per_year, "", `= ${figure(branch.failure_rate_per_year)}`];
  return rows.length ? [heading(words.drivers), panelTable("factors", [...rows, total])] : [];
}

function failuresOf(branch) {
  if (branch.recorded_failures === null) return [];
  const [count, latest] = data.failures[branch.index] ?? [0, []];
  const rows = latest.map(([day, component, cause, customers]) => [
    dayText(day),
    [component, cause].filter(Boolean).join(", "),
    customers === null ? "" : fill(words.customers, { count: customers }),
  ]);
  const note = count > rows.length ? [element("p", {}, fill(words.latest, { count: rows.length }))] : [];
  return [heading(fill(words.failures, { count })), ...note, panelTable("dated", rows)];
}

function historyOf(branch) {
  const runs = data.history.ranks[branch.index].map((rank, run) => ({ rank, run })).filter(({ rank }) => rank);
  const rows = runs.map(({ rank, run }) => [dayText(data.history.dates[run]), figure(rank)]).reverse();
  return runs.length ? [heading(words.history), ...(runs.length > 2 ? [rankLine(runs)] : []), panelTable("dated ranks", rows)] : [];
}

// Up is worse, as rank 1 is the worst.
function rankLine(runs) {
  const svg = (tag, attributes) => {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    return made;
  };
  const [best, worst] = [Math.max, Math.min].map((pick) => pick(...runs.map(({ rank }) => rank)));
  const x = (run) => 4 + (292 * run) / (data.history.dates.length - 1);
  const y = (rank) => 4 + (32 * (rank - worst)) / (best - worst || 1);
  const chart = svg("svg", { viewBox: "0 0 300 40", "aria-hidden": true });
  const line = runs.map(({ rank, run }) => `${x(run)},${y(rank)}`).join(" ");
  chart.append(svg("polyline", { points: line, fill: "none", stroke: "#2f6690", "stroke-width": 1.5 }));
  return chart;
}

function showBranch(branch) {
  const parts = [factsOf, worksOf, switchingOf, driversOf, failuresOf, historyOf].flatMap((part) => part(branch));
  byId("panel").replaceChildren(element("h2", {}, `${words.branch_id} ${branch.branch_id}`), ...parts);
  byId("panel").scrollTop = 0;
}

function showMessage(text, ...more) {
  byId("panel").replaceChildren(element("p", {}, text), ...more);
}
