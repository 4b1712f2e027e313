// The controls that choose what the map and the table show.

import { data, texts } from "explorer/data.js";
import { byId, element, options, refill } from "explorer/dom.js";
import { OVERLAYS } from "explorer/layers.js";
import { SUBJECTS } from "explorer/subjects.js";
import { heading, words } from "explorer/text.js";
import { PLANS, planName } from "explorer/view.js";

function choicesFor(view, choose) {
  function choice(name, label, pairs, chosen) {
    const onchange = (event) => choose({ [name]: event.target.value });
    return element("label", {}, `${label} `, element("select", { id: name, onchange }, ...options(pairs, chosen)));
  }
  const measures = view.measures.map((column) => [column, heading(column)]);
  const hazards = data.hazards.filter((each) => each[view.thing]).map((each) => [each.hazard, each.label]);
  const times = [
    ["today", words.today],
    ["after", words.after],
  ];
  const plans = PLANS.map((plan) => [plan, planName(plan)]);
  const others = [["", words.nothing], ...plans.filter(([plan]) => plan !== view.plan)];
  const hasPlans = view.thing === "work" && plans.length > 1;
  return [
    measures.length && choice("measure", words.colourBy, measures, view.measure),
    view.hasHazards &&
      choice("hazard", texts.columns.hazard, [["", words.allHazards], ...hazards], view.hazard?.hazard),
    view.hasAfter && choice("when", words.when, times, view.column === view.measure ? "today" : "after"),
    hasPlans && choice("plan", words.plan, plans, view.plan),
    hasPlans && choice("against", words.against, others, view.against),
  ].filter(Boolean);
}

export function drawControls(view, choose) {
  byId(`subject-${view.thing}`).checked = true;
  byId("show-works")?.parentElement.toggleAttribute("hidden", view.thing === "work");
  refill(byId("choices"), choicesFor(view, choose));
}

export function makeControls({ choose, onSwitch }) {
  for (const { thing } of SUBJECTS) {
    const onchange = () => choose({ subject: thing });
    const button = element("input", { type: "radio", name: "subject", id: `subject-${thing}`, onchange });
    byId("subjects").append(element("label", {}, button, texts.plurals[thing]));
  }
  for (const { name, label } of OVERLAYS) {
    const onchange = (event) => onSwitch(name, event.target.checked);
    byId("layers").append(
      element("label", {}, element("input", { type: "checkbox", id: `show-${name}`, onchange }), label),
    );
  }
}
