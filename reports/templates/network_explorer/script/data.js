// The results as rows. Each row knows what kind of thing it is, its id, and its place in its table.

const parsed = (name) => JSON.parse(document.getElementById(name).textContent);

export const data = parsed("data");
export const texts = parsed("words");

let parsedDetails = null;

/** What only a branch's panel needs. It is most of the page, and so is read when it is first asked for. */
export function details() {
  parsedDetails ??= parsed("details");
  return parsedDetails;
}

function rowsOf(thing, columns) {
  const names = Object.keys(columns);
  return columns[`${thing}_id`].map((id, index) => {
    const row = { thing, id, index };
    for (const name of names) row[name] = columns[name][index];
    return row;
  });
}

/** In the order in which they are tried for an id that does not say what it is. */
export const THINGS = ["branch", "work", "project", "feeder", "section", "node"];
export const rows = Object.fromEntries(THINGS.map((thing) => [thing, rowsOf(thing, data.tables[thing])]));
const rowsById = Object.fromEntries(THINGS.map((thing) => [thing, new Map(rows[thing].map((row) => [row.id, row]))]));

export const find = (thing, id) => rowsById[thing].get(id);
export const findAll = (thing, ids) => ids.map((id) => find(thing, id)).filter(Boolean);
export const allOf = (thing) => [...rowsById[thing].values()];

export const scenarioWorks = rowsOf("work", data.tables.scenario_work);
for (const work of scenarioWorks) {
  const station = find("node", work.node_id ?? work.to_node);
  work.feeder_id = (find("branch", work.branch_ids[0]) ?? station)?.feeder_id;
  work.standing = "to_build";
  if (!find("work", work.id)) rowsById.work.set(work.id, { ...work, standing: "scenario" });
}

const groups = new Map();

/** The rows of one kind that have this value in a column. */
export function having(thing, column, value) {
  const name = `${thing}.${column}`;
  if (!groups.has(name))
    groups.set(
      name,
      grouped(rows[thing], (row) => row[column]),
    );
  return groups.get(name).get(value) ?? [];
}

export function grouped(items, keyOf) {
  const found = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (found.has(key)) found.get(key).push(item);
    else found.set(key, [item]);
  }
  return found;
}

/** A row's value in a column: that of one hazard, if one is given and the column is known by hazard. */
export function valueIn(row, column, hazard) {
  if (!hazard || !isByHazard(row.thing, column)) return row[column] ?? null;
  return hazard[row.thing]?.[column][row.index] ?? null;
}

export const isByHazard = (thing, column) => data.hazards.some((hazard) => hazard[thing]?.[column]);
export const isOpen = (work) => work.standing === "to_build" || work.standing === "late";
export const sum = (items, column) => items.reduce((total, item) => total + (item[column] ?? 0), 0);
