//! The capabilities that any spec can name. Each one's arguments are a struct, whose comments an editor shows.

mod history;
#[cfg(feature = "mcp")]
mod mcp;
mod requests;
#[cfg(feature = "toolkit")]
mod sub_agents;
#[cfg(feature = "toolkit")]
mod toolkit;
#[cfg(feature = "web")]
pub(crate) mod web;

use crate::Registry;
use crate::loading::SpecDeps;

pub(crate) fn built_in<Deps: SpecDeps>(registry: Registry<Deps>) -> Registry<Deps> {
    let registry = requests::register(history::register(registry));
    #[cfg(feature = "mcp")]
    let registry = mcp::register(registry);
    #[cfg(feature = "toolkit")]
    let registry = sub_agents::register(toolkit::register(registry));
    #[cfg(feature = "web")]
    let registry = web::register(registry);
    registry
}

/// The feature that a built-in capability needs.
pub(crate) fn feature_of(name: &str) -> Option<&'static str> {
    match name {
        "MCP" | "Mcp" => Some("mcp"),
        "WebSearch" | "WebFetch" | "ImageGeneration" => Some("web"),
        "Planning" | "Files" | "Commands" | "SubAgents" | "Memory" => Some("toolkit"),
        _ => None,
    }
}
