//! Writes the agent card.

use serde_json::{Value, json};

use super::Dialect;
use crate::{AgentCard, SecurityScheme, Skill};

/// The card with no field from outside A2A 1.0.
pub(crate) fn card_for_1_0(card: &AgentCard, url: Option<&str>) -> Value {
    let interface = |(binding, dialect): (&str, Dialect)| {
        let url = if binding == "JSONRPC" { url? } else { url?.trim_end_matches('/') };
        Some(json!({ "url": url, "protocolBinding": binding, "protocolVersion": dialect.version() }))
    };
    let interfaces = [("JSONRPC", Dialect::V1_0), ("HTTP+JSON", Dialect::V1_0), ("JSONRPC", Dialect::V0_3)];
    // The protocol demands a skill, so an agent that lists none is its own.
    let skills = match card.skills.as_slice() {
        [] => vec![skill(&Skill::new("default", card.name(), card.description()))],
        skills => skills.iter().map(skill).collect(),
    };
    let mut json = json!({
        "name": card.name(),
        "description": card.description(),
        "version": card.version(),
        "supportedInterfaces": Vec::from_iter(interfaces.into_iter().filter_map(interface)),
        "capabilities": { "streaming": true, "pushNotifications": card.pushes },
        "defaultInputModes": card.input_modes,
        "defaultOutputModes": card.output_modes,
        "skills": skills,
    });
    for (name, scheme) in named_schemes(card) {
        json["securitySchemes"][&name] = scheme.to_json(false);
        push(&mut json["securityRequirements"], json!({ "schemes": { name: { "list": [] } } }));
    }
    json
}

/// The card with the fields of 0.3 added, which clients of 1.0 skip.
pub(crate) fn card_for_all_versions(card: &AgentCard, url: Option<&str>) -> Value {
    let mut json = card_for_1_0(card, url);
    if let Some(url) = url {
        json["url"] = url.into();
    }
    for (name, scheme) in named_schemes(card) {
        json["securitySchemes"][&name] = scheme.to_json(true);
        push(&mut json["security"], json!({ name: [] }));
    }
    json["preferredTransport"] = "JSONRPC".into();
    json["protocolVersion"] = "0.3.0".into();
    json
}

/// Each scheme once, under a name of its own.
fn named_schemes(card: &AgentCard) -> Vec<(String, &SecurityScheme)> {
    let mut named: Vec<(String, &SecurityScheme)> = Vec::new();
    for scheme in &card.schemes {
        let namesakes = named.iter().filter(|(_, known)| known.name() == scheme.name()).count();
        if named.iter().all(|(_, known)| *known != scheme) {
            named.push((
                if namesakes == 0 { scheme.name() } else { format!("{}{}", scheme.name(), namesakes + 1) },
                scheme,
            ));
        }
    }
    named
}

fn push(list: &mut Value, item: Value) {
    match list {
        Value::Array(items) => items.push(item),
        _ => *list = json!([item]),
    }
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
