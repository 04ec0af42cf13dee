//! A service, as a row of data.

use std::{fmt, sync::Arc};

use typed_agent_core::model::ModelProfile;

use crate::{ModelBuilder, wire::Codec};

/// A service that serves models: where it is, how it takes its key, and which wire API it speaks.
///
/// ```
/// # use typed_agent_providers::{Provider, model};
/// Provider::openai_compatible("acme", "https://api.acme.example/v1").key_variable("ACME_API_KEY").register();
/// let model = model("acme:roadrunner-2")?;
/// # Ok::<(), typed_agent_core::model::ModelError>(())
/// ```
#[derive(Clone)]
pub struct Provider {
    /// What its responses are marked with. Signatures go back only to a provider of this name.
    pub(crate) name: String,
    /// What a model's name may start with. The first is the usual one.
    pub(crate) prefixes: Vec<String>,
    pub(crate) codec: Arc<dyn Codec>,
    /// Empty where every customer has their own.
    pub(crate) base_url: String,
    pub(crate) url_variables: Vec<String>,
    /// The path of a base URL that is given without one.
    pub(crate) default_path: &'static str,
    pub(crate) key_variables: Vec<String>,
    /// With none, the key is a bearer token.
    pub(crate) key_header: Option<String>,
    pub(crate) key_optional: bool,
    pub(crate) profile: Option<ModelProfile>,
}

impl Provider {
    pub(crate) fn new(name: impl Into<String>, base_url: impl Into<String>, codec: impl Codec) -> Self {
        let name = name.into();
        Self {
            prefixes: vec![name.clone()],
            name,
            codec: Arc::new(codec),
            base_url: base_url.into(),
            url_variables: Vec::new(),
            default_path: "",
            key_variables: Vec::new(),
            key_header: None,
            key_optional: false,
            profile: None,
        }
    }

    pub(crate) fn prefixes(self, prefixes: &[&str]) -> Self {
        Self { prefixes: prefixes.iter().map(ToString::to_string).collect(), ..self }
    }

    pub(crate) fn default_path(self, default_path: &'static str) -> Self {
        Self { default_path, ..self }
    }

    pub(crate) fn key_optional(self) -> Self {
        Self { key_optional: true, ..self }
    }

    /// Adds an environment variable to read the key from. The first that is set wins. A provider
    /// with none needs no key.
    #[must_use]
    pub fn key_variable(mut self, variable: impl Into<String>) -> Self {
        self.key_variables.push(variable.into());
        self
    }

    /// Sends the key as this header, in place of a bearer token.
    #[must_use]
    pub fn key_header(self, header: impl Into<String>) -> Self {
        Self { key_header: Some(header.into()), ..self }
    }

    /// Adds an environment variable that, where it is set, replaces the base URL.
    #[must_use]
    pub fn url_variable(mut self, variable: impl Into<String>) -> Self {
        self.url_variables.push(variable.into());
        self
    }

    /// Sets what its models can do.
    #[must_use]
    pub fn profile(self, profile: ModelProfile) -> Self {
        Self { profile: Some(profile), ..self }
    }

    /// Starts building one of its models.
    pub fn model(&self, name: impl Into<String>) -> ModelBuilder {
        ModelBuilder::new(Ok(self.clone()), name.into())
    }

    /// What comes before the colon in the names of its models.
    pub fn prefix(&self) -> &str {
        self.prefixes.first().unwrap_or(&self.name)
    }

    /// Whether the environment has a credential for it: a key, Anthropic's bearer token, or AWS keys.
    pub fn has_key(&self) -> bool {
        first_set(&self.key_variables).is_some() || self.codec.finds_credential()
    }
}

/// The first of these environment variables that is not blank, and its value.
pub(crate) fn first_set(variables: &[String]) -> Option<(&str, String)> {
    variables.iter().find_map(|variable| Some((variable.as_str(), clean(&std::env::var(variable).ok()?)?)))
}

/// A value less the line end and byte order mark of the file that it was read from.
pub(crate) fn clean(value: &str) -> Option<String> {
    Some(value.trim_start_matches('\u{feff}').trim()).filter(|value| !value.is_empty()).map(str::to_owned)
}

impl fmt::Debug for Provider {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Provider")
            .field("prefix", &self.prefix())
            .field("key_variables", &self.key_variables)
            .finish_non_exhaustive()
    }
}
