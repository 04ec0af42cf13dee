// Markdown within a line: code, emphasis and links.

import { el, link } from "./dom.js";

// Each span has a longest length, so that text full of unclosed marks still takes linear time.
const SPANS = new RegExp(
  [
    /\\(?<escaped>[!-\/:-@\[-`{-~])/,
    /(?<!`)(?<ticks>`{1,8})(?!`)(?<code>[^]{1,1000}?)(?<!`)\k<ticks>(?!`)/,
    /!?\[(?<label>(?:[^\[\]]|\[[^\[\]]{0,100}\]){0,300})\]\((?<address>(?:[^\s()]|\([^\s()]{0,100}\)){1,2000})(?: "[^"]{0,300}")?\)/,
    /<(?<angled>https?:\/\/[^\s<>]{1,2000})>/,
    /(?<bare>https?:\/\/(?:[^\s<>()]|\([^\s<>()]{0,100}\)){1,2000}(?<![.,;:!?"'*_~`\]]))/,
    /(?<stars>\*{2,3}|~~)(?![\s*])(?<starred>[^]{1,1000}?)(?<![\s\\])\k<stars>(?!\*)/,
    /\*(?![\s*])(?<slanted>(?:[^*]|\*\*){1,1000}?)(?<![\s\\])\*(?!\*)/,
    /(?<![\p{L}\p{N}_])(?<bars>_{1,3})(?![\s_])(?<barred>[^]{1,1000}?)(?<![\s\\_])\k<bars>(?![\p{L}\p{N}_])/u,
  ]
    .map((span) => span.source)
    .join("|"),
  "gu",
);
const DEEPEST = 4;

export function inline(text, depth = 0) {
  if (depth > DEEPEST) return [text];
  const nodes = [];
  let end = 0;
  for (const match of text.matchAll(SPANS)) {
    nodes.push(text.slice(end, match.index), span(match.groups, depth + 1));
    end = match.index + match[0].length;
  }
  nodes.push(text.slice(end));
  return nodes;
}

function span({ escaped, code, label, address, angled, bare, stars, starred, slanted, bars, barred }, depth) {
  if (escaped) return escaped;
  if (code) return el("code", code.replace(/^ (.+) $/, "$1"));
  // An image is a link too: loading it would tell its host what the answer put in the address.
  if (address) return link(address, label ? inline(label, depth) : address);
  if (angled ?? bare) return link(angled ?? bare, angled ?? bare);
  if (slanted) return el("em", inline(slanted, depth));
  const [mark, inner] = [stars ?? bars, inline(starred ?? barred, depth)];
  if (mark === "~~") return el("del", inner);
  return mark.length === 3 ? el("strong", el("em", inner)) : el(mark.length === 2 ? "strong" : "em", inner);
}
