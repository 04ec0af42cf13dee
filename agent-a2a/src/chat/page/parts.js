// Shows the parts of a message or an artifact: text, data and files.

import { dataPanel } from "./data.js";
import { el, icon, link } from "./dom.js";
import { markdown } from "./markdown.js";

// Formats that cannot hold a script. Any other file is only offered as a download.
const PICTURES = ["image/png", "image/jpeg", "image/gif", "image/webp"];

const files = new WeakMap();
const addresses = [];

export const textOf = (message) => (message?.parts ?? []).flatMap((part) => part.text ?? []).join("\n");

export function partView(part, title) {
  if ("text" in part) return markdown(part.text);
  if ("data" in part) return dataPanel(title, part.data);
  if ("url" in part) {
    const chip = link(part.url, icon("file"), el("span", part.filename || part.url));
    chip.className = "file";
    return chip;
  }
  if (!files.has(part)) files.set(part, fileView(part));
  return files.get(part);
}

function fileView({ raw = "", filename = "file", mediaType }) {
  const binary = atob(raw);
  const bytes = new Uint8Array(binary.length).map((_, index) => binary.charCodeAt(index));
  const isPicture = PICTURES.includes(mediaType);
  const address = URL.createObjectURL(
    new Blob([bytes], { type: isPicture ? mediaType : "application/octet-stream" }),
  );
  addresses.push(address);
  if (isPicture) return el("img.picture", { src: address, alt: filename });
  return el("a.file", { href: address, download: filename }, fileLabel(filename, bytes.length));
}

export const fileLabel = (name, bytes) => [icon("file"), el("span", name), el("small", size(bytes))];

export function size(bytes) {
  if (bytes < 1024) return `${bytes} B`;
  return bytes < 2 ** 20 ? `${Math.round(bytes / 1024)} KiB` : `${(bytes / 2 ** 20).toFixed(1)} MiB`;
}

/** Frees the memory of every file that was shown. */
export function forgetFiles() {
  for (const address of addresses.splice(0)) URL.revokeObjectURL(address);
}
