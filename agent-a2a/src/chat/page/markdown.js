// Markdown's blocks, as elements. HTML in the source stays text.

import { copyButton, el } from "./dom.js";
import { inline } from "./inline.js";

const FENCE = /^( {0,3})(`{3,}(?=[^`]*$)|~{3,})\s*(\S*)/;
const HEADING = /^ {0,3}(#{1,6}) +(.*)/;
const RULE = /^ {0,3}([-*_])(?: *\1){2,200} *$/;
const QUOTE = /^ {0,3}> ?/;
const ITEM = /^( {0,3})(?:[-*+]|(\d{1,9})[.)]) {1,4}/;
const ALIGNMENT = /^:?-+:?$/;
const DEEPEST = 12;
const MOST_COLUMNS = 64;

export function markdown(text) {
  return el("div.markdown", { dir: "auto" }, blocks(text.split(/\r\n?|\n/), 0));
}

function blocks(lines, depth) {
  if (depth > DEEPEST) return [el("p", lines.join("\n"))];
  const nodes = [];
  for (let at = 0; at < lines.length;) {
    if (!lines[at].trim()) {
      at++;
      continue;
    }
    const [node, next] = (readerAt(lines, at) ?? paragraph)(lines, at, depth + 1);
    nodes.push(node);
    at = next;
  }
  return nodes;
}

/** The reader of the block that starts at this line. Each gives an element and the line after it. */
function readerAt(lines, at) {
  const line = lines[at];
  if (FENCE.test(line)) return code;
  if (HEADING.test(line)) return heading;
  if (RULE.test(line)) return () => [el("hr"), at + 1];
  if (QUOTE.test(line)) return quote;
  if (ITEM.test(line)) return list;
  if (startsTable(line, lines[at + 1] ?? "")) return table;
}

function until(lines, at, ends) {
  while (at < lines.length && !ends(lines[at], at)) at++;
  return at;
}

const indentOf = (line) => line.length - line.trimStart().length;

function paragraph(lines, at) {
  const end = until(lines, at + 1, (line, index) => !line.trim() || readerAt(lines, index));
  return [el("p", inline(lines.slice(at, end).join("\n"))), end];
}

function heading(lines, at) {
  const [, marks, text] = HEADING.exec(lines[at]);
  return [el(`h${marks.length}`, inline(text)), at + 1];
}

function code(lines, at) {
  const [, indent, fence, language] = FENCE.exec(lines[at]);
  const closes = (line) =>
    indentOf(line) < 4 && line.trim().startsWith(fence) && /^(`+|~+)$/.test(line.trim());
  const end = until(lines, at + 1, closes);
  const text = lines
    .slice(at + 1, end)
    .map((line) => line.slice(Math.min(indent.length, indentOf(line))))
    .join("\n");
  const bar = el(
    "div.bar",
    el("span", language || "text"),
    copyButton(() => text),
  );
  return [el("div.code", bar, el("pre", el("code", text))), end + 1];
}

function quote(lines, at, depth) {
  const end = until(lines, at, (line) => !QUOTE.test(line));
  return [
    el(
      "blockquote",
      blocks(
        lines.slice(at, end).map((line) => line.replace(QUOTE, "")),
        depth,
      ),
    ),
    end,
  ];
}

function list(lines, at, depth) {
  const start = ITEM.exec(lines[at])[2];
  const node = start ? el("ol", { start: Number(start) }) : el("ul");
  for (let item; (item = ITEM.exec(lines[at] ?? "")) && !item[2] === !start && !RULE.test(lines[at]);) {
    const [marker, indent] = item;
    const end = until(
      lines,
      at + 1,
      (line) => line.trim() && line[0] !== "\t" && indentOf(line) < indent.length + 2,
    );
    const rest = lines.slice(at + 1, end).map((line) => line.slice(Math.min(marker.length, indentOf(line))));
    const first = lines[at]
      .slice(marker.length)
      .replace(/^\[ \] /, "☐ ")
      .replace(/^\[x\] /i, "☑ ");
    node.append(el("li", blocks([first].concat(rest), depth)));
    at = end;
  }
  return [node, at];
}

function cells(line) {
  const inner = line.trim().replace(/^\||(?<!\\)\|$/g, "");
  return inner.split(/(?<!\\)\|/).map((cell) => cell.trim().replaceAll("\\|", "|"));
}

function startsTable(line, next) {
  if (!line.includes("|") || !next.includes("|")) return false;
  const marks = cells(next);
  return (
    marks.length <= MOST_COLUMNS &&
    marks.length === cells(line).length &&
    marks.every((mark) => ALIGNMENT.test(mark))
  );
}

function table(lines, at) {
  const sides = cells(lines[at + 1]).map((mark) =>
    !mark.endsWith(":") ? "" : mark[0] === ":" ? ".center" : ".right",
  );
  const row = (tag, line) =>
    el(
      "tr",
      cells(line).map((cell, index) => el(tag + (sides[index] ?? ""), inline(cell))),
    );
  const end = until(lines, at + 2, (line) => !line.includes("|"));
  const body = lines.slice(at + 2, end).map((line) => row("td", line));
  return [el("div.table", el("table", el("thead", row("th", lines[at])), el("tbody", body))), end];
}
