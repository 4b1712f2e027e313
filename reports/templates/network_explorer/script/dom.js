// Making elements. A user's text reaches the page as a text node, and never as HTML.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** The mark that stands for a style of the map. */
export function swatch({ colour, width, fill, isDot, isSquare, isArea }) {
  const mark = (className, style) => element("i", { className, style });
  if (isArea) return mark("area", `background: ${fill}`);
  if (isDot) return mark(isSquare ? "dot square" : "dot", `border-color: ${colour}; background: ${fill ?? colour}`);
  return mark("line", `border-top: ${width + 1}px solid ${colour}`);
}

export function options(pairs, chosen) {
  return pairs.map(([value, label]) => element("option", { value, selected: value === chosen }, label));
}

/** Put new children in a container, and keep the keyboard's focus on the one that takes the old one's place. */
export function refill(container, children) {
  const before = container.contains(document.activeElement) ? document.activeElement : null;
  container.replaceChildren(...children);
  if (!before) return;
  const isTheSame = (each) => (before.id ? each.id === before.id : each.href === before.href);
  const controls = [...container.querySelectorAll("a, button, input, select")];
  (controls.find(isTheSame) ?? controls[0])?.focus({ preventScroll: true });
}
