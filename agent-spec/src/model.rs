//! From a model's name in a spec to the model.

use std::collections::BTreeMap;
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use typed_agent_core::{BoxError, Model};

use crate::forms::{Form, Variable};

pub(crate) type ModelName = Form<String, ModelAt>;

/// A model with its provider's address and key.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(not(feature = "providers"), allow(dead_code))]
pub(crate) struct ModelAt {
    /// `provider:name`.
    name: String,
    /// `OpenAICompatible` or a provider's name, alone or as the one key above its address and key.
    provider: Form<String, BTreeMap<String, Connection>>,
}

#[derive(Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[cfg_attr(not(feature = "providers"), allow(dead_code))]
struct Connection {
    /// Where the API is.
    base_url: Option<String>,
    /// The variable that holds the key, as `{env: NAME}`.
    api_key: Option<Variable>,
}

impl ModelName {
    pub(crate) fn name(&self) -> &str {
        match self {
            Self::Short(name) | Self::Long(ModelAt { name, .. }) => name,
        }
    }

    #[cfg(not(feature = "providers"))]
    pub(crate) fn open(&self) -> Result<Arc<dyn Model>, BoxError> {
        Err("a model by name needs the feature `providers` of typed-agent. Turn it on in Cargo.toml".into())
    }

    #[cfg(feature = "providers")]
    pub(crate) fn open(&self) -> Result<Arc<dyn Model>, BoxError> {
        Ok(Arc::new(match self {
            Self::Short(name) => typed_agent_providers::model(name)?,
            Self::Long(model) => model.builder()?.build()?,
        }))
    }
}

#[cfg(feature = "providers")]
impl ModelAt {
    fn builder(&self) -> Result<typed_agent_providers::ModelBuilder, BoxError> {
        use typed_agent_providers::Provider;

        let (service, connection) = match &self.provider {
            Form::Short(service) => (service, Connection::default()),
            Form::Long(services) => match services.first_key_value().filter(|_| services.len() == 1) {
                Some((service, connection)) => (service, connection.clone()),
                None => return Err("`provider` takes one key, the provider's name".into()),
            },
        };
        let (prefix, name) = self.name.split_once(':').ok_or("write its `name` as `provider:name`")?;
        let (service, prefix) = (service.to_ascii_lowercase(), prefix.to_ascii_lowercase());
        let url = || connection.base_url.as_ref().ok_or("`OpenAICompatible` needs a `base_url`");
        let provider = match (service.as_str(), prefix.as_str()) {
            // These have no key variable, so OpenAI's key goes to no other address unasked.
            ("openaicompatible", "openai-responses") => {
                Provider::responses_compatible("openai-compatible", url()?)
            }
            ("openaicompatible", "openai" | "openai-chat" | "openai-compatible") => {
                Provider::openai_compatible("openai-compatible", url()?)
            }
            _ if prefix.starts_with(&service) => Provider::named(&prefix)?,
            (_, "openai" | "openai-chat") => Provider::named(&service)?,
            _ => return Err(format!("the provider `{service}` has no `{prefix}:` models").into()),
        };
        let mut builder = provider.model(name);
        if let Some(url) = connection.base_url {
            builder = builder.base_url(url);
        }
        if let Some(key) = connection.api_key {
            builder = builder.api_key(key.value()?);
        }
        Ok(builder)
    }
}
