// One conversation: sends its messages, follows their tasks, and cancels them.

import { byId, el } from "./dom.js";
import { forgetFiles, partView } from "./parts.js";
import { newId } from "./rpc.js";
import { Turn } from "./turn.js";

const NOT_CANCELABLE = -32002;
const POLL_MS = 1000;
const MOST_FAILED_POLLS = 10;

export class Conversation {
  #agent;
  #page;
  #contextId;
  #turn;
  #wantsCancel = false;
  #ended = false;

  /** `page` is told `changed({busy, waiting})` and `failed(error, unsentParts)`. */
  constructor(agent, page) {
    this.#agent = agent;
    this.#page = page;
    this.#changed();
  }

  async send(parts) {
    const earlier = this.#turn?.isWaiting ? this.#turn : undefined;
    const decide = (decisions) => this.send([{ data: { decisions }, mediaType: "application/json" }]);
    const turn = new Turn({ decide, cancel: () => this.cancel(), keepInView }, earlier);
    const written = parts.filter((part) => !("data" in part));
    const views = written.map((part) =>
      "text" in part ? el("p", { dir: "auto" }, part.text) : partView(part),
    );
    const nodes = views.length ? [el("div.user", views), turn.node] : [turn.node];
    earlier?.close();
    byId("thread").append(...nodes);
    byId("scroller").scrollTop = byId("scroller").scrollHeight;
    [this.#turn, this.#wantsCancel] = [turn, false];
    this.#changed();

    const message = {
      messageId: newId(),
      role: "ROLE_USER",
      parts,
      contextId: this.#contextId,
      taskId: earlier?.taskId,
    };
    try {
      for await (const event of this.#agent.stream("SendStreamingMessage", { message }))
        this.#apply(turn, event);
      if (turn.state === "sending") throw new Error("The agent sent no reply.");
    } catch (error) {
      if (this.#ended) return;
      if (turn.state === "sending") {
        for (const node of nodes) node.remove();
        this.#turn = earlier;
        earlier?.reopen();
        this.#changed();
        this.#page.failed(error, written);
        // Someone else may have answered or ended the task.
        if (earlier && error.status === 200)
          await this.#refresh(earlier).catch(() => earlier.lose(error.message));
        return earlier ? this.#poll(earlier) : undefined;
      }
    }
    await this.#poll(turn);
  }

  async cancel() {
    const turn = this.#turn;
    if (!turn?.isBusy && !turn?.isWaiting) return;
    // The task's id comes with its first event.
    this.#wantsCancel = turn.state === "sending";
    if (this.#wantsCancel) return;
    try {
      this.#apply(turn, { task: await this.#agent.call("CancelTask", { id: turn.taskId }) });
    } catch (error) {
      if (error.code === NOT_CANCELABLE) await this.#refresh(turn).catch(() => {});
      else if (!this.#ended) this.#page.failed(error, []);
    }
  }

  /** Clears the page. An unfinished task is canceled, since nobody could see its result. */
  end() {
    this.#ended = true;
    this.cancel();
    byId("thread").replaceChildren();
    forgetFiles();
  }

  #apply(turn, event) {
    // The reply to a cancel can overtake the last events of the stream.
    if (!turn.isBusy && !turn.isWaiting) return;
    turn.apply(event);
    this.#contextId = turn.contextId;
    this.#changed();
    if (this.#wantsCancel) this.cancel();
  }

  async #refresh(turn) {
    this.#apply(turn, { task: await this.#agent.call("GetTask", { id: turn.taskId, historyLength: 0 }) });
  }

  /** A broken stream stops no task, so ask for the task until it settles. */
  async #poll(turn) {
    for (let failures = 0; turn.isBusy && !this.#ended;) {
      try {
        await this.#refresh(turn);
        failures = 0;
      } catch (error) {
        if (error.code || ++failures === MOST_FAILED_POLLS) turn.lose(error.message);
      }
      if (turn.isBusy) await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    }
    this.#changed();
  }

  #changed() {
    if (!this.#ended) this.#page.changed({ busy: !!this.#turn?.isBusy, waiting: !!this.#turn?.isWaiting });
  }
}

/** Follows the end of the thread as it grows, unless the reader has scrolled up. */
function keepInView(change) {
  const scroller = byId("scroller");
  const isAtEnd = scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight < 60;
  change();
  if (isAtEnd) scroller.scrollTop = scroller.scrollHeight;
}
