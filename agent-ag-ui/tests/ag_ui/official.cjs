// The front end's side of official.rs.
const assert = require("node:assert/strict");
const { HttpAgent, buildResumeArray } = require("@ag-ui/client");
const { EventSchema } = require("@ag-ui/core/schemas");

// The client mends or strips what it does not expect, and only warns.
const problems = [];
console.warn = console.error = (...words) => problems.push(words.join(" "));

const agent = new HttpAgent({ url: process.argv[2], initialState: { title: "Plans" } });
const tools = [{ name: "pick", description: "Pick one.", parameters: { type: "object", required: ["from"] } }];

function line({ role, content, toolCalls = [] }) {
  const calls = toolCalls.map((call) => call.function.name + call.function.arguments);
  return [`${role}:`, content, ...calls].filter(Boolean).join(" ");
}

async function run(message, resume) {
  if (message) agent.addMessage({ id: `m${agent.messages.length}`, ...message });
  const events = [];
  const onEvent = ({ event }) => void events.push(EventSchema.parse(event));
  const { newMessages } = await agent.runAgent({ tools, resume }, { onEvent });
  const states = events.map((event) => event.type).filter((kind) => kind.startsWith("STATE"));
  return { lines: newMessages.map(line), states, last: events.at(-1) };
}

async function main() {
  const noted = await run({ role: "user", content: "Note it." });
  assert.deepEqual(noted.lines, [
    "reasoning: A note, then.",
    'assistant: Noting. note{"key":"a/b"}',
    "tool: true",
    "assistant: Noted.",
  ]);
  assert.deepEqual(agent.state, { title: "Plans", "a/b": true });
  assert.deepEqual(noted.states, ["STATE_SNAPSHOT", "STATE_DELTA"]);

  const asked = await run({ role: "user", content: "Pick." });
  assert.deepEqual(asked.lines, ['assistant: note{"key":"prototype"}', "tool: true", 'assistant: pick{"from":["red"]}']);
  assert.deepEqual(agent.state, { title: "Plans", "a/b": true, prototype: true });
  assert.deepEqual(asked.states, ["STATE_SNAPSHOT", "STATE_SNAPSHOT"]);
  const [toolCallId] = asked.last.outcome.pendingToolCallIds;
  assert.deepEqual((await run({ role: "tool", toolCallId, content: "red" })).lines, ["assistant: Red it is."]);

  const before = agent.messages.map(line);
  await run({ role: "user", content: "Refund." });
  assert.deepEqual(agent.messages.map(line), [...before, "user: Refund.", 'assistant: refund{"euros":5}']);
  const [interrupt] = agent.pendingInterrupts;
  assert.equal(interrupt.toolCallId, agent.messages.at(-1).toolCalls[0].id);
  assert.ok(Date.parse(interrupt.expiresAt) > Date.now());
  const answers = { [interrupt.id]: { status: "resolved", payload: { approved: true } } };
  const resume = buildResumeArray([interrupt], answers);
  assert.deepEqual((await run(null, resume)).lines, ["tool: Refunded 5.", "assistant: Refunded."]);

  const { last } = await run(null, resume);
  assert.deepEqual([last.type, last.code], ["RUN_ERROR", "unknown_interrupt"]);
  assert.deepEqual(problems, []);
}

main().catch((error) => {
  process.stderr.write(`${error.stack}\n${problems.join("\n")}\n`);
  process.exit(1);
});
