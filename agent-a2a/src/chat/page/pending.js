// The calls that a paused run waits on, with the buttons that decide them.

import { dataView } from "./data.js";
import { button, el } from "./dom.js";

export function pendingIn(message) {
  const calls = message?.parts?.find((part) => Array.isArray(part.data?.pending))?.data.pending ?? [];
  return calls.filter((call) => typeof call?.id === "string");
}

/** One form for each call. `decided` gets the decisions once every call has one. */
export function pendingForms(calls, decided) {
  const decisions = [];
  return calls.map((call) =>
    form(call, (decision) => {
      decisions.push({ id: call.id, ...decision });
      if (decisions.length === calls.length) decided(decisions);
    }),
  );
}

/** Takes the buttons away from forms that can no longer be answered. */
export function closeForms(within) {
  for (const node of within.querySelectorAll(".pending")) close(node);
}

function close(node, verdict) {
  node.classList.add("closed");
  node.querySelector(".actions")?.remove();
  if (verdict) node.append(el("p.verdict", verdict));
}

function form(call, decide) {
  const node = el("form.pending", { onsubmit: (event) => event.preventDefault() });
  const settle = (verdict, decision) => {
    close(node, verdict);
    decide(decision);
  };
  const field = (label, required) => el("input", { placeholder: label, ariaLabel: label, required });
  const tool = el("code", String(call.tool_name));
  const args = Object.keys(call.args ?? {}).length > 0 && dataView(call.args);

  if (call.kind === "approval") {
    const reason = field("Reason, if you deny", false);
    const approve = button(".primary", "Approve", () => settle("Approved", { decision: "approve" }));
    const deny = button("", "Deny", () => {
      const given = reason.value.trim();
      settle(given ? `Denied: ${given}` : "Denied", { decision: "deny", reason: given || undefined });
    });
    node.append(el("h3", "Run ", tool, "?"), args || "", el("div.actions", approve, deny, reason));
    return node;
  }

  const isQuestion = call.kind === "question";
  const answer = field(isQuestion ? "Your answer" : "Its result, as JSON or text", true);
  node.addEventListener("submit", () =>
    settle(`Answered: ${answer.value}`, {
      decision: "supply",
      result: isQuestion ? answer.value : jsonOrText(answer.value),
    }),
  );
  const decline = button("", "Decline", () => settle("Declined", { decision: "deny" }));
  node.append(
    isQuestion ? el("h3", String(call.question)) : el("h3", "What does ", tool, " give?"),
    (!isQuestion && args) || "",
    el("div.actions", answer, el("button.primary", "Answer"), decline),
  );
  return node;
}

function jsonOrText(text) {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}
