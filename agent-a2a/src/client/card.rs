//! Finds and reads another agent's card.

use std::time::Duration;

use reqwest::Url;
use reqwest::header::{ACCEPT, HeaderMap};
use serde_json::Value;
use typed_agent_http::{Deadline, HttpError, Reply};

use super::call::Interface;
use super::transport::{Limits, json_body};
use super::{ClientError, Protocol};

const CARD_PATHS: [&str; 2] = [".well-known/agent-card.json", ".well-known/agent.json"];
const CARD_TIMEOUT: Duration = Duration::from_secs(30);
const CARD_BYTES: usize = 4 << 20;

/// What a remote agent says about itself. Signatures on it are not checked.
#[derive(Debug, Clone, PartialEq)]
pub struct RemoteCard {
    json: Value,
    skills: Vec<RemoteSkill>,
}

/// A skill on a [`RemoteCard`].
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct RemoteSkill {
    /// Its id, for programs.
    pub id: String,
    /// Its name, for people.
    pub name: String,
    /// What it does.
    pub description: String,
    /// Its keywords.
    pub tags: Vec<String>,
    /// Sample requests.
    pub examples: Vec<String>,
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

impl RemoteCard {
    pub(super) fn read(json: Value) -> Result<Self, ClientError> {
        if !json["name"].is_string() {
            return Err(ClientError::invalid_reply("the card has no `name`"));
        }
        let texts = |value| items(value).filter_map(Value::as_str).map(str::to_owned).collect();
        let skills = items(&json["skills"]).map(|skill| RemoteSkill {
            id: text(&skill["id"]).to_owned(),
            name: text(&skill["name"]).to_owned(),
            description: text(&skill["description"]).to_owned(),
            tags: texts(&skill["tags"]),
            examples: texts(&skill["examples"]),
        });
        Ok(Self { skills: skills.collect(), json })
    }

    /// The agent's name.
    pub fn name(&self) -> &str {
        text(&self.json["name"])
    }

    /// What the agent does.
    pub fn description(&self) -> &str {
        text(&self.json["description"])
    }

    /// The agent's own version, not the protocol's.
    pub fn version(&self) -> &str {
        text(&self.json["version"])
    }

    /// What the agent is good at.
    pub fn skills(&self) -> &[RemoteSkill] {
        &self.skills
    }

    /// Whether the agent streams.
    pub fn streams(&self) -> bool {
        self.json["capabilities"]["streaming"] == true
    }

    /// Whether the agent calls [webhooks](super::Webhook).
    pub fn pushes(&self) -> bool {
        self.json["capabilities"]["pushNotifications"] == true
    }

    /// The whole card, as it was served.
    pub fn json(&self) -> &Value {
        &self.json
    }

    /// The interfaces that this client can speak, in the card's order.
    pub(super) fn interfaces(&self, base: &Url) -> Vec<Interface> {
        let card = &self.json;
        let newer = items(&card["supportedInterfaces"]).map(|it| {
            (
                it,
                &it["protocolBinding"],
                it["protocolVersion"].as_str().filter(|it| !it.is_empty()).unwrap_or("1.0"),
            )
        });
        let older_version = card["protocolVersion"].as_str().unwrap_or("0.3");
        let older = items(&card["additionalInterfaces"]).map(|it| (it, &it["transport"], older_version));
        let all = newer.chain([(card, &card["preferredTransport"], older_version)]).chain(older);
        all.filter_map(|(entry, binding, version)| {
            let binding = binding.as_str().unwrap_or("JSONRPC").to_ascii_uppercase();
            let mut numbers = version.split('.');
            let protocol = match (binding.as_str(), numbers.next()?, numbers.next()) {
                ("JSONRPC", "1", _) => Protocol::JsonRpc1_0,
                ("HTTP+JSON", "1", _) => Protocol::Rest1_0,
                // 0.2 has the same methods and shapes.
                ("JSONRPC", "0", Some("2" | "3")) => Protocol::JsonRpc0_3,
                _ => return None,
            };
            let tenant = entry["tenant"].as_str().filter(|tenant| !tenant.is_empty()).map(str::to_owned);
            Some(Interface { url: http_url(entry["url"].as_str()?, Some(base)).ok()?, protocol, tenant })
        })
        .collect()
    }

    pub(super) fn api_key_header(&self) -> Option<String> {
        self.json["securitySchemes"].as_object()?.values().find_map(|scheme| {
            let forms = [(&scheme["apiKeySecurityScheme"], "location"), (scheme, "in")];
            let (key, _) = forms.into_iter().find(|(key, place)| key[place] == "header")?;
            key["name"].as_str().map(str::to_owned)
        })
    }
}

/// The error does not repeat the URL, which may hold a secret.
pub(super) fn http_url(url: &str, base: Option<&Url>) -> Result<Url, ClientError> {
    match Url::options().base_url(base).parse(url) {
        Ok(url) if !url.username().is_empty() || url.password().is_some() => {
            Err(ClientError::config("it must hold no credentials. Give them with `bearer` or `header`."))
        }
        Ok(url) if matches!(url.scheme(), "http" | "https") => Ok(url),
        _ => Err(ClientError::config(
            "it must be a whole http or https URL, such as https://example.com/agent",
        )),
    }
}

/// Looks under the URL's own path only: the card at the root of its host may be another agent's.
pub(super) async fn fetch(
    http: &reqwest::Client,
    url: &Url,
    headers: &HeaderMap,
    limits: Limits,
) -> Result<RemoteCard, ClientError> {
    let deadline = Deadline::after(limits.timeout.min(CARD_TIMEOUT));
    let get = async |url: Url| {
        let request = http.get(url).header(ACCEPT, "application/json").header("A2A-Version", "1.0");
        let request = request.headers(headers.clone()).build().map_err(HttpError::from)?;
        let reply = Reply::to(http, request, deadline, None).await?;
        RemoteCard::read(json_body(reply, limits.reply_bytes.min(CARD_BYTES)).await?)
    };
    let [newer, older] = CARD_PATHS.map(|path| {
        let mut card = url.clone();
        card.set_path(&format!("{}/{path}", url.path().trim_end_matches('/')));
        card
    });
    let is_card = url.path().ends_with(".json");
    let first = if is_card { url.clone() } else { newer };
    let shown = format!("{}{}", first.origin().ascii_serialization(), first.path());
    let card = match get(first).await {
        Err(error) if !is_card && matches!(error.status(), Some(404 | 405)) => get(older).await,
        card => card,
    };
    card.map_err(|error| error.within(format_args!("cannot read the agent card at {shown}")))
}
