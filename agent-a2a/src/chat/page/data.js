// Shows JSON as fields, lists and tables, with its source one click away.

import { button, copyButton, el } from "./dom.js";

const DEEPEST = 8;
const MOST_COLUMNS = 6;
const LONGEST_CELL = 120;

const isNested = (value) => typeof value === "object" && value !== null && !JSON.isRawJSON?.(value);
const isFilled = (value) => isNested(value) && Object.keys(value).length > 0;

export function dataPanel(title, value) {
  const source = () => JSON.stringify(value, null, 2);
  const [fields, json] = [dataView(value), el("pre", { hidden: true })];
  const toggle = button(".quiet", "JSON", () => {
    json.textContent = source();
    [fields.hidden, json.hidden] = [json.hidden, fields.hidden];
    toggle.textContent = json.hidden ? "JSON" : "Fields";
  });
  return el("div.data", el("div.bar", el("span", title), toggle, copyButton(source)), fields, json);
}

export const dataView = (value) => el("div.value", view(value, 0));

function view(value, depth) {
  if (typeof value === "string" && value) return el("span.string", value);
  if (!isFilled(value) || depth > DEEPEST) {
    return el(
      value === null || value === "" || isNested(value) ? "span.none" : "span.literal",
      JSON.stringify(value),
    );
  }
  if (Array.isArray(value))
    return (
      table(value) ??
      el(
        "ul",
        value.map((item) => el("li", view(item, depth + 1))),
      )
    );
  const fields = Object.entries(value).map(([name, field]) => {
    const wide = isFilled(field) ? ".wide" : "";
    return [el(`dt${wide}`, name), el(`dd${wide}`, view(field, depth + 1))];
  });
  return el("dl", fields);
}

/** A table, if the items are objects with the same few short fields. */
function table(items) {
  if (!items.every((item) => isFilled(item) && !Array.isArray(item))) return;
  const names = Object.keys(items[0]);
  const isShort = (cell) => !isFilled(cell) && !(cell?.length > LONGEST_CELL);
  const fits = (item) =>
    Object.keys(item).length === names.length &&
    names.every((name) => Object.hasOwn(item, name) && isShort(item[name]));
  if (names.length > MOST_COLUMNS || !items.every(fits)) return;
  const rows = items.map((item) =>
    el(
      "tr",
      names.map((name) => el("td", view(item[name], 0))),
    ),
  );
  return el(
    "div.table",
    el(
      "table",
      el(
        "thead",
        el(
          "tr",
          names.map((name) => el("th", name)),
        ),
      ),
      el("tbody", rows),
    ),
  );
}
