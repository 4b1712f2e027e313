// The table: what the map shows, first sorted by what colours it. Tab stops in it once, and the arrows move on.

import { addressOf, link } from "explorer/address.js";
import { bandOf } from "explorer/bands.js";
import { sum, texts } from "explorer/data.js";
import { byId, element, refill, swatch } from "explorer/dom.js";
import { styleOf } from "explorer/layers.js";
import { AFTER, TOTALLED } from "explorer/subjects.js";
import { figure, fill, inTextOrder, shown, words } from "explorer/text.js";
import { saveWorkbook } from "explorer/workbook.js";

const PAGE = 100;
const SMALLEST_FIRST = /_id$|_rank$|^return_period|year$|^(kind|standing|programme|area|chance_pct)$/;
const [head, body, foot] = ["thead tr", "tbody", "tfoot"].map((part) => document.querySelector(`#list ${part}`));
const scroller = document.querySelector("#list .scroll");
let table = null;
let order = null;
let chosenAddress = null;

function sortedBy(column) {
  const isSmallestFirst = SMALLEST_FIRST.test(column) && !column.endsWith("per_year");
  return { column, sign: isSmallestFirst ? 1 : -1, shown: PAGE };
}

/** The id, what colours the map, and then the rest. A rank by cost means nothing beside one hazard's cost. */
function columnsOf(view) {
  const coloured = view.hasAfter ? [view.measure, AFTER[view.measure]] : [view.column];
  const isApt = (column) => !view.hazard || column !== "cost_rank";
  return [...new Set([`${view.thing}_id`, ...coloured, ...view.columns.filter(isApt)])];
}

function sorted({ view, listed }) {
  const keyed = listed.map((row) => {
    const value = view.value(row, order.column);
    return [typeof value === "string" ? shown(order.column, value) : value, row];
  });
  keyed.sort(([a, one], [b, other]) => {
    if (a === null || b === null) return (a === null) - (b === null);
    const difference = order.sign * (typeof a === "string" ? inTextOrder(a, b) : a - b);
    return difference || (other.benefit ?? 0) - (one.benefit ?? 0) || (one.cost_rank ?? 0) - (other.cost_rank ?? 0);
  });
  return keyed.map(([, row]) => row);
}

const isNumber = (column) => table.view.rows.some((row) => typeof table.view.value(row, column) === "number");

function headingCell(column, className) {
  function onclick() {
    order = column === order.column ? { ...order, sign: -order.sign } : sortedBy(column);
    redraw();
  }
  const ariaSort = column === order.column ? (order.sign > 0 ? "ascending" : "descending") : "none";
  const button = element("button", { type: "button", id: `sort-${column}`, onclick }, table.view.heading(column));
  return element("th", { className, ariaSort, scope: "col" }, button);
}

function rowOf(row, classes) {
  const { view, bands } = table;
  const own = Object.assign(link(row), { tabIndex: -1, title: row.id });
  const first = element("td", {}, swatch(styleOf(bandOf(bands, view, row), view.thing, row.standing)), own);
  const cells = table.columns.slice(1).map((column, place) => {
    return element("td", { className: classes[place + 1] }, shown(column, view.value(row, column)));
  });
  return element("tr", { onclick: (event) => void (event.target === own || own.click()) }, first, ...cells);
}

function totalsOf(classes) {
  const totals = table.columns.map((column) => (TOTALLED.includes(column) ? figure(sum(table.listed, column)) : ""));
  if (!["work", "project"].includes(table.view.thing)) return [];
  totals[0] = words.total;
  return [element("tr", {}, ...totals.map((text, place) => element("td", { className: classes[place] }, text)))];
}

/** Hide columns from the right until the rest fit, so that no figure is cut off. */
function fit() {
  const show = (place, isShown) => {
    for (const row of scroller.querySelectorAll("tr")) row.cells[place].hidden = !isShown;
  };
  for (const place of table.columns.keys()) show(place, true);
  for (let last = table.columns.length - 1; last > 1 && scroller.scrollWidth > scroller.clientWidth; last--)
    show(last, false);
}

function redraw() {
  const classes = table.columns.map((column) => (isNumber(column) ? "number" : ""));
  refill(
    head,
    table.columns.map((column, place) => headingCell(column, classes[place])),
  );
  refill(
    body,
    sorted(table)
      .slice(0, order.shown)
      .map((row) => rowOf(row, classes)),
  );
  foot.replaceChildren(...totalsOf(classes));
  const count = fill(words.count, { shown: table.listed.length, all: table.view.rows.length });
  byId("count").textContent = `${texts.plurals[table.view.thing]}: ${count}`;
  byId("more").hidden = table.listed.length <= order.shown;
  markChosen();
  fit();
}

function markChosen() {
  const links = [...body.querySelectorAll("a")];
  const chosen = links.find((each) => each.getAttribute("href") === chosenAddress);
  const stop = links.find((each) => each === document.activeElement) ?? chosen ?? links[0];
  for (const each of links) {
    each.tabIndex = each === stop ? 0 : -1;
    each.closest("tr").classList.toggle("chosen", each === chosen);
  }
}

export function drawTable({ view, bands, listed }) {
  if (view !== table?.view) {
    order = sortedBy(view.column);
    scroller.scrollTop = 0;
  }
  table = { view, bands, listed, columns: columnsOf(view) };
  redraw();
}

export function chooseInTable(row) {
  chosenAddress = row && addressOf(row);
  markChosen();
}

function save() {
  const { view } = table;
  const columns = [...new Set([...table.columns, ...view.saved])];
  function cell(row, column) {
    const value = view.value(row, column);
    return value === null || typeof value === "number" ? value : shown(column, value);
  }
  const lines = sorted(table).map((row) => columns.map((column) => cell(row, column)));
  saveWorkbook(texts.plurals[view.thing], [columns.map(view.heading), ...lines]);
}

body.addEventListener("focusin", markChosen);
body.addEventListener("keydown", (event) => {
  const row = event.target.closest("tr");
  const next = { ArrowDown: row.nextSibling, ArrowUp: row.previousSibling, Home: body.firstChild, End: body.lastChild };
  if (!next[event.key]) return;
  event.preventDefault();
  next[event.key].querySelector("a").focus();
});
byId("more").addEventListener("click", () => {
  const before = order.shown;
  order.shown += 2 * PAGE;
  redraw();
  body.rows[before].querySelector("a").focus();
});
byId("save").addEventListener("click", save);
addEventListener("resize", fit);
