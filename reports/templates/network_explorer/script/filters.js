// The filters above the table. They thin out the map too.

import { isOpen, texts } from "explorer/data.js";
import { byId, element, options } from "explorer/dom.js";
import { heading, inTextOrder, shown, words } from "explorer/text.js";

const SEARCHED = ["id", "feeder_id", "section_id", "project_id", "area"];
const OPEN = "open";

function filterBy(view, column, onchange) {
  const values = [...new Set(view.rows.map((row) => row[column] ?? null))].filter((value) => value !== null);
  if (values.length < 2) return [];
  const pairs = values.map((value) => [`=${value}`, shown(column, value)]).sort((a, b) => inTextOrder(a[1], b[1]));
  // By default only the works still to build are listed, so that the totals match the investment plan's.
  const first = column === "standing" && view.measure !== "standing" ? OPEN : "";
  if (column === "standing") pairs.unshift([OPEN, texts.standings.open]);
  const all = ["", `${heading(column)}: ${words.all.toLowerCase()}`];
  const properties = { id: `filter-${column}`, name: column, ariaLabel: heading(column), onchange };
  return [element("select", properties, ...options([all, ...pairs], first))];
}

export function drawFilters(view, onChange) {
  const text = { type: "search", id: "filter", placeholder: words.filter, ariaLabel: words.filter, oninput: onChange };
  byId("filters").replaceChildren(
    ...view.filters.flatMap((column) => filterBy(view, column, onChange)),
    element("input", text),
    element("label", {}, element("input", { type: "checkbox", id: "in-view", onchange: onChange }), words.inView),
  );
}

export function filtered(view) {
  const wanted = byId("filter").value.trim().toLowerCase();
  const tests = [...byId("filters").querySelectorAll("select")]
    .filter(({ value }) => value)
    .map(({ name, value }) => (value === OPEN ? isOpen : (row) => `=${row[name]}` === value));
  if (wanted) tests.push((row) => SEARCHED.some((column) => row[column]?.toLowerCase().includes(wanted)));
  return view.rows.filter((row) => tests.every((test) => test(row)));
}

export const isOnlyInView = () => byId("in-view").checked;
