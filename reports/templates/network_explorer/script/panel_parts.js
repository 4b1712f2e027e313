// What the panels are made of. Each part is a list of elements, which is empty if there is nothing to say.

import { link, linkTo } from "explorer/address.js";
import { data, isOpen, texts, valueIn } from "explorer/data.js";
import { element } from "explorer/dom.js";
import { figure, heading, inMoney, shown, words } from "explorer/text.js";

const LEADS_TO = {
  feeder_id: "feeder",
  other_feeder_id: "feeder",
  section_id: "section",
  project_id: "project",
  primary_id: "node",
  node_id: "node",
  from_node: "node",
  to_node: "node",
  limiting_branch_id: "branch",
  branch_ids: "branch",
  needs: "work",
};

export const title = (text) => element("h3", {}, text);
export const paragraph = (...children) => element("p", {}, ...children);
export const separated = (items, by = ", ") => items.flatMap((item, place) => (place ? [by, item] : [item]));
export const links = (thing, ids) => separated(ids.map((id) => linkTo(thing, id)));

/** All but the first column are set to the right. A cell is a text, an element, or a list of them. */
export function table(className, lines, headings) {
  const rowOf = (tag, cells) =>
    element(
      "tr",
      {},
      ...cells.map((cell, place) => element(tag, { className: place ? "number" : "" }, ...[cell].flat())),
    );
  const head = headings ? [element("thead", {}, rowOf("th", headings))] : [];
  return element("table", { className }, ...head, element("tbody", {}, ...lines.map((line) => rowOf("td", line))));
}

/** An entry is the name of one of the row's columns, or a heading and a value. Those with no value are left out. */
export function facts(row, entries) {
  const lines = entries.flatMap((entry) => {
    if (Array.isArray(entry)) return entry[1] ? [entry] : [];
    const values = [row[entry] ?? []].flat();
    if (!values.length) return [];
    return [[heading(entry), LEADS_TO[entry] ? links(LEADS_TO[entry], values) : shown(entry, row[entry])]];
  });
  return lines.length ? [table("facts", lines)] : [];
}

/** `columns` are today's and, if there is one, that after the plan. */
export function byHazard(row, columns) {
  const known = data.after ? columns : columns.slice(0, 1);
  const lines = data.hazards
    .map((hazard) => [
      hazard.label,
      ...known.map((column) => (hazard[row.thing] ? valueIn(row, column, hazard) : null)),
    ])
    .filter(([, ...values]) => values.some(Boolean))
    .sort((one, other) => (row.thing === "node" ? (one[1] ?? Infinity) - (other[1] ?? Infinity) : other[1] - one[1]));
  const headings = [heading(columns[0]), words.today, words.after].slice(0, known.length + 1);
  const shownLines = lines.map((line) => line.map(figure));
  return lines.length ? [title(words.byHazard), table("hazards", shownLines, headings)] : [];
}

function workLine(work) {
  const about = [
    shown("kind", work.kind),
    work.year,
    work.standing !== "to_build" && shown("state", work.state),
    work.note,
  ];
  const text = element("small", {}, about.filter(Boolean).join(" · "));
  return [[link(work), element("br"), text], figure(work.cost), figure(isOpen(work) ? work.benefit : null)];
}

export function workList(name, works) {
  const headings = [texts.things.work, inMoney(texts.columns.cost), inMoney(texts.columns.benefit)];
  return works.length ? [title(name), table("works", works.map(workLine), headings)] : [];
}
