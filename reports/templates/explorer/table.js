// The table lists the branches on the map, or those that a search found, a hundred at a time.
const TABLE_COLUMNS = [
  "risk_rank", "branch_id", "feeder_id", "section_id", "failure_rate_per_year", "customers_affected",
  "return_period_years", "core_index", "saidi_share_pct", "cost_per_year",
].filter(hasValues);
const SMALLEST_FIRST = /_id$|rank|return_period/;
const table = { by: TABLE_COLUMNS[0], sign: 1, shown: 100, found: null, chosen: null };
const idOrder = new Intl.Collator(locale, { numeric: true }).compare;
const classesOf = (name) => (name.endsWith("_id") ? name : `${name} num`);

function inOrder(one, other) {
  const [a, b] = [one[table.by], other[table.by]];
  if (a === null || b === null) return (a === null) - (b === null);
  return table.sign * (typeof a === "string" ? idOrder(a, b) : a - b);
}

function sortBy(name) {
  table.sign = name === table.by ? -table.sign : SMALLEST_FIRST.test(name) ? 1 : -1;
  Object.assign(table, { by: name, shown: 100 });
  drawTable();
}

function tableRow(branch) {
  const cells = TABLE_COLUMNS.map((name) => element("td", { className: classesOf(name) }, figure(branch[name])));
  const onclick = () => choose(branch, true);
  const onkeydown = (event) => void (event.key === "Enter" && onclick());
  return element("tr", { className: branch === table.chosen ? "chosen" : "", tabIndex: 0, onclick, onkeydown }, ...cells);
}

function drawTable() {
  const view = map.getBounds();
  const isListed = (branch) => !byId("in-view").checked || !branch.line || view.intersects(branch.line.getBounds());
  const listed = [...(table.found ?? branches.filter(isListed))].sort(inOrder);
  document.querySelectorAll("#list th").forEach((heading, place) => {
    const order = table.sign > 0 ? "ascending" : "descending";
    heading.setAttribute("aria-sort", TABLE_COLUMNS[place] === table.by ? order : "none");
  });
  document.querySelector("#list tbody").replaceChildren(...listed.slice(0, table.shown).map(tableRow));
  byId("count").textContent = fill(words.count, { shown: listed.length, all: branches.length });
  byId("more").hidden = listed.length <= table.shown;
}

document.querySelector("#list thead tr").append(
  ...TABLE_COLUMNS.map((name) =>
    element("th", { className: classesOf(name) }, element("button", { onclick: () => sortBy(name) }, words[name])),
  ),
);
byId("more").onclick = () => {
  table.shown += 200;
  drawTable();
};
