// Search, and the controls that tie the map, the table and the panel together.
const ID_COLUMNS = ["branch_id", "input_branch_id", "section_id", "feeder_id", "from_node", "to_node"];

function choose(branch, shouldMove = false) {
  table.chosen = branch;
  highlight([branch], shouldMove);
  showBranch(branch);
  drawTable();
  history.replaceState(null, "", `#${encodeURIComponent(branch.branch_id)}`);
}

// By the pairs of letters that two ids share.
function nearestIds(text) {
  const pairsOf = (id) => Array.from(` ${id}`, (_, at) => ` ${id} `.slice(at, at + 2).toLowerCase());
  const wanted = new Set(pairsOf(text));
  const ids = new Set(ID_COLUMNS.flatMap((name) => data.branches[name]).filter(Boolean));
  const likeness = (id) => new Set(pairsOf(id).filter((pair) => wanted.has(pair))).size / (id.length + text.length);
  return [...ids].map((id) => [likeness(id), id]).sort((a, b) => b[0] - a[0]).slice(0, 3).map(([, id]) => id);
}

function find(text) {
  if (branchById.has(text)) return [branchById.get(text)];
  const wanted = text.toLowerCase();
  const work = data.works.find((each) => each.intervention_id.toLowerCase() === wanted);
  const touches = (branch) => [branch.from_node, branch.to_node].some((node) => node && [work.node_id, work.from_node, work.to_node].includes(node));
  if (work) return work.branch_ids.length ? work.branch_ids.map((name) => branchById.get(name)) : branches.filter(touches);
  const having = (test) => branches.filter((branch) => ID_COLUMNS.some((name) => branch[name] && test(branch[name].toLowerCase())));
  const named = branches.filter((branch) => branch.branch_id.toLowerCase() === wanted);
  return [named, having((id) => id === wanted), having((id) => id.includes(wanted))].find((some) => some.length) ?? [];
}

function search(text) {
  byId("query").value = text;
  const found = text ? find(text) : [];
  Object.assign(table, { found: found.length > 1 ? found : null, chosen: null, shown: 100 });
  if (found.length === 1) return choose(found[0], true);
  highlight(found, true);
  drawTable();
  if (!text || found.length) return showMessage(text ? fill(words.matches, { count: found.length }) : words.hint);
  showMessage(words.nothing, ...nearestIds(text).map((id) => element("button", { onclick: () => search(id) }, id)));
}

byId("search").onsubmit = (event) => {
  event.preventDefault();
  search(byId("query").value.trim());
};
byId("query").oninput = () => byId("query").value || search("");

for (const name of Object.keys(COLOURINGS)) {
  byId("colouring").append(element("option", { value: name, disabled: !hasValues(name) }, words[name]));
}
map.invalidateSize(); // the list may have pushed the header onto a second line
byId("colouring").value = Object.keys(COLOURINGS).find(hasValues) ?? "failure_rate_per_year";
byId("colouring").onchange = () => colourBy(byId("colouring").value);
byId("colouring").onchange();

for (const [name, layer] of Object.entries(overlays)) {
  const box = byId(`show-${name}`);
  box.disabled = !layer.getLayers().length;
  box.onchange = () => {
    box.checked ? layer.addTo(map) : layer.remove();
    byId("colouring").onchange();
  };
}
byId("in-view").onchange = drawTable;
map.on("moveend", drawTable);

const linked = branches.find((branch) => `#${encodeURIComponent(branch.branch_id)}` === location.hash);
search(linked?.branch_id ?? "");
requestAnimationFrame(() => setTimeout(() => (document.body.dataset.ready = "true")));
