// Shows the agent card, and reads from it how to call.

import { button, byId, el } from "./dom.js";

const MOST_EXAMPLES = 4;

const schemesOf = (card) => Object.values(card.securitySchemes ?? {});

/** The header that takes the token, if the agent wants an API key and no bearer token. */
export function keyHeaderOf(card) {
  const keys = schemesOf(card).map((scheme) => scheme.apiKeySecurityScheme);
  return keys.every(Boolean) ? keys.find((key) => key.location === "header")?.name : undefined;
}

export function showCard(card, useExample) {
  const fill = (selector, text) =>
    document.querySelectorAll(selector).forEach((node) => (node.textContent = text));
  document.title = card.name;
  fill(".name", card.name);
  fill(".avatar", [...card.name][0]?.toUpperCase() ?? "");
  fill(".description", card.description === card.name ? "" : card.description);
  fill("#version", `Version ${card.version}`);

  // A card must have a skill, so an agent with none lists itself.
  const skills = card.skills.filter(
    (skill) => skill.name !== card.name || skill.description !== card.description,
  );
  byId("skills-section").hidden = !skills.length;
  byId("skills").replaceChildren(...skills.map(skillView));
  const examples = card.skills.flatMap((skill) => skill.examples ?? []).slice(0, MOST_EXAMPLES);
  byId("examples").replaceChildren(...examples.map((text) => button("", text, () => useExample(text))));

  const listed = (items) => [...new Set(items)].join(", ");
  const { streaming, pushNotifications } = card.capabilities;
  const details = {
    Protocol: `A2A ${listed(card.supportedInterfaces.map((entry) => entry.protocolVersion))}`,
    Takes: listed(card.defaultInputModes),
    Gives: listed(card.defaultOutputModes),
    Offers: listed([streaming && "streaming", pushNotifications && "push"].filter(Boolean)),
    Access:
      listed(schemesOf(card).map((scheme) => (scheme.apiKeySecurityScheme ? "API key" : "bearer token"))) ||
      "open",
  };
  const rows = Object.entries(details).filter(([, value]) => value);
  byId("details").replaceChildren(...rows.flatMap(([name, value]) => [el("dt", name), el("dd", value)]));
}

function skillView({ name, description, tags = [] }) {
  return el(
    "li",
    el("h3", name),
    el("p", description),
    el(
      "div.tags",
      tags.map((tag) => el("span", tag)),
    ),
  );
}
