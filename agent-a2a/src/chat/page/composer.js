// The box in which a message is written and files are attached.

import { byId, el, icon } from "./dom.js";
import { fileLabel, size } from "./parts.js";

// A browser tab holds a file several times over on its way to base64. The server has its own limit.
const LARGEST_FILE = 64 * 2 ** 20;

export class Composer {
  #text = byId("text");
  #parts = [];
  #reading = 0;
  #busy = false;

  /** `send` gets the parts of each message. */
  constructor(send) {
    const form = byId("composer");
    form.onsubmit = (event) => {
      event.preventDefault();
      if (byId("send").disabled) return;
      const parts = (this.#text.value.trim() ? [{ text: this.#text.value }] : []).concat(
        this.#parts.splice(0),
      );
      this.notice("");
      this.write("");
      send(parts);
    };
    this.#text.oninput = () => this.#refresh();
    this.#text.onkeydown = (event) => {
      // A phone's keyboard has no Shift+Enter, so there Enter breaks the line.
      if (
        event.key !== "Enter" ||
        event.shiftKey ||
        event.isComposing ||
        matchMedia("(pointer: coarse)").matches
      )
        return;
      event.preventDefault();
      form.requestSubmit();
    };
    const picker = byId("files");
    byId("attach").onclick = () => picker.click();
    picker.onchange = () => {
      this.#attach([...picker.files]);
      picker.value = "";
    };
    const take = (event, { files }) => {
      if (!files.length) return;
      event.preventDefault();
      this.#attach([...files]);
    };
    this.#text.onpaste = (event) => {
      if (!event.clipboardData.getData("text")) take(event, event.clipboardData);
    };
    document.ondrop = (event) => take(event, event.dataTransfer);
    document.ondragover = (event) => event.preventDefault();
  }

  write(text) {
    this.#text.value = text;
    this.#text.focus();
    this.#refresh();
  }

  /** Puts back a message that could not be sent, before whatever was written since. */
  restore(parts) {
    this.#parts.unshift(...parts.filter((part) => "raw" in part));
    this.write([parts[0].text, this.#text.value].filter(Boolean).join("\n"));
  }

  notice(text) {
    byId("notice").textContent = text;
  }

  /** While the agent works, the button cancels. While it waits, a message is the reply. */
  show({ busy, waiting }) {
    this.#busy = busy;
    this.#text.placeholder = waiting ? "Reply to the agent" : "Send a message";
    this.#refresh();
  }

  async #attach(files) {
    this.#reading++;
    this.#refresh();
    for (const file of files) {
      await filePart(file).then(
        (part) => this.#parts.push(part),
        (error) => this.notice(`${file.name} was not attached: ${error.message}`),
      );
    }
    this.#reading--;
    this.#refresh();
  }

  #refresh() {
    byId("send").hidden = this.#busy;
    byId("cancel").hidden = !this.#busy;
    byId("send").disabled =
      this.#busy || this.#reading > 0 || !(this.#text.value.trim() || this.#parts.length);
    byId("attached").replaceChildren(...this.#parts.map((part) => this.#chip(part)));
    this.#text.style.height = "auto";
    this.#text.style.height = `${this.#text.scrollHeight}px`;
  }

  #chip(part) {
    const onclick = () => {
      this.#parts.splice(this.#parts.indexOf(part), 1);
      this.#refresh();
    };
    const remove = el(
      "button.icon",
      { type: "button", ariaLabel: `Remove ${part.filename}`, onclick },
      icon("close"),
    );
    const padding = part.raw.slice(-2).split("=").length - 1;
    return el("span.file", fileLabel(part.filename, (part.raw.length / 4) * 3 - padding), remove);
  }
}

async function filePart(file) {
  if (file.size > LARGEST_FILE) throw new Error(`it is larger than ${size(LARGEST_FILE)}.`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  let binary = "";
  for (let at = 0; at < bytes.length; at += 8192)
    binary += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return { raw: btoa(binary), filename: file.name, mediaType: mediaType(file, bytes) };
}

/** Browsers know no type for most source files, and call `.ts` a video. Models take those as text. */
function mediaType(file, bytes) {
  if (/^(image\/|text\/|application\/(pdf|json)$)/.test(file.type)) return file.type;
  try {
    if (!new TextDecoder("utf-8", { fatal: true }).decode(bytes).includes("\0")) return "text/plain";
  } catch {
    // It is not UTF-8.
  }
  return file.type || "application/octet-stream";
}
