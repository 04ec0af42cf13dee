// Builds elements. Text only ever becomes text nodes: nothing on this page parses HTML.

export const byId = (id) => document.getElementById(id);

/** `el("p.note", {title: "x"}, "text", child)`. Children may be arrays; empty ones are left out. */
export function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const node = document.createElement(tag);
  if (classes.length) node.classList.add(...classes);
  if (children[0]?.constructor === Object) Object.assign(node, children.shift());
  for (const child of children.flat(2)) if (child) node.append(child);
  return node;
}

export function icon(name) {
  const [svg, use] = ["svg", "use"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  use.setAttribute("href", `#i-${name}`);
  svg.append(use);
  return svg;
}

export const button = (classes, label, onclick) => el(`button${classes}`, { type: "button", onclick }, label);

/** A link if the address is one that is safe to follow, and otherwise only its label. */
export function link(address, ...label) {
  if (!/^(https?:\/\/|mailto:)/i.test(address)) return el("span", ...label);
  return el("a", { href: address, title: address, target: "_blank", rel: "noopener noreferrer" }, ...label);
}

/** Browsers offer the clipboard only over HTTPS and on localhost. */
export function copyButton(text) {
  const copy = button(".quiet", "Copy", async () => {
    copy.textContent = await navigator.clipboard.writeText(text()).then(
      () => "Copied",
      () => "Not copied",
    );
    setTimeout(() => (copy.textContent = "Copy"), 1500);
  });
  return navigator.clipboard && copy;
}
