// Calls the actor at a URL with @a2a-js/sdk, in one binding, and prints what it saw.

const { randomUUID } = require("node:crypto");
const { SendMessageRequest, TaskState } = require("@a2a-js/sdk");
const { ClientFactory, ClientFactoryOptions } = require("@a2a-js/sdk/client");

const state = (status) => TaskState[status.state].replace("TASK_STATE_", "").toLowerCase().replace("_", "-");
const text = (parts) => parts.map((part) => part.content.value).join("");

async function all(events) {
  const payloads = [];
  for await (const event of events) payloads.push(event.payload.value);
  return payloads;
}

async function main(url, token, binding) {
  const factory = new ClientFactory(
    ClientFactoryOptions.createFrom(ClientFactoryOptions.default, { preferredTransports: [binding] }),
  );
  const client = await factory.createFromUrl(url);
  if (client.transport.protocolName !== binding)
    throw new Error(`the client chose ${client.transport.protocolName}`);
  const options = { serviceParameters: { Authorization: `Bearer ${token}` } };
  const request = (cue, { taskId, returnImmediately } = {}) =>
    SendMessageRequest.fromJSON({
      message: { messageId: randomUUID(), role: "ROLE_USER", parts: [{ text: cue }], taskId },
      configuration: { returnImmediately },
    });
  const task = (...args) => client.sendMessage(request(...args), options);

  const [sent, asked] = [await task("hello"), await task("ask")];
  const events = await all(client.sendMessageStream(request("hello"), options));
  const hanging = await task("hang", { returnImmediately: true });
  const subscription = client.resubscribeTask({ id: hanging.id }, options);
  await subscription.next();
  const canceled = await client.cancelTask({ id: hanging.id }, options);
  return {
    sent: text(sent.artifacts[0].parts),
    got: state((await client.getTask({ id: sent.id }, options)).status),
    remarks: (await task("typed")).artifacts[0].parts[0].content.value.remarks,
    streamed: events.map((event) => text(event.artifact?.parts ?? [])).join(""),
    stream_end: state(events.at(-1).status),
    asked: state(asked.status),
    resumed: text((await task("red", { taskId: asked.id })).artifacts[0].parts),
    failed: state((await task("fail")).status),
    canceled: state(canceled.status),
    subscription_end: state((await all(subscription)).at(-1).status),
    missing: await client
      .getTask({ id: "nothing" }, options)
      .catch((error) => (/TaskNotFound/.test(error.name) ? "not found" : error.name)),
  };
}

main(...process.argv.slice(2)).then((seen) => console.log(JSON.stringify(seen)));
