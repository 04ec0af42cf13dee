//! The agent card: what a server says about itself.

use serde::{Serialize, Serializer};

use crate::{Extension, SecurityScheme, codec};

pub(crate) fn strings(items: impl IntoIterator<Item = impl Into<String>>) -> Vec<String> {
    items.into_iter().map(Into::into).collect()
}

/// Something that an agent is good at, as listed on its card.
///
/// ```
/// use typed_agent_a2a::Skill;
///
/// let skill = Skill::new("review", "Code review", "Finds faults in a diff.")
///     .tags(["code", "security"])
///     .examples(["Review this: eval(input())"]);
/// ```
#[derive(Debug, Clone, PartialEq)]
#[must_use]
pub struct Skill {
    pub(crate) id: String,
    pub(crate) name: String,
    pub(crate) description: String,
    pub(crate) tags: Vec<String>,
    pub(crate) examples: Vec<String>,
}

impl Skill {
    /// A skill with an id for programs, and a name and a description for people and models.
    pub fn new(id: impl Into<String>, name: impl Into<String>, description: impl Into<String>) -> Self {
        let (id, name, description) = (id.into(), name.into(), description.into());
        Self { id, name, description, tags: Vec::new(), examples: Vec::new() }
    }

    /// Sets the keywords. The protocol demands one, so a skill with none is tagged with its id.
    pub fn tags(mut self, tags: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.tags = strings(tags);
        self
    }

    /// Sets the sample requests.
    pub fn examples(mut self, examples: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.examples = strings(examples);
        self
    }
}

/// What a server says about itself. It serializes to the JSON that is served at
/// `/.well-known/agent-card.json`, which clients of A2A 1.0 and 0.3 can both read, less any signatures.
#[derive(Debug, Clone, PartialEq)]
pub struct AgentCard {
    pub(crate) name: String,
    pub(crate) description: Option<String>,
    pub(crate) version: String,
    pub(crate) url: Option<String>,
    pub(crate) skills: Vec<Skill>,
    pub(crate) input_modes: Vec<String>,
    pub(crate) output_modes: Vec<String>,
    pub(crate) rpc_path: String,
    pub(crate) pushes: bool,
    pub(crate) extensions: Vec<Extension>,
    pub(crate) extended_skills: Vec<Skill>,
    pub(crate) is_extended: bool,
    pub(crate) only_1_0: bool,
    pub(crate) provider: Option<(String, String)>,
    pub(crate) documentation_url: Option<String>,
    pub(crate) icon_url: Option<String>,
    pub(crate) schemes: Vec<SecurityScheme>,
}

impl AgentCard {
    pub(crate) fn unnamed() -> Self {
        Self {
            name: "agent".to_owned(),
            description: None,
            version: "1.0.0".to_owned(),
            url: None,
            skills: Vec::new(),
            input_modes: strings(["text/plain"]),
            output_modes: Vec::new(),
            rpc_path: "/".to_owned(),
            pushes: true,
            extensions: Vec::new(),
            extended_skills: Vec::new(),
            is_extended: false,
            only_1_0: false,
            provider: None,
            documentation_url: None,
            icon_url: None,
            schemes: Vec::new(),
        }
    }

    /// The URL that was set, less the RPC path if it was given with it.
    pub(crate) fn base_url(&self) -> Option<&str> {
        let url = self.url()?;
        let without_path = url.trim_end_matches('/').strip_suffix(&self.rpc_path);
        Some(without_path.filter(|base| !base.ends_with(":/")).unwrap_or(url))
    }

    pub(crate) fn rpc_url(&self, base: &str) -> String {
        match self.rpc_path.as_str() {
            "/" => base.to_owned(),
            path => [base.trim_end_matches('/'), path].concat(),
        }
    }

    /// The agent's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the agent does. The protocol demands a description, so the name stands in for a missing one.
    pub fn description(&self) -> &str {
        self.description.as_deref().unwrap_or(&self.name)
    }

    /// The agent's own version, not the protocol's.
    pub fn version(&self) -> &str {
        &self.version
    }

    /// Where calls go, if [`A2aServer::url`](crate::A2aServer::url) has set it. Otherwise it is
    /// filled in for each request for the card.
    pub fn url(&self) -> Option<&str> {
        self.url.as_deref()
    }
}

impl Serialize for AgentCard {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let write = if self.only_1_0 { codec::card_for_1_0 } else { codec::card_for_all_versions };
        write(self, self.base_url()).serialize(serializer)
    }
}
