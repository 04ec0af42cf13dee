//! Writes the agent card.

use serde_json::{Value, json};

use super::Dialect;
use crate::{AgentCard, Skill};

/// The card with no field from outside A2A 1.0.
pub(crate) fn card_for_1_0(card: &AgentCard, url: Option<&str>) -> Value {
    let interface = |dialect: Dialect| {
        url.map(
            |url| json!({ "url": url, "protocolBinding": "JSONRPC", "protocolVersion": dialect.version() }),
        )
    };
    // The protocol demands a skill, so an agent that lists none is its own.
    let skills = match card.skills.as_slice() {
        [] => vec![skill(&Skill::new("default", card.name(), card.description()))],
        skills => skills.iter().map(skill).collect(),
    };
    json!({
        "name": card.name(),
        "description": card.description(),
        "version": card.version(),
        "supportedInterfaces": Vec::from_iter([Dialect::V1_0, Dialect::V0_3].into_iter().filter_map(interface)),
        "capabilities": { "streaming": false, "pushNotifications": false },
        "defaultInputModes": card.input_modes,
        "defaultOutputModes": card.output_modes,
        "skills": skills,
    })
}

/// The card with the fields of 0.3 added, which clients of 1.0 skip.
pub(crate) fn card_for_all_versions(card: &AgentCard, url: Option<&str>) -> Value {
    let mut json = card_for_1_0(card, url);
    if let Some(url) = url {
        json["url"] = url.into();
    }
    json["preferredTransport"] = "JSONRPC".into();
    json["protocolVersion"] = "0.3.0".into();
    json
}

fn skill(skill: &Skill) -> Value {
    let tags = if skill.tags.is_empty() { std::slice::from_ref(&skill.id) } else { &skill.tags };
    let mut json =
        json!({ "id": skill.id, "name": skill.name, "description": skill.description, "tags": tags });
    if !skill.examples.is_empty() {
        json["examples"] = json!(skill.examples);
    }
    json
}
