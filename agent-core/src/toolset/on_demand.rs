//! A large toolset that the model searches for the tools it needs.

use std::{collections::HashSet, sync::Arc};

use async_trait::async_trait;
use serde_json::{Value, json};

use crate::{
    RunContext, Schema, Tool, ToolError, Toolset,
    messages::Message,
    tool::{ToolDefinition, ToolOutput},
};

const MOST_FOUND: usize = 5;
/// Where a search's result lists what it found. Kept in the history, it outlasts a pause.
const LOADED: &str = "loaded_tools";
const DESCRIPTION: &str = "Find more tools by keywords. The tools that are found can be called from then on.";

pub(super) struct OnDemand<T> {
    inner: T,
    parameters: Schema,
}

impl<T> OnDemand<T> {
    pub(super) fn new(inner: T) -> Self {
        let query = json!({
            "type": "string",
            "description": "Words for what the tool should do.",
            "minLength": 1,
            "maxLength": 500,
        });
        let parameters = json!({ "type": "object", "properties": { "query": query }, "required": ["query"] });
        Self { inner, parameters: parameters.into() }
    }
}

#[async_trait]
impl<Deps: Send + Sync + 'static, T: Toolset<Deps>> Toolset<Deps> for OnDemand<T> {
    async fn tools(&self, ctx: &RunContext<Deps>) -> Result<Vec<Tool<Deps>>, ToolError> {
        let mut tools = self.inner.tools(ctx).await?;
        let all: Arc<[Tool<Deps>]> = tools.clone().into();
        let messages = ctx.messages();
        let results = messages.iter().flat_map(Message::tool_returns);
        let loaded: HashSet<&str> = results
            .filter_map(|result| result.metadata.get(LOADED)?.as_array())
            .flatten()
            .filter_map(Value::as_str)
            .collect();
        tools.retain(|tool| loaded.contains(tool.definition().name.as_str()));

        let search = async move |ctx, args: Value| {
            search(&ctx, &all, args.get("query").and_then(Value::as_str).unwrap_or_default()).await
        };
        tools.insert(0, Tool::from_schema("search_tools", DESCRIPTION, self.parameters.clone(), search));
        Ok(tools)
    }
}

async fn search<Deps>(
    ctx: &RunContext<Deps>,
    tools: &[Tool<Deps>],
    query: &str,
) -> Result<ToolOutput, ToolError> {
    let query = words(query);
    let mut ranked: Vec<_> = tools.iter().map(|tool| (score(tool.definition(), &query), tool)).collect();
    ranked.retain(|(score, _)| *score > 0);
    ranked.sort_by_key(|(score, _)| std::cmp::Reverse(*score));

    let (mut names, mut found) = (Vec::new(), Vec::new());
    for (_, tool) in ranked {
        // A tool that its `prepare` hook hides is not to be found either.
        if let Some(shown) = tool.clone().prepared(ctx).await? {
            names.push(tool.definition().name.clone());
            found.push(
                json!({ "name": shown.definition().name, "description": shown.definition().description }),
            );
        }
        if found.len() == MOST_FOUND {
            break;
        }
    }
    Ok(match found.is_empty() {
        true => ToolOutput::new("No tool matches. Try other words."),
        false => ToolOutput::new(found).metadata(json!({ LOADED: names })),
    })
}

/// A word of the query counts three times as much in the name as in the description.
fn score(tool: &ToolDefinition, query: &[String]) -> usize {
    let hits = |text: &str| {
        let words = words(text);
        query.iter().filter(|asked| words.iter().any(|word| alike(word, asked))).count()
    };
    3 * hits(&tool.name) + hits(&tool.description)
}

/// `order` is like `orders`. Scripts that are written without spaces match anywhere in a word.
fn alike(word: &str, asked: &str) -> bool {
    let (short, long) = if word.len() < asked.len() { (word, asked) } else { (asked, word) };
    short == long
        || (short.len() >= 4 && (long.starts_with(short) || (!short.is_ascii() && long.contains(short))))
}

/// Splits `getOrder`, `get_order` and `Get order` alike.
fn words(text: &str) -> Vec<String> {
    let mut spaced = String::with_capacity(text.len());
    let mut after_lowercase = false;
    for letter in text.chars() {
        if after_lowercase && letter.is_uppercase() {
            spaced.push(' ');
        }
        after_lowercase = letter.is_lowercase();
        spaced.extend(letter.to_lowercase());
    }
    spaced
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}
