// The page's address holds what is chosen and how the map is coloured, so that it can be sent, and Back works.
// `#B47` is anything with that id, and `#feeder:B47?subject=work` is that feeder, with the works shown.

import { allOf, find, THINGS } from "explorer/data.js";
import { element } from "explorer/dom.js";
import { inTextOrder } from "explorer/text.js";

export const addressOf = (row) => `#${row.thing}:${encodeURIComponent(row.id)}`;
export const link = (row, text = row.id) => element("a", { href: addressOf(row) }, text);

/** A link to the thing with this id; the id alone if the run does not know it. */
export const linkTo = (thing, id) => (find(thing, id) ? link(find(thing, id)) : id);

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text; // typed by hand, with a bare percent sign
  }
}

export function readAddress() {
  const [target, query = ""] = location.hash.slice(1).split("?");
  const thing = THINGS.find((each) => target.startsWith(`${each}:`));
  const id = decoded(thing ? target.slice(thing.length + 1) : target);
  return { thing, id, choices: Object.fromEntries(new URLSearchParams(query)) };
}

export function noteInAddress(choices) {
  const query = String(new URLSearchParams(choices));
  const address = `#${location.hash.slice(1).split("?")[0]}${query && "?"}${query}`;
  if (address !== (location.hash || "#")) history.replaceState(null, "", address);
}

/** The rows of any kind that have this id. Case matters only if it tells two things apart. */
export function withId(id) {
  const exact = THINGS.map((thing) => find(thing, id)).filter(Boolean);
  const wanted = id.toLowerCase();
  return exact.length ? exact : THINGS.flatMap(allOf).filter((row) => row.id.toLowerCase() === wanted);
}

export function withIdContaining(text) {
  const wanted = text.toLowerCase();
  return THINGS.flatMap(allOf).filter((row) => row.id.toLowerCase().includes(wanted));
}

/** The rows whose ids are most like the text, by the pairs of letters that they share with it. */
export function nearest(text, count) {
  const pairsOf = (id) => Array.from(` ${id}`, (_, at) => ` ${id} `.slice(at, at + 2).toLowerCase());
  const wanted = new Set(pairsOf(text));
  const shared = (id) => new Set(pairsOf(id).filter((pair) => wanted.has(pair))).size;
  const scored = THINGS.flatMap(allOf).map((row) => [shared(row.id) / (row.id.length + text.length), row]);
  scored.sort(([one, a], [other, b]) => other - one || (one && inTextOrder(a.id, b.id)));
  return scored.slice(0, count).map(([, row]) => row);
}
