// The map, in metres on a plane, with its legend and its tip. It has no tiles, so it needs no network.

import { addressOf } from "explorer/address.js";
import { canvasOn } from "explorer/canvas.js";
import { data, rows } from "explorer/data.js";
import { byId, element, swatch } from "explorer/dom.js";
import { layersOf } from "explorer/layers.js";
import { boundsOf, distanceToLine, joined, shapeOf, touches } from "explorer/shapes.js";
import { nameOf, shown } from "explorer/text.js";

const REACH_PIXELS = 8;
const LEAST_METRES = 500; // the least width that the map shows around a chosen thing

const map = L.map("map", { crs: L.CRS.Simple, minZoom: -14, maxZoom: 3, zoomSnap: 0.25, zoomAnimation: false });
map.attributionControl.setPrefix("Leaflet");
if (!data.isSchematic) L.control.scale({ imperial: false, position: "bottomright" }).addTo(map);
const draw = canvasOn(map);
const network = joined(rows.branch.map(shapeOf));
let scene = null;
let drawing = [];

export function drawMap(next) {
  const layers = layersOf(next);
  [scene, drawing] = [next, layers.drawing];
  draw(drawing);
  document.querySelector("#key summary").textContent = scene.view.heading(scene.view.column);
  byId("legend").replaceChildren(...layers.legend.map(({ style, label }) => element("div", {}, swatch(style), label)));
}

/** Go to a thing, or else to the whole network, in the part of the map that the legend leaves free. */
export function moveTo(row) {
  const [west, south, east, north] = boundsOf(row ? shapeOf(row) : network);
  if (west > east) return;
  const margin = row ? Math.max(LEAST_METRES / 2, 0.15 * (east - west), 0.15 * (north - south)) : 0;
  const legendWidth = map.getSize().x > 3 * byId("key").offsetWidth ? byId("key").offsetWidth : 0;
  map.invalidateSize({ pan: false });
  map.fitBounds(L.latLngBounds([south - margin, west - margin], [north + margin, east + margin]), {
    paddingTopLeft: [10, 10],
    paddingBottomRight: [10 + legendWidth, 10],
    maxZoom: 0,
    animate: false,
  });
}

export function isInViewTest() {
  const view = map.getBounds();
  const bounds = [view.getWest(), view.getSouth(), view.getEast(), view.getNorth()];
  return (row) => touches(shapeOf(row), bounds);
}

/** The nearest thing within reach. A point goes before a line, and of two lines the one drawn later. */
function rowAt({ lng: x, lat: y }) {
  const reach = REACH_PIXELS / 2 ** map.getZoom();
  const around = [x - reach, y - reach, x + reach, y + reach];
  let [least, found] = [reach, null];
  for (const { shapes, rows: members = [] } of drawing) {
    members.forEach((row, place) => {
      if (!touches(shapes[place], around)) return;
      const toPoints = shapes[place].points.map(([px, py]) => Math.hypot(px - x, py - y));
      const near = toPoints.filter((each) => each < reach).map((each) => each - reach);
      const distance = Math.min(...near, ...shapes[place].lines.map((line) => distanceToLine(line, x, y)));
      if (distance <= least) [least, found] = [distance, row];
    });
  }
  return found;
}

function showTip(row, { x, y }) {
  const { view } = scene;
  const value =
    row.thing === view.thing ? `\n${view.heading(view.column)}: ${shown(view.column, view.value(row))}` : "";
  const tip = Object.assign(byId("tip"), { textContent: nameOf(row) + value, hidden: false });
  tip.style.left = `${Math.max(0, Math.min(x + 12, map.getSize().x - tip.offsetWidth))}px`;
  tip.style.top = `${y > 60 ? y - tip.offsetHeight - 8 : y + 18}px`;
}

/** `beforeChoosing` is told of a click on a thing, before the address changes. */
export function listenToMap({ onMove, beforeChoosing }) {
  map.on("moveend", onMove);
  map.on("mouseout movestart", () => Object.assign(byId("tip"), { hidden: true }));
  map.on("mousemove", ({ latlng, containerPoint }) => {
    const row = rowAt(latlng);
    byId("map").style.cursor = row ? "pointer" : "";
    if (row) showTip(row, containerPoint);
    else byId("tip").hidden = true;
  });
  map.on("click", ({ latlng }) => {
    const row = rowAt(latlng);
    if (!row) return;
    beforeChoosing(row);
    location.hash = addressOf(row);
  });
  new ResizeObserver(() => map.invalidateSize()).observe(byId("map"));
}
