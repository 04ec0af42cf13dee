//! Sets up a model in code.

use std::{fmt, sync::Arc};

use serde_json::Value;
use typed_agent_core::{
    BoxError,
    messages::JsonMap,
    model::{ModelError, ModelProfile},
};
use typed_agent_http::{RetryPolicy, SizeLimits, Timeouts};

use crate::{
    Provider, ProviderModel,
    error::config,
    http::{Connection, Credential, Endpoint},
    provider::clean,
};

/// Builds a [`ProviderModel`]. What is not set here comes from the provider and its variables.
///
/// ```
/// # use std::time::Duration;
/// # use typed_agent_providers::{ProviderModel, Timeouts};
/// let model = ProviderModel::builder("openrouter:openai/gpt-5")
///     .api_key("the key")
///     .header("x-title", "My shop")
///     .timeouts(Timeouts::default().request(Duration::from_secs(60)))
///     .retries(5)
///     .build()?;
/// # Ok::<(), typed_agent_core::model::ModelError>(())
/// ```
#[must_use]
pub struct ModelBuilder {
    pub(crate) provider: Result<Provider, ModelError>,
    pub(crate) name: String,
    pub(crate) connection: Connection,
    pub(crate) extra_body: JsonMap,
    profile: Box<dyn FnOnce(ModelProfile) -> ModelProfile + Send + Sync>,
    accept_unfinished_streams: bool,
}

impl ProviderModel {
    /// Starts building the model named `provider:name`.
    pub fn builder(name: &str) -> ModelBuilder {
        let (prefix, name) = name.split_once(':').unwrap_or((name, ""));
        ModelBuilder::new(Provider::named(prefix.trim()), name.to_owned())
    }
}

impl ModelBuilder {
    pub(crate) fn new(provider: Result<Provider, ModelError>, name: String) -> Self {
        Self {
            provider,
            name,
            connection: Connection::default(),
            extra_body: JsonMap::new(),
            profile: Box::new(|profile| profile),
            accept_unfinished_streams: false,
        }
    }

    /// Sets the key. A blank one counts as missing, and the provider's variables are not read.
    pub fn api_key(mut self, key: impl AsRef<str>) -> Self {
        self.connection.credential = Some(clean(key.as_ref()).map_or(Credential::None, Credential::Key));
        self
    }

    /// Asks `source` for a bearer token before each attempt, in place of a key. Cache it there.
    pub fn token_source<F, Fut>(mut self, source: F) -> Self
    where
        F: FnOnce() -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<String, BoxError>> + Send + 'static,
    {
        self.connection.credential = Some(Credential::Source(Arc::new(source)));
        self
    }

    /// Sets the base URL, such as `http://127.0.0.1:8000/v1`. Its query goes with every request.
    pub fn base_url(mut self, url: impl Into<String>) -> Self {
        self.connection.base_url = Some(url.into());
        self
    }

    /// Sends requests with this client, whose own proxy, redirect policy and connect timeout apply.
    /// Downloads never use it.
    pub fn client(mut self, client: reqwest::Client) -> Self {
        self.connection.client = Some(client);
        self
    }

    /// Adds a header to every request, in place of ours of that name.
    pub fn header(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.connection.headers.push((name.into(), value.into()));
        self
    }

    /// Adds a field to every request's body. An object is merged into one that is already there, and
    /// `null` takes a field out.
    pub fn extra_body(mut self, key: impl Into<String>, value: impl Into<Value>) -> Self {
        self.extra_body.insert(key.into(), value.into());
        self
    }

    /// Sets the timeouts.
    pub fn timeouts(mut self, timeouts: Timeouts) -> Self {
        self.connection.timeouts = timeouts;
        self
    }

    /// Sets how often a failed request is sent again: a number, or a whole [`RetryPolicy`].
    pub fn retries(mut self, retries: impl Into<RetryPolicy>) -> Self {
        self.connection.retries = retries.into();
        self
    }

    /// Sets how many bytes may be read.
    pub fn size_limits(mut self, limits: SizeLimits) -> Self {
        self.connection.limits = limits;
        self
    }

    /// Changes what the model is taken to support, as in `|profile| profile.images(true)`.
    pub fn profile(
        mut self,
        change: impl FnOnce(ModelProfile) -> ModelProfile + Send + Sync + 'static,
    ) -> Self {
        let earlier = self.profile;
        self.profile = Box::new(|profile| change(earlier(profile)));
        self
    }

    /// Takes a stream that ends cleanly without saying that it is finished as whole, for servers
    /// that never say so. By default it is an error, since it may have been cut off.
    pub fn accept_unfinished_streams(self, accept_unfinished_streams: bool) -> Self {
        Self { accept_unfinished_streams, ..self }
    }

    /// Builds the model. Nothing is sent, and a missing key is not yet an error.
    ///
    /// # Errors
    /// When the provider is not known, the name is empty, or a URL or header is malformed.
    pub fn build(self) -> Result<ProviderModel, ModelError> {
        self.into_setup().map(|(setup, profile)| ProviderModel::new(Arc::new(setup), profile))
    }

    pub(crate) fn into_setup(mut self) -> Result<(crate::model::Setup, ModelProfile), ModelError> {
        let (provider, name) = (self.provider?, self.name.trim());
        if name.is_empty() {
            return Err(config(format!("the model has no name. Write `{}:NAME`", provider.prefix())));
        }
        provider.codec.connect(&mut self.connection)?;
        let endpoint = Endpoint::new(&provider, self.connection)?;
        let profile =
            (self.profile)(provider.profile.clone().unwrap_or_else(|| provider.codec.profile(name)));
        let setup = crate::model::Setup {
            name: name.to_owned(),
            provider,
            endpoint,
            extra_body: self.extra_body,
            accept_unfinished_streams: self.accept_unfinished_streams,
        };
        Ok((setup, profile))
    }
}

impl fmt::Debug for ModelBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ModelBuilder")
            .field("provider", &self.provider)
            .field("name", &self.name)
            .finish_non_exhaustive()
    }
}
