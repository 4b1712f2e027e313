// Where each thing lies, in metres. A line is x, y, x, y…; a point is x, y.

import { find, findAll, having } from "explorer/data.js";

const linesOf = (branches) => branches.flatMap((branch) => branch.lines ?? []);

/** A point on the line itself, which the centre of its bounds need not be. */
export function middleOf(line) {
  const [one, other] = [Math.floor, Math.ceil].map((round) => 2 * round((line.length / 2 - 1) / 2));
  return [(line[one] + line[other]) / 2, (line[one + 1] + line[other + 1]) / 2];
}

function ofNode(id) {
  const point = find("node", id)?.point;
  return { lines: [], points: point ? [point] : [] };
}

/** A work on lines has a point too, as a short line is lost on a map of the whole network. */
function ofWork(work) {
  if (work.node_id) return ofNode(work.node_id);
  const tie = [work.from_node, work.to_node].flatMap((id) => find("node", id)?.point ?? []);
  const lines = tie.length === 4 ? [tie] : linesOf(findAll("branch", work.branch_ids));
  return { lines, points: lines.length ? [middleOf(lines[lines.length >> 1])] : [] };
}

export function joined(shapes) {
  return { lines: shapes.flatMap((each) => each.lines), points: shapes.flatMap((each) => each.points) };
}

const SHAPES = {
  branch: (branch) => ({ lines: branch.lines ?? [], points: [] }),
  feeder: (feeder) => ({ lines: linesOf(having("branch", "feeder_id", feeder.id)), points: [] }),
  section: (section) => ({ lines: linesOf(having("branch", "section_id", section.id)), points: [] }),
  node: (node) => ofNode(node.id),
  work: ofWork,
  project: (project) => joined(findAll("work", project.work_ids).map(ofWork)),
};

export function shapeOf(row) {
  row.shape ??= SHAPES[row.thing](row);
  return row.shape;
}

/** A shape's west, south, east and north. An empty shape's are infinite, with west greater than east. */
export function boundsOf(shape) {
  if (shape.bounds) return shape.bounds;
  let [west, south, east, north] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const numbers of [...shape.lines, ...shape.points]) {
    for (let at = 0; at < numbers.length; at += 2) {
      west = Math.min(west, numbers[at]);
      east = Math.max(east, numbers[at]);
      south = Math.min(south, numbers[at + 1]);
      north = Math.max(north, numbers[at + 1]);
    }
  }
  shape.bounds = [west, south, east, north];
  return shape.bounds;
}

export function touches(shape, [west, south, east, north]) {
  const bounds = boundsOf(shape);
  return bounds[0] <= east && bounds[2] >= west && bounds[1] <= north && bounds[3] >= south;
}

export function distanceToLine(line, x, y) {
  let least = Infinity;
  for (let at = 0; at + 3 < line.length; at += 2) {
    const [dx, dy, fromX, fromY] = [
      line[at + 2] - line[at],
      line[at + 3] - line[at + 1],
      x - line[at],
      y - line[at + 1],
    ];
    const along = Math.max(0, Math.min(1, (fromX * dx + fromY * dy) / (dx * dx + dy * dy || 1)));
    least = Math.min(least, Math.hypot(fromX - along * dx, fromY - along * dy));
  }
  return least;
}
