// The map, in metres on a plane. It has no tiles, so it needs no network.
const map = L.map("map", {
  crs: L.CRS.Simple,
  renderer: L.canvas({ tolerance: 5, padding: 0.3 }),
  minZoom: -14,
  maxZoom: 3,
  zoomSnap: 0.25,
});
map.attributionControl.setPrefix("Leaflet");
if (!data.isSchematic) L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);

function points(numbers) {
  return Array.from({ length: numbers.length / 2 }, (_, at) => L.latLng(numbers[2 * at + 1], numbers[2 * at]));
}

// A point on the line itself, which the centre of its bounds need not be.
function middleOf(line) {
  const [one, other] = [Math.floor, Math.ceil].map((round) => line[round((line.length - 1) / 2)]);
  return L.latLng((one.lat + other.lat) / 2, (one.lng + other.lng) / 2);
}

const withTip = (layer, text) => layer.bindTooltip(() => element("span", {}, text()), { sticky: true });
const drawn = branches.filter((branch) => data.paths[branch.index]);
for (const branch of drawn) {
  branch.parts = data.paths[branch.index].map(points);
  branch.middle = middleOf(branch.parts[0]);
  branch.line = L.polyline(branch.parts, { dashArray: branch.normally_open ? "3 5" : null, branch });
}
const boundsOf = (some) => L.latLngBounds(some.flatMap((branch) => branch.parts?.flat() ?? []));
map.fitBounds(boundsOf(drawn), { padding: [12, 12], maxZoom: 0 });

const network = L.featureGroup(drawn.map((branch) => branch.line)).addTo(map);
network.bindTooltip((line) => element("span", {}, line.options.branch.branch_id), { sticky: true });
network.on("click", (event) => choose(event.propagatedFrom.options.branch));

function dot(place, fillColor, radius, text, branch) {
  const marker = L.circleMarker(place, { radius, fillColor, fillOpacity: 1, color: "#fff", weight: 1 });
  return withTip(marker, text).on("click", () => branch && choose(branch));
}

const primaries = L.featureGroup(
  Object.entries(data.primaries).map(([name, [x, y]]) => dot([y, x], "#1c2733", 4, () => `${words.primary} ${name}`)),
).addTo(map);

const WORK_COLOURS = {
  replace: "#1565c0", new_tie: "#2e7d32", monitoring: "#827717", remote_control: "#6a1b9a", breaker: "#c2185b", sensor: "#00838f",
  fuse: "#c2189b", disconnector: "#455a64", underground: "#5b2a86", covered_conductor: "#689f38", flood_proof: "#00a3b4",
};
const workColour = (kind) => WORK_COLOURS[kind] ?? "#4e342e";

function workMarks(work) {
  const members = work.branch_ids.map((name) => branchById.get(name));
  const node = work.node_id ?? work.to_node;
  const branch = members[0] ?? branches.find((each) => each.to_node === node) ?? branches.find((each) => each.from_node === node);
  const color = workColour(work.kind);
  const text = () => `${workText(work)} · ${words.benefit} ${figure(work.benefit)}\u00a0${words.currency}`;
  if (work.node_id) return points(work.path).map((place) => dot(place, color, 4, text, branch));
  const lines = work.path.length === 4 ? [points(work.path)] : members.flatMap((each) => each.parts ?? []);
  const style = { color, weight: 3, dashArray: members.length ? null : "6 6", interactive: false };
  return [L.polyline(lines, style), ...lines.map((line) => dot(middleOf(line), color, 5, text, branch))];
}

function inspectionMark(branch) {
  const text = () => `${branch.branch_id}: ${monthText(branch.inspection_month)}`;
  return dot(branch.middle, "#00897b", 3, text, branch);
}

const overlays = {
  works: L.featureGroup(data.works.flatMap(workMarks)),
  inspections: L.featureGroup(drawn.filter((branch) => branch.inspection_month).map(inspectionMark)),
};
const halo = L.polyline([], { color: "#00b0ff", weight: 12, opacity: 0.4, interactive: false }).addTo(map);

function colourBy(name) {
  const bands = bandsOf(name).map((band) => ({ ...band, members: [] }));
  for (const branch of drawn) bands.find((band) => band.holds(branch[name])).members.push(branch);
  for (const { color, weight, members } of [...bands].reverse()) {
    for (const branch of members) branch.line.setStyle({ color, weight }).bringToFront();
  }
  for (const layer of [primaries, ...Object.values(overlays)]) layer.bringToFront();

  const key = ({ color, weight, label }) =>
    element("div", {}, element("i", { style: `border-top: ${weight + 1}px solid ${color}` }), label);
  const used = bands.filter((band) => band.members.length);
  const kinds = map.hasLayer(overlays.works) ? [...new Set(data.works.map((work) => work.kind))].sort() : [];
  const workKey = (kind) => element("div", {}, element("span", { style: `color: ${workColour(kind)}` }, "● "), words[kind]);
  byId("legend").replaceChildren(element("strong", {}, words[name]), ...used.map(key), ...kinds.map(workKey));
}

function highlight(some, shouldMove) {
  halo.setLatLngs(some.flatMap((branch) => branch.parts ?? [])).bringToBack();
  const bounds = boundsOf(some);
  if (!shouldMove || !bounds.isValid()) return;
  const zoom = Math.min(map.getBoundsZoom(bounds.pad(some.length === 1 ? 0.7 : 0.1)), -1);
  map.setView(some.length === 1 ? some[0].middle : bounds.getCenter(), zoom, { animate: false });
}
