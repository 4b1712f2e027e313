// The data, and what turns it into text. Names reach the page as text nodes, never as HTML.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const words = { ...data.words, ...JSON.parse(byId("words").textContent) };
const columns = Object.keys(data.branches);
const branches = data.branches.branch_id.map((_, index) => {
  const branch = { index };
  for (const name of columns) branch[name] = data.branches[name][index];
  return branch;
});
const branchById = new Map(branches.map((branch) => [branch.branch_id, branch]));

const locale = { en: "en-GB", it: "it-IT" }[document.documentElement.lang];
const wholeFormat = new Intl.NumberFormat(locale, { maximumFractionDigits: 0, useGrouping: "always" });
const shortFormat = new Intl.NumberFormat(locale, { minimumSignificantDigits: 3, maximumSignificantDigits: 3 });

function figure(value) {
  if (value === null) return "–";
  if (typeof value === "string") return value;
  return (Math.abs(value) >= 100 || Number.isInteger(value) ? wholeFormat : shortFormat).format(value);
}

function dayText(day, parts = { day: "numeric", month: "short", year: "numeric" }) {
  return new Date(day).toLocaleDateString(locale, { ...parts, timeZone: "UTC" });
}

const monthText = (day) => dayText(day, { month: "long", year: "numeric" });
const fill = (text, values) => text.replace(/\{(\w+)\}/g, (_, name) => figure(values[name]));
const workText = (work) =>
  [`${work.calendar_year}: ${words[work.kind]} ${work.intervention_id}`, words[work.state], work.note].filter(Boolean).join(" · ");

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}
