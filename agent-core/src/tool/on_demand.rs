//! Tools that the model must search for.

use std::{
    collections::HashSet,
    sync::{Arc, OnceLock},
};

use serde_json::{Value, json};

use super::{Tool, ToolDefinition, ToolOutput};
use crate::{Schema, messages::Message};

const MOST_FOUND: usize = 5;
/// Where a search's result lists what it found. Kept in the history, it outlasts a pause.
const LOADED: &str = "loaded_tools";
const DESCRIPTION: &str = "Find more tools by keywords. The tools that are found can be called from then on.";

static PARAMETERS: OnceLock<Schema> = OnceLock::new();

fn parameters() -> Value {
    let query = json!({
        "type": "string",
        "description": "Words for what the tool should do.",
        "minLength": 1,
        "maxLength": 500,
    });
    json!({ "type": "object", "properties": { "query": query }, "required": ["query"] })
}

/// Puts one search in place of the on-demand tools that `messages` have not found yet.
pub(crate) fn hide_unfound<Deps: Send + Sync + 'static>(tools: &mut Vec<Tool<Deps>>, messages: &[Message]) {
    let Some(first) = tools.iter().position(|tool| tool.definition.on_demand) else { return };
    let schema = PARAMETERS.get_or_init(|| tools[first].definition.parameters.another(parameters()));
    let all = tools.iter().map(|tool| tool.definition.clone()).filter(|tool| tool.on_demand);
    let all: Arc<[Arc<ToolDefinition>]> = all.collect();
    let lists = messages
        .iter()
        .flat_map(Message::tool_returns)
        .filter_map(|result| result.metadata.get(LOADED)?.as_array());
    let found: HashSet<&str> = lists.flatten().filter_map(Value::as_str).collect();
    tools.retain(|tool| !tool.definition.on_demand || found.contains(tool.definition.name.as_str()));

    let search = async move |_, args: Value| {
        Ok(search(&all, args.get("query").and_then(Value::as_str).unwrap_or_default()))
    };
    tools.insert(first, Tool::from_schema("search_tools", DESCRIPTION, schema.clone(), search));
}

fn search(tools: &[Arc<ToolDefinition>], query: &str) -> ToolOutput {
    let query = words(query);
    let mut ranked: Vec<_> =
        tools.iter().map(|tool| (score(tool, &query), tool)).filter(|(score, _)| *score > 0).collect();
    ranked.sort_by_key(|(score, _)| std::cmp::Reverse(*score));
    let best = ranked.iter().take(MOST_FOUND);
    let (names, found): (Vec<&str>, Vec<Value>) = best
        .map(|(_, tool)| (tool.name.as_str(), json!({ "name": tool.name, "description": tool.description })))
        .unzip();
    match found.is_empty() {
        true => ToolOutput::new("No tool matches. Try other words."),
        false => ToolOutput::new(found).metadata(json!({ LOADED: names })),
    }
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
