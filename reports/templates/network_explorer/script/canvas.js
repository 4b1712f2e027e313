// Draws on the map. Leaflet pans and zooms; its own shapes would be too slow for fifty thousand branches.
// A drawing is a list of groups, the lowest first, each of one `style` and many `shapes`.

import { touches } from "explorer/shapes.js";

const MARGIN = 0.3; // of the map's size, drawn beyond each edge so that a drag shows no gap

function trace(pen, line, { west, north, scale }) {
  pen.moveTo((line[0] - west) * scale, (north - line[1]) * scale);
  for (let at = 2; at < line.length; at += 2) pen.lineTo((line[at] - west) * scale, (north - line[at + 1]) * scale);
}

function drawLines(pen, style, shapes, frame) {
  pen.strokeStyle = style.colour;
  pen.lineWidth = style.width;
  pen.fillStyle = style.fill ?? style.colour;
  pen.setLineDash(style.dashes ?? []);
  // A stroke of many crossing lines is slow, but one that is see-through must not darken where they cross.
  const batch = style.isArea || style.isHalo ? Infinity : 200;
  for (let first = 0; first < shapes.length; first += batch) {
    pen.beginPath();
    for (const shape of shapes.slice(first, first + batch)) {
      for (const line of shape.lines) trace(pen, line, frame);
    }
    if (style.isArea) pen.fill("evenodd");
    else pen.stroke();
  }
}

function drawPoints(pen, style, shapes, { west, north, scale }) {
  pen.setLineDash([]);
  pen.fillStyle = style.fill ?? style.colour;
  pen.strokeStyle = style.fill ? style.colour : "#fff";
  pen.lineWidth = style.fill ? 2 : 0.6;
  for (const [x, y] of shapes.flatMap((shape) => shape.points)) {
    pen.beginPath();
    const [across, down, radius] = [(x - west) * scale, (north - y) * scale, style.radius ?? 4];
    if (style.isSquare) pen.rect(across - radius, down - radius, 2 * radius, 2 * radius);
    else pen.arc(across, down, radius, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
}

/** Returns the function that takes a new drawing. */
export function canvasOn(map) {
  const canvas = L.DomUtil.create("canvas", "", map.getPanes().overlayPane);
  let [groups, isDue] = [[], false];

  function draw() {
    isDue = false;
    const size = map
      .getSize()
      .multiplyBy(1 + 2 * MARGIN)
      .round();
    const corner = map.getSize().multiplyBy(-MARGIN).round();
    const [first, last] = [corner, corner.add(size)].map((point) => map.containerPointToLatLng(point));
    const frame = { west: first.lng, north: first.lat, scale: 2 ** map.getZoom() };
    L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint(corner));
    Object.assign(canvas, { width: size.x * devicePixelRatio, height: size.y * devicePixelRatio });
    Object.assign(canvas.style, { width: `${size.x}px`, height: `${size.y}px` });
    const pen = Object.assign(canvas.getContext("2d"), { lineCap: "round", lineJoin: "round" });
    pen.scale(devicePixelRatio, devicePixelRatio);
    for (const { style, shapes } of groups) {
      const seen = shapes.filter((shape) => touches(shape, [first.lng, last.lat, last.lng, first.lat]));
      drawLines(pen, style, seen, frame);
      drawPoints(pen, style, seen, frame);
    }
  }

  function drawSoon() {
    if (!isDue) queueMicrotask(draw);
    isDue = true;
  }

  map.on("moveend resize", drawSoon);
  return (drawing) => {
    groups = drawing;
    drawSoon();
  };
}
