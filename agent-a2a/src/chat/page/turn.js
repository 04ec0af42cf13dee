// One reply of the agent, kept up to date from the events of its task.

import { button, el } from "./dom.js";
import { partView, textOf } from "./parts.js";
import { closeForms, pendingForms, pendingIn } from "./pending.js";

const LABELS = {
  sending: "Sending",
  submitted: "Queued",
  working: "Working",
  "input-required": "Waiting for you",
  "auth-required": "Waiting for authorization",
  completed: "Completed",
  failed: "Failed",
  rejected: "Rejected",
  canceled: "Canceled",
  lost: "Connection lost",
};

export class Turn {
  taskId;
  contextId;
  state = "sending";
  #message;
  /** By id: the artifact so far, its element, and whether that is out of date. */
  #artifacts = new Map();
  #results = el("div");
  #said = el("div");
  #status = el("div.status");
  #actions;
  #askedBefore;
  #nextPaint = 0;
  #timer;
  node = el("article.agent", this.#results, this.#said, this.#status);

  /** `earlier` is the turn of the same task that this one goes on from. */
  constructor(actions, earlier) {
    this.#actions = actions;
    this.taskId = earlier?.taskId;
    this.#askedBefore = JSON.stringify(pendingIn(earlier?.#message));
    for (const [id, { artifact }] of earlier?.#artifacts ?? [])
      this.#artifacts.set(id, { artifact, node: el("div.artifact") });
    this.#paint();
  }

  get isBusy() {
    return ["sending", "submitted", "working"].includes(this.state);
  }

  get isWaiting() {
    return this.state.endsWith("-required");
  }

  apply({ task, message, statusUpdate, artifactUpdate }) {
    const about = task ?? message ?? statusUpdate ?? artifactUpdate;
    this.contextId = about.contextId ?? this.contextId;
    this.taskId = task?.id ?? this.taskId;
    if (task) this.#keepOnly(task.artifacts ?? []);
    if (artifactUpdate) this.#store(artifactUpdate.artifact, artifactUpdate.append);
    const status = message ? { state: "completed", message } : about.status;
    if (status) {
      this.state = status.state.replace("TASK_STATE_", "").replaceAll("_", "-").toLowerCase();
      this.#message = status.message;
    }
    if (!this.isBusy) return this.#paint();
    this.#timer ??= setTimeout(() => this.#paint(), this.#nextPaint - performance.now());
  }

  /** The task may still be running, but nothing more is known of it. */
  lose(reason) {
    this.state = "lost";
    this.#message = { parts: [{ text: reason }] };
    this.#paint();
  }

  /** The next turn has taken the task over. */
  close() {
    closeForms(this.node);
    this.#status.remove();
  }

  /** Asks again, after a reply that could not be sent. */
  reopen() {
    this.node.append(this.#status);
    this.#paint();
  }

  /** What this turn has shown stays on the page, even if the task has dropped it. */
  #keepOnly(artifacts) {
    const kept = new Set(artifacts.map((artifact) => artifact.artifactId));
    for (const [id, { node }] of this.#artifacts)
      if (!kept.has(id) && !node.parentNode) this.#artifacts.delete(id);
    for (const artifact of artifacts) this.#store(artifact, false);
  }

  #store(artifact, append) {
    const entry = this.#artifacts.get(artifact.artifactId) ?? { node: el("div.artifact") };
    const whole = append && entry.artifact ? entry.artifact : { ...artifact, parts: [] };
    for (const part of artifact.parts ?? []) {
      const last = whole.parts.at(-1);
      if (last && "text" in last && "text" in part) last.text += part.text;
      else whole.parts.push(part);
    }
    if (!append && JSON.stringify(whole.parts) === JSON.stringify(entry.artifact?.parts)) return;
    this.#artifacts.set(artifact.artifactId, Object.assign(entry, { artifact: whole, isStale: true }));
  }

  #paint() {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const start = performance.now();
    this.#actions.keepInView(() => {
      for (const entry of this.#artifacts.values()) if (entry.isStale) this.#paintArtifact(entry);
      this.#paintStatus();
    });
    // A long answer is painted less often, so that the page stays responsive.
    const end = performance.now();
    this.#nextPaint = end + Math.max(30, 4 * (end - start));
  }

  #paintArtifact(entry) {
    const { name = "result", parts, metadata } = entry.artifact;
    const title = String(metadata?.json_schema?.title ?? name);
    const shown = parts.filter((part) => part.text !== "");
    const label = name !== "result" && shown.some((part) => "text" in part) ? [el("p.label", name)] : [];
    entry.node.replaceChildren(...label, ...shown.map((part) => partView(part, title)));
    if (!entry.node.parentNode) this.#results.append(entry.node);
    entry.isStale = false;
  }

  #paintStatus() {
    this.node.dataset.state = this.state;
    this.node.ariaBusy = this.isBusy;
    const activity = this.isBusy && textOf(this.#message);
    this.#status.replaceChildren(activity || (LABELS[this.state] ?? this.state));
    if (this.isWaiting) this.#status.append(button(".quiet", "Cancel task", this.#actions.cancel));
    this.#said.replaceChildren(...(this.isBusy ? [] : this.#saidViews()));
  }

  #saidViews() {
    if (["failed", "rejected", "lost"].includes(this.state)) {
      return [el("p.problem", { role: "alert" }, textOf(this.#message) || "The agent gave no reason.")];
    }
    const calls = this.isWaiting ? pendingIn(this.#message) : [];
    if (calls.length) {
      // When the same calls are asked about again, the first line says what was wrong with the reply.
      const problem =
        JSON.stringify(calls) === this.#askedBefore ? [el("p", textOf(this.#message).split("\n")[0])] : [];
      return problem.concat(pendingForms(calls, this.#actions.decide));
    }
    return (this.#message?.parts ?? []).map((part) => partView(part, "data"));
  }
}
