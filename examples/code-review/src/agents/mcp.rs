//! More tools for the passes, from the operator's MCP servers.

use std::collections::HashSet;
use std::path::Path;

use serde_json::Value;
use typed_agent::capability::Bundle;
use typed_agent::mcp::McpServers;
use typed_agent::prelude::*;

use crate::deps::ReviewDeps;
use crate::redact::redact;
use crate::reviewer::ReviewError;
use crate::text::shorten;

const RESULT_BYTES: usize = 50_000;

/// The tools that only read, and those that are `allowed` by name.
pub(crate) fn tools(file: &Path, allowed: HashSet<String>) -> Result<Bundle<ReviewDeps>, ReviewError> {
    if is_under_review(file) {
        return Err(ReviewError::McpInRepository(file.to_owned()));
    }
    // A command runs in the file's folder. In the repository's, `npx` or `python -m` would run its code.
    let servers = McpServers::<ReviewDeps>::read(file)?;
    let tools = servers.filtered(move |_, tool| {
        tool.metadata.get("read_only") == Some(&Value::Bool(true)) || allowed.contains(&tool.name)
    });
    Ok(Bundle::new("mcp").toolset(tools).around_tool(async |ctx, call, next| {
        if !call.tool().metadata.contains_key("mcp") {
            return next.run(call).await;
        }
        let fit = |text: &str| shorten(&redact(&ctx.deps().mask, text), RESULT_BYTES).into_owned();
        match next.run(call).await {
            // A file cannot be masked, so only the text is kept.
            Ok(output) => Ok(ToolOutput::new(fit(&as_text(&output.value)))),
            Err(error) => Err(match (error.as_retry(), error.downcast_ref::<ToolFailure>()) {
                (Some(retry), _) => ModelRetry::new(fit(retry.message())).into(),
                (_, Some(failure)) => ToolFailure::new(fit(failure.message())).into(),
                _ => error,
            }),
        }
    }))
}

/// A line for each field, with no escapes, behind which the rules would not see a secret.
fn as_text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(as_text).collect::<Vec<_>>().join("\n\n"),
        Value::Object(fields) => fields
            .iter()
            .map(|(name, value)| format!("{name}: {}", as_text(value)))
            .collect::<Vec<_>>()
            .join("\n"),
        other => other.to_string(),
    }
}

/// Whether the file, or a link to it, is in the repository that the reviewer runs in.
fn is_under_review(file: &Path) -> bool {
    let Ok(here) = std::env::current_dir().and_then(|here| here.canonicalize()) else { return false };
    let Some(root) = here.ancestors().find(|folder| folder.join(".git").exists()) else { return false };
    let file = here.join(file);
    file.ancestors().take(2).any(|path| path.canonicalize().is_ok_and(|path| path.starts_with(root)))
}
