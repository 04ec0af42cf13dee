//! Capabilities that use the provider's tool where the model has it, and otherwise a local one.

use std::num::NonZeroUsize;
use std::sync::Arc;

use futures_util::future::BoxFuture;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Map, Value};
use typed_agent_core::capability::Adaptive;
use typed_agent_core::model::ProviderTool;
use typed_agent_core::{RunContext, ToolError};
use typed_agent_web::{ImageGeneration, Search, SearchResult, WebFetch, WebSearch};

use crate::document::Place;
use crate::error::unknown;
use crate::forms::{Seconds, Switch};
use crate::loading::{Loading, SpecDeps};
use crate::model::ModelName;
use crate::{Registry, SpecError};

type Found = Result<Vec<SearchResult>, ToolError>;
pub(crate) type SearchFunction<Deps> =
    Arc<dyn Fn(RunContext<Deps>, Search) -> BoxFuture<'static, Found> + Send + Sync>;

impl<Deps: Send + Sync + 'static> Registry<Deps> {
    /// Lets a spec name this function as `WebSearch: {local: NAME}`, for models with no search of their own.
    #[must_use]
    pub fn search_function<F, Fut>(mut self, name: impl Into<String>, search: F) -> Self
    where
        F: FnOnce(RunContext<Deps>, Search) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Vec<SearchResult>, ToolError>> + Send + 'static,
    {
        self.searches.insert(name.into(), Arc::new(move |ctx, asked| Box::pin(search.clone()(ctx, asked))));
        self
    }
}

/// Lets the model search the web.
#[derive(Deserialize, JsonSchema)]
struct SearchArgs {
    /// The only domains to search, with their subdomains.
    allowed_domains: Option<Vec<String>>,
    /// The domains to leave out.
    #[serde(default)]
    blocked_domains: Vec<String>,
    /// How often one run may search.
    max_uses: Option<u32>,
    /// Whether the provider's tool is used where the model has it. The default is yes.
    native: Option<bool>,
    /// The search function for other models, by the name that Rust code gave it.
    local: Option<Switch<String>>,
    /// Fields for the provider's own definition of the tool.
    #[serde(default)]
    provider_options: Map<String, Value>,
}

/// Lets the model read web pages.
#[derive(Deserialize, JsonSchema)]
struct FetchArgs {
    /// The only domains to read, with their subdomains.
    allowed_domains: Option<Vec<String>>,
    /// The domains never to read.
    #[serde(default)]
    blocked_domains: Vec<String>,
    /// How often one run may fetch.
    max_uses: Option<u32>,
    /// Whether the provider's tool is used where the model has it. The default is yes.
    native: Option<bool>,
    /// Whether other models fetch from this machine. The default is yes.
    local: Option<bool>,
    /// Fields for the provider's own definition of the tool.
    #[serde(default)]
    provider_options: Map<String, Value>,
    /// Names and addresses that the local fetch may reach although they are not public.
    #[serde(default)]
    private_hosts: Vec<String>,
    /// The most bytes that the local fetch downloads. The default is 5 MiB.
    max_bytes: Option<usize>,
    /// The most characters that one local fetch gives. The default is 50,000.
    max_chars: Option<NonZeroUsize>,
    /// The most seconds for a local fetch. The default is 30.
    timeout: Option<Seconds>,
}

/// Lets the model make pictures.
#[derive(Deserialize, JsonSchema)]
struct ImageArgs {
    /// The model that draws where the agent's cannot.
    fallback_subagent_model: Option<ModelName>,
    /// How many pictures one run may make.
    max_uses: Option<u32>,
    /// Whether the provider's tool is used where the model has it. The default is yes.
    native: Option<bool>,
    /// Fields for the provider's own definition of the tool, such as `size`.
    #[serde(default)]
    provider_options: Map<String, Value>,
}

/// The three types have these methods, and no trait for them.
macro_rules! with_options {
    ($tool:expr, $args:ident) => {{
        let tool = $args.max_uses.into_iter().fold($tool, |tool, most| tool.max_uses(most));
        let options = $args.provider_options.into_iter();
        let tool = options.fold(tool, |tool, (key, value)| tool.provider_option(key, value));
        if $args.native == Some(false) { tool.local_only() } else { tool }
    }};
}

pub(super) fn register<Deps: SpecDeps>(registry: Registry<Deps>) -> Registry<Deps> {
    registry.with("WebSearch", search).with("WebFetch", fetch).with("ImageGeneration", image)
}

fn search<Deps: SpecDeps>(
    args: SearchArgs,
    place: &Place,
    loading: &mut Loading<'_, Deps>,
) -> Result<(), SpecError> {
    check_domains(args.allowed_domains.as_deref(), &args.blocked_domains, place)?;
    let search = args.allowed_domains.into_iter().fold(WebSearch::new(), WebSearch::allow);
    let search = with_options!(search.block(args.blocked_domains), args);
    let known = &loading.registry.searches;
    let search = match args.local {
        None | Some(Switch::Is(false)) if args.native == Some(false) => return Err(no_side("local", place)),
        None | Some(Switch::Is(false)) => search,
        Some(Switch::Named(name)) if !known.is_empty() => {
            let lacking = || unknown("search function", &name, known.keys().map(String::as_str));
            let function = known.get(&name).ok_or_else(|| place.at("local").error(lacking()))?.clone();
            search.local(move |ctx, asked| function(ctx, asked))
        }
        Some(_) => {
            return Err(place.at("local").error(
                "no search engine is built in. Name one that Rust code gave to `Registry::search_function`, \
                 or leave `local` out",
            ));
        }
    };
    loading.add(search);
    Ok(())
}

fn fetch<Deps: SpecDeps>(
    args: FetchArgs,
    place: &Place,
    loading: &mut Loading<'_, Deps>,
) -> Result<(), SpecError> {
    check_domains(args.allowed_domains.as_deref(), &args.blocked_domains, place)?;
    if args.local == Some(false) {
        if args.native == Some(false) {
            return Err(no_side("local", place));
        }
        let mut tool = ProviderTool::web_fetch().block(args.blocked_domains);
        tool.allowed = args.allowed_domains.unwrap_or_default();
        (tool.max_uses, tool.options) = (args.max_uses, args.provider_options);
        loading.add(Adaptive::new("WebFetch", tool));
        return Ok(());
    }
    let fetch = args.allowed_domains.into_iter().fold(WebFetch::new(), WebFetch::allow);
    let fetch = with_options!(fetch.block(args.blocked_domains), args);
    let fetch = args.private_hosts.iter().fold(fetch, WebFetch::allow_private_host);
    let fetch = args.max_bytes.into_iter().fold(fetch, WebFetch::max_bytes);
    let fetch = args.max_chars.map(NonZeroUsize::get).into_iter().fold(fetch, WebFetch::max_chars);
    loading.add(args.timeout.map(|Seconds(time)| time).into_iter().fold(fetch, WebFetch::timeout));
    Ok(())
}

fn image<Deps: SpecDeps>(
    args: ImageArgs,
    place: &Place,
    loading: &mut Loading<'_, Deps>,
) -> Result<(), SpecError> {
    const KEY: &str = "fallback_subagent_model";
    let draw = with_options!(ImageGeneration::new(), args);
    let draw = match &args.fallback_subagent_model {
        Some(name) => draw.local_model(loading.model_or_own(Some(name), &place.at(KEY))?),
        None if args.native == Some(false) => return Err(no_side(KEY, place)),
        None => draw,
    };
    loading.add(draw);
    Ok(())
}

fn no_side(key: &str, place: &Place) -> SpecError {
    place.at("native").error(format!("with it off, there is no tool. Set `{key}`"))
}

/// The capabilities would find these too, but only at the first request, and with no line.
fn check_domains(allowed: Option<&[String]>, blocked: &[String], place: &Place) -> Result<(), SpecError> {
    if allowed.is_some_and(<[String]>::is_empty) {
        return Err(place.at("allowed_domains").error("it names no domain. Name one, or leave it out"));
    }
    for (key, names) in [("allowed_domains", allowed.unwrap_or_default()), ("blocked_domains", blocked)] {
        let is_wrong = |name: &String| {
            name.trim().trim_end_matches('.').split('.').any(str::is_empty)
                || name.trim().contains(['/', ':', '@', '*', '?', '#', '\\', ',', ' '])
        };
        if let Some(index) = names.iter().position(is_wrong) {
            let advice = "write a domain such as `example.com`, which covers its subdomains";
            return Err(place.at(key).at(index).error(advice));
        }
    }
    Ok(())
}
