// Calls the agent: A2A 1.0 over JSON-RPC, on this page's own origin.

export class CallError extends Error {
  constructor(message, { status, code } = {}) {
    super(message);
    Object.assign(this, { status, code });
  }
}

/** `crypto.randomUUID` is missing from pages served over plain HTTP. */
export const newId = () =>
  Array.from(crypto.getRandomValues(new Uint32Array(4)), (n) => n.toString(16).padStart(8, "0")).join("");

/** Keeps the digits of an integer too large for a double, so that what is approved is what was shown. */
function parse(json) {
  const isRounded = (value) => Number.isInteger(value) && !Number.isSafeInteger(value);
  return JSON.parse(json, (_, value, context) =>
    isRounded(value) && context ? JSON.rawJSON(context.source) : value,
  );
}

function resultOf(json, status) {
  let reply;
  try {
    reply = parse(json);
  } catch {
    // A proxy's error page, most likely. Its status is all that it tells.
  }
  if (reply?.result) return reply.result;
  throw new CallError(reply?.error?.message ?? `The server answered HTTP ${status}.`, {
    status,
    code: reply?.error?.code,
  });
}

export class Agent {
  token = "";
  /** The header of an API key. Without one, the token is a bearer token. */
  keyHeader;

  constructor(endpoint) {
    this.endpoint = endpoint;
  }

  async #post(method, params) {
    const headers = { "Content-Type": "application/json", "A2A-Version": "1.0" };
    if (this.token)
      headers[this.keyHeader ?? "Authorization"] = this.keyHeader ? this.token : `Bearer ${this.token}`;
    const body = JSON.stringify({ jsonrpc: "2.0", id: newId(), method, params });
    return fetch(this.endpoint, { method: "POST", headers, body }).catch(() => {
      throw new CallError("The agent cannot be reached.");
    });
  }

  async call(method, params) {
    const response = await this.#post(method, params);
    return resultOf(await response.text(), response.status);
  }

  async *stream(method, params) {
    const response = await this.#post(method, params);
    if (!response.headers.get("Content-Type")?.startsWith("text/event-stream")) {
      return yield resultOf(await response.text(), response.status);
    }
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let [unfinished, data] = ["", []];
    for (let read; !(read = await reader.read()).done;) {
      const lines = read.value.split("\n");
      lines[0] = unfinished + lines[0];
      unfinished = lines.pop();
      for (const line of lines) {
        if (line.startsWith("data:")) data.push(line.slice(5));
        else if (!line.trim() && data.length) yield resultOf(data.splice(0).join("\n"), response.status);
      }
    }
  }
}
