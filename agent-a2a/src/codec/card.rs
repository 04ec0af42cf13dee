//! Writes the agent card. An optional field at its default is left out, as a signature demands.

use serde_json::{Value, json};

use crate::{AgentCard, Extension, SecurityScheme, Skill};

/// The card with no field from outside A2A 1.0, for a server whose routes are under `base`.
pub(crate) fn card_for_1_0(card: &AgentCard, base: Option<&str>) -> Value {
    let interfaces = base.map(|base| {
        let (rpc, rest) = (card.rpc_url(base), base.trim_end_matches('/'));
        [(&*rpc, "JSONRPC", "1.0"), (rest, "HTTP+JSON", "1.0"), (&*rpc, "JSONRPC", "0.3")]
            .map(|(url, binding, version)| json!({ "url": url, "protocolBinding": binding, "protocolVersion": version }))
    });
    // The protocol demands a skill, so an agent that lists none is its own.
    let skills = match card.skills.as_slice() {
        [] => vec![skill(&Skill::new("default", card.name(), card.description()))],
        skills => skills.iter().map(skill).collect(),
    };
    let mut json = json!({
        "name": card.name(),
        "description": card.description(),
        "version": card.version(),
        "supportedInterfaces": Vec::from_iter(interfaces.into_iter().flatten()),
        "capabilities": { "streaming": true, "pushNotifications": card.pushes },
        "defaultInputModes": card.input_modes,
        "defaultOutputModes": card.output_modes,
        "skills": skills,
    });
    if !card.extended_skills.is_empty() {
        json["capabilities"]["extendedAgentCard"] = true.into();
        card.extended_skills
            .iter()
            .filter(|_| card.is_extended)
            .for_each(|it| push(&mut json["skills"], skill(it)));
    }
    card.extensions.iter().for_each(|it| push(&mut json["capabilities"]["extensions"], extension(it)));
    for (name, scheme) in named_schemes(card) {
        json["securitySchemes"][&name] = scheme.to_json(false);
        push(&mut json["securityRequirements"], json!({ "schemes": { name: {} } }));
    }
    if let Some((organization, url)) = &card.provider {
        json["provider"] = json!({ "organization": organization, "url": url });
    }
    for (key, url) in [("documentationUrl", &card.documentation_url), ("iconUrl", &card.icon_url)] {
        url.iter().for_each(|url| json[key] = url.as_str().into());
    }
    json
}

/// The card with the fields of 0.3 added, which clients of 1.0 skip.
pub(crate) fn card_for_all_versions(card: &AgentCard, base: Option<&str>) -> Value {
    let mut json = card_for_1_0(card, base);
    if let Some(base) = base {
        json["url"] = card.rpc_url(base).into();
    }
    for (name, scheme) in named_schemes(card) {
        json["securitySchemes"][&name] = scheme.to_json(true);
        push(&mut json["security"], json!({ name: [] }));
    }
    if !card.extended_skills.is_empty() {
        json["supportsAuthenticatedExtendedCard"] = true.into();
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

fn extension(extension: &Extension) -> Value {
    let fields = [
        ("uri", json!(extension.uri)),
        ("description", json!(extension.description)),
        ("required", json!(extension.required)),
        ("params", json!(extension.params)),
    ];
    fields.into_iter().filter(|(_, value)| ![json!(""), json!(false), json!({})].contains(value)).collect()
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
