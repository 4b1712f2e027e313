// Values and headings in the reader's language.

import { data, texts } from "explorer/data.js";

export const words = texts.words;

const locale = { en: "en-GB", it: "it-IT" }[document.documentElement.lang];
const whole = new Intl.NumberFormat(locale, { maximumFractionDigits: 0, useGrouping: "always" });
const short = new Intl.NumberFormat(locale, { minimumSignificantDigits: 3, maximumSignificantDigits: 3 });
const round = new Intl.NumberFormat(locale, { maximumSignificantDigits: 2, useGrouping: "always" });

export const inTextOrder = new Intl.Collator(locale, { numeric: true }).compare;
export const roughly = round.format;

export function figure(value) {
  if (value === null || value === undefined) return "–";
  if (typeof value === "string") return value;
  return (Math.abs(value) >= 100 || Number.isInteger(value) ? whole : short).format(value);
}

export function dayText(day, parts = { day: "numeric", month: "short", year: "numeric" }) {
  return new Date(day).toLocaleDateString(locale, { ...parts, timeZone: "UTC" });
}

export const fill = (text, values) => text.replace(/\{(\w+)\}/g, (_, name) => figure(values[name]));
export const marked = (text, mark, isSo) => (isSo ? `${text} (${mark})` : text);
export const inMoney = (heading) => `${heading}, ${data.currency}`;
const isYear = (column) => ["year", "other_year", "filed_for"].includes(column);

export function heading(column) {
  const text = texts.columns[column] ?? column.toUpperCase();
  return /cost|benefit/.test(column) && column !== "cost_rank" ? inMoney(text) : text;
}

export function nameOf(row) {
  const isPrimary = row.thing === "node" && row.kind === "primary";
  return `${texts.things[isPrimary ? "primary" : row.thing]} ${row.id}`;
}

/** A value of a column as it is read. */
export function shown(column, value) {
  if (value === null || value === undefined) return "–";
  if (Array.isArray(value)) return value.join(", ");
  if (typeof value === "boolean") return value ? words.yes : words.no;
  if (isYear(column)) return String(value);
  if (column === "standing") return texts.standings[value];
  if (column === "inspection_month") return dayText(value, { month: "long", year: "numeric" });
  if (column === "hazard") return data.hazards.find((each) => each.hazard === value)?.label ?? value;
  return ["kind", "programme", "state"].includes(column) ? (data.codes[value] ?? value) : figure(value);
}
