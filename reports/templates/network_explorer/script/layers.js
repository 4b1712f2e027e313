// What the map holds for a view, as groups for the canvas. A group with a `label` is in the legend, and one with
// `rows` can be clicked: it has a row for each of its shapes.

import { bandOf } from "explorer/bands.js";
import { data, details, findAll, grouped, isOpen, rows, texts } from "explorer/data.js";
import { middleOf, shapeOf } from "explorer/shapes.js";
import { fill, shown, words } from "explorer/text.js";

const OPEN_POINT = [2, 4];
const group = (style, members, label) => ({ style, rows: members, shapes: members.map(shapeOf), label });

/** Whatever its colour, a late work has a red ring, a built one is hollow, and a cancelled one is small and grey. */
function styleOfWork(colour, standing) {
  const plain = { colour, width: 2.5, radius: 4, isDot: true };
  if (standing === "late") return { ...plain, colour: "#d7301f", fill: colour, radius: 5.5 };
  if (standing === "built") return { ...plain, fill: "#fff", width: 1.5, radius: 3.5 };
  if (standing === "to_build") return plain;
  return { ...plain, colour: "#8a949e", fill: "#d5dbe1", width: 1, radius: 2.5, dashes: OPEN_POINT };
}

function worksIn(colour, works) {
  return [...grouped(works, (work) => work.standing)].map(([each, some]) => group(styleOfWork(colour, each), some));
}

function standingsKey(works) {
  const standings = [...new Set(works.map((work) => work.standing))].filter((each) => each !== "to_build");
  return standings.map((each) => group(styleOfWork("#5d6b79", each), [], texts.standings[each]));
}

function linesIn(style, members) {
  const dashed = { ...style, dashes: OPEN_POINT };
  return [...grouped(members, (row) => row.normally_open)].map(([isDashed, some]) =>
    group(isDashed ? dashed : style, some),
  );
}

export function styleOf(band, thing, standing = "to_build") {
  if (thing === "work") return styleOfWork(band.colour, standing);
  return { ...band, isDot: ["node", "project"].includes(thing), radius: thing === "node" ? 1 + band.width : 4 };
}

function coloured(view, bands, listed) {
  const members = grouped(listed, (row) => bandOf(bands, view, row));
  const [isWorks, isByStanding] = [view.thing === "work", view.measure === "standing"];
  function groupsOf(band) {
    const some = members.get(band);
    const style = styleOf(band, view.thing, isByStanding ? some[0].standing : undefined);
    return [group(style, [], band.label), ...(isWorks ? worksIn(band.colour, some) : linesIn(style, some))];
  }
  const key = isWorks && !isByStanding ? standingsKey(listed) : [];
  return [...bands.filter((band) => members.has(band)).flatMap(groupsOf), ...key];
}

function works() {
  const open = rows.work.filter(isOpen);
  const kinds = [...grouped(open, (work) => work.kind)].flatMap(([kind, some]) => {
    const colour = data.kindColours[kind] ?? "#5d6b79";
    return [group({ colour, isDot: true }, [], shown("kind", kind)), ...worksIn(colour, some)];
  });
  return [...kinds, ...standingsKey(open)];
}

function inspections() {
  const due = rows.branch.filter((branch) => branch.inspection_month && branch.lines);
  const shapes = due.map((branch) => ({ lines: [], points: [middleOf(branch.lines[0])] }));
  return [{ style: { colour: "#00897b", radius: 3, isDot: true }, rows: due, shapes, label: words.inspections }];
}

function outlines() {
  return data.outlines.map(({ label, years, rings }, place) => ({
    style: { isArea: true, fill: `rgb(30 120 200 / ${0.12 + (0.2 * place) / data.outlines.length})` },
    shapes: [{ lines: rings, points: [] }],
    label: fill(words.outline, { hazard: label, years }),
  }));
}

/** The layers that the reader may switch on. */
export const OVERLAYS = [
  { name: "works", label: words.plannedWorks, groups: works, exists: rows.work.some(isOpen) },
  {
    name: "inspections",
    label: words.inspections,
    groups: inspections,
    exists: rows.branch.some((each) => each.inspection_month),
  },
  { name: "outlines", label: words.outlines, groups: outlines, exists: data.outlines.length > 0 },
].filter((overlay) => overlay.exists);

/** A halo on the chosen thing; and for a branch, a ring on each node that waits for its repair. */
function marks(chosen) {
  if (!chosen) return [];
  const halo = { colour: "rgb(0 160 255 / 0.45)", fill: "rgb(0 160 255 / 0.25)", width: 11, radius: 11, isHalo: true };
  const off = chosen.thing === "branch" ? findAll("node", details().backfeeds.off[chosen.index]?.[1] ?? []) : [];
  const ring = { colour: "#b3261e", fill: "#fff", radius: 4, isDot: true };
  return [
    { style: halo, shapes: [shapeOf(chosen)] },
    ...(off.length ? [group(ring, off, texts.columns.off_customers)] : []),
  ];
}

export function layersOf({ view, bands, listed, switchedOn, chosen }) {
  const over = (name) => (switchedOn.has(name) ? OVERLAYS.find((each) => each.name === name).groups() : []);
  const [own, [halo, off]] = [coloured(view, bands, listed), marks(chosen)];
  const isAll = view.thing === "branch" && listed.length === rows.branch.length;
  const network = isAll ? [] : linesIn({ colour: "#c3cbd3", width: 0.8 }, rows.branch);
  const primaries = rows.node.filter((node) => node.kind === "primary");
  const above = [
    ...(view.thing === "work" ? [] : over("works")),
    ...over("inspections"),
    group(
      { colour: "#1c2733", fill: "#fff", radius: 3.5, isDot: true, isSquare: true },
      primaries,
      primaries.length && texts.things.primary,
    ),
    off,
  ].filter(Boolean);
  const below = over("outlines");
  return {
    drawing: [...below, halo, ...network, ...[...own].reverse(), ...above].filter(Boolean),
    legend: [...own, ...above, ...below].filter((each) => each.label),
  };
}
