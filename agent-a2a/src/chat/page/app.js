// Joins the pieces of the page.

import { keyHeaderOf, showCard } from "./card.js";
import { Composer } from "./composer.js";
import { Conversation } from "./conversation.js";
import { byId } from "./dom.js";
import { Agent } from "./rpc.js";

// With no endpoint given, it is this page's folder without the last slash.
const folder = new URL(".", location.href).href;
const agent = new Agent(new URL(document.body.dataset.endpoint || folder.slice(0, -1), folder));
const composer = new Composer((parts) => conversation.send(parts));
const page = {
  changed: (state) => composer.show(state),
  failed(error, unsent) {
    if (unsent.length) composer.restore(unsent);
    if (error.status !== 401) return composer.notice(error.message);
    const reason = agent.token ? "The agent did not accept the token." : "This agent needs a token.";
    composer.notice(reason);
    askForToken(reason);
  },
};
let conversation = new Conversation(agent, page);
let card;

byId("cancel").onclick = () => conversation.cancel();
byId("new-chat").onclick = () => {
  conversation.end();
  conversation = new Conversation(agent, page);
  composer.notice("");
  byId("text").focus();
};

function openCard(isOpen) {
  document.body.classList.toggle("card-open", isOpen);
  byId("show-card").ariaExpanded = isOpen;
  byId(isOpen ? "hide-card" : "show-card").focus();
}
byId("show-card").onclick = () => openCard(true);
byId("hide-card").onclick = byId("shade").onclick = () => openCard(false);
byId("card").onkeydown = (event) => {
  if (event.key === "Escape") openCard(false);
};

function askForToken(reason = "") {
  const form = agent.keyHeader ? `in the ${agent.keyHeader} header` : "as a bearer token";
  byId("token-help").textContent = `${reason} It is sent ${form}, and forgotten when you leave this page.`;
  byId("token").value = agent.token;
  byId("token-dialog").showModal();
}
byId("open-token").onclick = () => askForToken();
byId("close-token").onclick = () => byId("token-dialog").close();
byId("token-form").onsubmit = async (event) => {
  event.preventDefault();
  agent.token = byId("token")
    .value.trim()
    .replace(/^bearer +/i, "");
  byId("open-token").classList.toggle("set", !!agent.token);
  byId("token-dialog").close();
  composer.notice("");
  if (!card?.capabilities.extendedAgentCard) return;
  // A wrong token is reported when a message is sent with it.
  show(agent.token ? await agent.call("GetExtendedAgentCard", {}).catch(() => card) : card);
};

const show = (shown) => showCard(shown, (example) => composer.write(example));

try {
  const response = await fetch(".well-known/agent-card.json", {
    headers: { "A2A-Version": "1.0" },
    cache: "no-cache",
  });
  if (!response.ok) throw new Error(`the server answered HTTP ${response.status}.`);
  card = await response.json();
  agent.keyHeader = keyHeaderOf(card);
  show(card);
} catch (error) {
  composer.notice(`The agent card cannot be read: ${error.message}`);
}
