// Ties the address, the controls, the map, the table and the panel together.

import { noteInAddress, readAddress, withId } from "explorer/address.js";
import { bandsOf } from "explorer/bands.js";
import { drawControls, makeControls } from "explorer/controls.js";
import { find } from "explorer/data.js";
import { byId } from "explorer/dom.js";
import { drawFilters, filtered, isOnlyInView } from "explorer/filters.js";
import { drawMap, isInViewTest, listenToMap, moveTo } from "explorer/map.js";
import { showOverview, showThing, showUnknown } from "explorer/panel.js";
import { chooseInTable, drawTable } from "explorer/table.js";
import { DEFAULTS, viewOf } from "explorer/view.js";

let choices = null;
let clickedOnMap = null;
const scene = { view: null, bands: [], listed: [], switchedOn: new Set(), chosen: null };

function list() {
  drawTable({ ...scene, listed: isOnlyInView() ? scene.listed.filter(isInViewTest()) : scene.listed });
}

function filter() {
  scene.listed = filtered(scene.view);
  drawMap(scene);
  list();
}

/** Show the view with these choices changed. The filters are reset only if the view has other rows, or is by standing. */
function choose(changes) {
  const before = scene.view;
  choices = { ...DEFAULTS, ...choices, ...changes };
  scene.view = viewOf(choices);
  scene.bands = bandsOf(scene.view);
  const differs = (key) => scene.view[key] !== before?.[key];
  const isByStanding = [before, scene.view].some((view) => view?.measure === "standing");
  if (["thing", "plan", "against"].some(differs) || isByStanding) drawFilters(scene.view, filter);
  drawControls(scene.view, choose);
  filter();
  keepChoicesInAddress();
}

function keepChoicesInAddress() {
  noteInAddress(
    Object.keys(DEFAULTS)
      .filter((key) => choices[key] !== DEFAULTS[key])
      .map((key) => [key, choices[key]]),
  );
}

/** An address that makes no choice of view keeps the present one. */
function follow() {
  const { thing, id, choices: given } = readAddress();
  scene.chosen = (thing && find(thing, id)) || (id && withId(id)[0]) || null;
  const wanted = Object.keys(given).length ? { ...DEFAULTS, ...given } : (choices ?? DEFAULTS);
  if (Object.keys(DEFAULTS).some((key) => wanted[key] !== choices?.[key])) choose(wanted);
  else drawMap(scene);
  keepChoicesInAddress();

  if (scene.chosen) showThing(scene.chosen);
  else if (id) showUnknown(id);
  else showOverview();
  chooseInTable(scene.chosen);
  if (!clickedOnMap || clickedOnMap.id !== id) moveTo(scene.chosen);
  clickedOnMap = null;
}

/** The browser fires no hashchange when the address stays as it is, but the reader still expects the map to move. */
function go(address) {
  const isThere = (location.hash.split("?")[0] || "#") === address;
  if (isThere) follow();
  else location.hash = address;
}

function onSwitch(name, isOn) {
  if (isOn) scene.switchedOn.add(name);
  else scene.switchedOn.delete(name);
  drawMap(scene);
}

makeControls({ choose, onSwitch });
moveTo(null);
follow();
listenToMap({
  onMove: () => isOnlyInView() && list(),
  beforeChoosing: (row) => {
    clickedOnMap = row;
  },
});
addEventListener("hashchange", follow);
byId("whole").addEventListener("click", (event) => {
  event.preventDefault();
  go("#");
});
byId("search").addEventListener("submit", (event) => {
  event.preventDefault();
  go(`#${encodeURIComponent(byId("query").value.trim())}`);
});
requestAnimationFrame(() => setTimeout(() => document.body.setAttribute("data-ready", "true")));
