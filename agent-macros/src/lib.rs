//! The `#[tool]` attribute of typed-agent. Use it through that crate.

mod argument;
mod context;
mod docs;
mod expand;
mod manifest;
mod options;

use proc_macro::TokenStream;
use syn::ItemFn;

/// Makes a function a tool that a model can call.
///
/// ```
/// # use typed_agent_core::{self as typed_agent, prelude::*};
/// # use typed_agent_macros::tool;
/// struct Shop {
///     stock: Vec<String>,
/// }
///
/// /// Find products by name.
/// #[tool(retries = 2)]
/// async fn search(
///     ctx: RunContext<Shop>,
///     /// Part of the product's name.
///     query: &str,
///     #[tool(default = 5)]
///     #[schemars(range(max = 50))]
///     limit: usize,
/// ) -> Vec<String> {
///     ctx.deps().stock.iter().filter(|name| name.contains(query)).take(limit).cloned().collect()
/// }
///
/// # #[tokio::main] async fn main() {
/// let tool: Tool<Shop> = search();
/// assert_eq!(tool.definition().description, "Find products by name.");
///
/// let ctx = RunContext::for_test(Shop { stock: vec!["teapot".into()] });
/// assert_eq!(search::call(ctx, "tea", 1).await, ["teapot"]);
/// # }
/// ```
///
/// The name becomes a constructor, `search() -> Tool<Shop>`, and a struct that keeps the body
/// callable as `search::call(..)`. So a module or a type cannot share a tool's name.
///
/// - The function may be async or sync. A sync one runs on tokio's blocking pool.
/// - Its first argument may be a `RunContext<Deps>` or a reference to one. Without it, the tool fits
///   any agent.
/// - The other arguments are `Deserialize + JsonSchema`, or references such as `&str`, `&[T]` and
///   `Option<&str>`. A call with an argument that the tool does not have is sent back.
/// - It returns a `T` or a `Result<T, E>`, where `T` is `Serialize` or a `ToolOutput`, and `E` is
///   any error that is `Send + Sync`. Neither may borrow from the arguments.
/// - The doc comment is the description, less its `# Arguments`, `# Examples` and `# Panics`.
///
/// | on the function | |
/// | --- | --- |
/// | `name = ".."`, `description = ".."` | in place of the function's name and doc comment |
/// | `retries = 2` | how many failures in a row the model may mend |
/// | `requires_approval`, `sequential`, `strict` | as the methods of `Tool` |
/// | `crate = path` | where typed-agent is, if it is reached through another crate |
///
/// | on an argument | |
/// | --- | --- |
/// | a doc comment | its description; an entry under `# Arguments` does the same |
/// | `#[tool(default = 5)]`, `#[tool(default)]` | makes it optional, as an `Option` is |
/// | `#[schemars(..)]`, `#[serde(..)]` | as on a struct's field |
/// | `#[tool(context)]` | marks a context whose type is an alias |
#[proc_macro_attribute]
pub fn tool(options: TokenStream, item: TokenStream) -> TokenStream {
    let expanded = syn::parse::<ItemFn>(item)
        .map_err(|error| syn::Error::new(error.span(), "`#[tool]` goes on a function with a body"))
        .and_then(|function| expand::expand(options::Options::parse(options.into())?, function));
    expanded.unwrap_or_else(syn::Error::into_compile_error).into()
}
