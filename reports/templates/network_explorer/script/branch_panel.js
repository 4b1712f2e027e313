// The panel of a branch: its risk, its works, what its fault does, what makes up its rate, and its past.

import { linkTo } from "explorer/address.js";
import { details, having, rows } from "explorer/data.js";
import { element } from "explorer/dom.js";
import { byHazard, facts, links, paragraph, separated, table, title, workList } from "explorer/panel_parts.js";
import { dayText, figure, fill, heading, marked, shown, words } from "explorer/text.js";

function figures(branch) {
  const ends =
    branch.from_node &&
    separated(
      [branch.from_node, branch.to_node].map((id) => linkTo("node", id)),
      " – ",
    );
  const interval = `${figure(branch.rate_lower_per_year)} – ${figure(branch.rate_upper_per_year)}`;
  const section = branch.section_id && [linkTo("section", branch.section_id), marked("", words.spur, branch.is_spur)];
  return facts(branch, [
    "cost_per_year",
    "cost_rank",
    "faults_per_year",
    "failure_rate_per_year",
    [words.interval, branch.rate_source === "fitted" && interval],
    "customers_affected",
    "saidi_share_pct",
    "loading_pct",
    "length_km",
    "feeder_id",
    [heading("section_id"), section],
    [words.ends, ends && [...ends, marked("", words.open, branch.normally_open)]],
    "core_index",
    "inspection_month",
  ]);
}

function works(branch) {
  const own = rows.work.filter((work) => work.branch_ids.includes(branch.id));
  const others = branch.feeder_id
    ? having("work", "feeder_id", branch.feeder_id).filter((work) => !own.includes(work))
    : [];
  const more = paragraph(`${fill(words.otherWorks, { count: others.length })} `, linkTo("feeder", branch.feeder_id));
  const none = others.length ? [title(words.ownWorks), paragraph(words.noWorks)] : [];
  return [...(own.length ? workList(words.ownWorks, own) : none), ...(others.length ? [more] : [])];
}

function whoStaysOff(branch) {
  if (branch.has_tie === null) return [];
  const [count, names] = details().backfeeds.off[branch.index] ?? [0, []];
  if (!count) return [paragraph(words.nobodyOff)];
  const sentence = fill(words.staysOff, { customers: branch.off_customers, kw: branch.off_kw });
  const rest = count > names.length ? ` ${fill(words.andMore, { count: count - names.length })}` : "";
  const reason = branch.has_tie ? "" : `${words.noTieBeyond} `;
  return [element("p", { className: "alert" }, `${reason}${sentence} `, ...links("node", names), rest)];
}

function backfeed(branch) {
  const outcome = details().backfeeds.outcomes[branch.index];
  if (!outcome) return [];
  const [restored_kw, max_loading_pct, min_voltage_pu, , , limiting, limit] = outcome;
  const limitedBy = limiting && [linkTo("branch", limiting), ` (${shown("state", limit).toLowerCase()})`];
  const row = { restored_kw, max_loading_pct, min_voltage_pu, shed_kw: branch.shed_kw || null };
  const assumed = branch.shed_kw === null ? [paragraph(words.assumed)] : [];
  return [...facts(row, [...Object.keys(row), [heading("limiting_branch_id"), limitedBy]]), ...assumed];
}

function fault(branch) {
  const { steps, sequence } = details().backfeeds;
  const items = steps[sequence[branch.index]].map(([action, name, node, isRemote]) =>
    element("li", {}, marked(fill(words[`${action}_switch`], { branch: name, node }), words.remotely, isRemote)),
  );
  const switching = items.length ? [element("ol", {}, ...items), paragraph(words.study)] : [];
  const parts = [...whoStaysOff(branch), ...switching, ...backfeed(branch)];
  return parts.length ? [title(words.switching), ...parts] : [];
}

function drivers(branch) {
  const { rows: factors, names } = details().factors;
  const lines = (factors[branch.index] ?? []).map(([name, factor, value, level], place) => [
    names[name],
    place ? (level ?? (value === null ? words.unknown : figure(value))) : "",
    `${place ? "× " : ""}${figure(factor)}`,
  ]);
  const total = [heading("failure_rate_per_year"), "", `= ${figure(branch.failure_rate_per_year)}`];
  return lines.length ? [title(words.drivers), table("factors", [...lines, total])] : [];
}

function failures(branch) {
  if (branch.recorded_failures === null) return [];
  const [count, latest] = details().failures[branch.index] ?? [0, []];
  const lines = latest.map(([day, component, cause, customers]) => [
    dayText(day),
    element("span", { style: "white-space: normal" }, [component, cause].filter(Boolean).join(", ")),
    customers === null ? "" : fill(words.someCustomers, { count: customers }),
  ]);
  const note = count > lines.length ? [paragraph(fill(words.latest, { count: lines.length }))] : [];
  return [title(fill(words.failures, { count })), ...note, ...(lines.length ? [table("dated", lines)] : [])];
}

/** Up is worse, as rank 1 is the worst. */
function rankLine(runs, count) {
  function svg(tag, attributes) {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    return made;
  }
  const [best, worst] = [Math.max, Math.min].map((pick) => pick(...runs.map(({ rank }) => rank)));
  const points = runs.map(({ rank, run }) => [
    4 + (292 * run) / (count - 1),
    4 + (32 * (rank - worst)) / (best - worst || 1),
  ]);
  const chart = svg("svg", { viewBox: "0 0 300 40", "aria-hidden": true });
  chart.append(svg("polyline", { points: points.join(" "), fill: "none", stroke: "#2f6690", "stroke-width": 1.5 }));
  return chart;
}

function past(branch) {
  const { ranks, dates } = details().history;
  const runs = ranks[branch.index].map((rank, run) => ({ rank, run })).filter(({ rank }) => rank);
  if (runs.length < 2) return [];
  const lines = runs.map(({ rank, run }) => [dayText(dates[run]), figure(rank)]).reverse();
  return [
    title(words.history),
    ...(runs.length > 2 ? [rankLine(runs, dates.length)] : []),
    table("dated ranks", lines),
  ];
}

export function branchPanel(branch) {
  const hazards = (row) => byHazard(row, ["cost_per_year"]);
  return [figures, fault, works, hazards, drivers, failures, past].flatMap((part) => part(branch));
}
