// The panel: what the address names, or else what comes nearest to it.

import { link, nearest, withId, withIdContaining } from "explorer/address.js";
import { branchPanel } from "explorer/branch_panel.js";
import { byId, element } from "explorer/dom.js";
import { overview } from "explorer/overview.js";
import { paragraph, separated } from "explorer/panel_parts.js";
import { feederPanel, nodePanel, sectionPanel } from "explorer/place_panels.js";
import { fill, nameOf, words } from "explorer/text.js";
import { projectPanel, workPanel } from "explorer/work_panels.js";

const MATCHES_SHOWN = 50;
const PANELS = {
  branch: branchPanel,
  feeder: feederPanel,
  section: sectionPanel,
  node: nodePanel,
  work: workPanel,
  project: projectPanel,
};

function show(name, parts) {
  const panel = byId("panel");
  const hadFocus = panel.contains(document.activeElement);
  panel.replaceChildren(element("h2", {}, name), ...parts);
  panel.scrollTop = 0;
  if (hadFocus) panel.focus(); // the link that was followed is gone
}

export const showOverview = () => show(words.wholeNetwork, overview());

export function showThing(row) {
  const namesakes = withId(row.id).filter((other) => other.thing !== row.thing);
  const also = paragraph(`${words.sameId} `, ...separated(namesakes.map((other) => link(other, nameOf(other)))));
  show(nameOf(row), [...(namesakes.length ? [also] : []), ...PANELS[row.thing](row)]);
}

export function showUnknown(id) {
  const found = withIdContaining(id);
  const listed = found.length ? found.slice(0, MATCHES_SHOWN) : nearest(id, 3);
  const items = listed.map((row) => element("li", {}, link(row, nameOf(row))));
  show(fill(found.length ? words.matches : words.noSuchId, { id, count: found.length }), [element("ul", {}, ...items)]);
}
