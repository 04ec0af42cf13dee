//! The tools that a front end offers. Their schemas are compiled here, so their cost is bounded first.

use serde_json::{Map, Value, json};
use typed_agent_core::{Agent, testing::TestModel, tool::ToolDefinition, toolset::ExternalToolset};

use crate::{failure::Failure, input::UiTool};

const MOST_TOOLS: usize = 256;
const DEEPEST: usize = 64;
const MOST_VALUES: usize = 20_000;
const MOST_TEXT: usize = 1 << 20;
const MOST_PATTERNS: usize = 64;
/// Keywords by which a small schema can still cost without bound.
const DROPPED: [&str; 5] =
    ["$id", "$dynamicRef", "$recursiveRef", "unevaluatedItems", "unevaluatedProperties"];

pub(crate) async fn toolset(tools: Vec<UiTool>) -> Result<Option<ExternalToolset>, Failure> {
    if tools.is_empty() {
        return Ok(None);
    }
    let checked = tokio::task::spawn_blocking(|| check(tools)).await.map_err(Failure::internal)?;
    checked.map(Some).map_err(|problem| Failure::invalid_input(format!("`tools`: {problem}")))
}

fn check(tools: Vec<UiTool>) -> Result<ExternalToolset, String> {
    within(tools.len(), MOST_TOOLS, "tools")?;
    let mut spent = Spent::default();
    let define = |UiTool { name, description, parameters }: UiTool| {
        let schema = spent.expand(&parameters, Keys::Keywords, &parameters, 1);
        let mut schema = schema.map_err(|problem| format!("{problem} This was found in tool {name:?}."))?;
        if schema.is_null() {
            schema = json!({});
        }
        if let Some(fields) = schema.as_object_mut() {
            fields.entry("type").or_insert_with(|| json!("object"));
            fields.entry("properties").or_insert_with(|| json!({}));
        }
        Ok(ToolDefinition::new(name, description.unwrap_or_default(), schema))
    };
    let toolset = ExternalToolset::new(tools.into_iter().map(define).collect::<Result<Vec<_>, String>>()?);
    // Building checks the names and compiles the schemas, which the run then shares.
    <Agent>::builder(TestModel::new()).toolset(toolset.clone()).build().map_err(|error| error.to_string())?;
    Ok(toolset)
}

fn within(count: usize, most: usize, things: &str) -> Result<(), String> {
    if count > most { Err(format!("there are more than {most} {things}.")) } else { Ok(()) }
}

/// What the keys of an object in a schema are.
#[derive(Clone, Copy, PartialEq)]
enum Keys {
    Keywords,
    /// Names, each of a schema.
    Names,
    Data,
}

impl Keys {
    fn below(self, key: &str) -> Self {
        match (self, key) {
            (Self::Data, _) | (Self::Keywords, "const" | "enum" | "default" | "examples") => Self::Data,
            (
                Self::Keywords,
                "properties" | "patternProperties" | "dependentSchemas" | "dependentRequired"
                | "dependencies" | "$defs" | "definitions",
            ) => Self::Names,
            _ => Self::Keywords,
        }
    }
}

/// What the schemas of one request have, once their references are written out.
#[derive(Default)]
struct Spent {
    values: usize,
    text: usize,
    patterns: usize,
}

impl Spent {
    fn expand(&mut self, value: &Value, keys: Keys, root: &Value, depth: usize) -> Result<Value, String> {
        self.values += 1;
        self.text += value.as_str().map_or(0, str::len);
        within(depth, DEEPEST, "levels in a schema, or it refers to itself")?;
        within(self.values, MOST_VALUES, "values in the schemas")?;
        within(self.text, MOST_TEXT, "bytes of text in the schemas")?;
        let fields = match value {
            Value::Object(fields) => fields,
            Value::Array(items) => {
                return items.iter().map(|item| self.expand(item, keys, root, depth + 1)).collect();
            }
            other => return Ok(other.clone()),
        };
        let mut expanded = Map::new();
        for (key, value) in fields {
            self.text += key.len();
            match (key.as_str(), value) {
                _ if keys != Keys::Keywords => {}
                ("$defs" | "definitions", _) if depth == 1 => continue,
                (key, _) if DROPPED.contains(&key) => continue,
                ("$ref", Value::String(target)) => {
                    self.text += target.len();
                    let found = target.strip_prefix('#').and_then(|pointer| root.pointer(pointer));
                    let found = found.ok_or_else(|| format!("{target:?} is not in the schema."))?;
                    if let Value::Object(mut found) = self.expand(found, keys, root, depth + 1)? {
                        found.append(&mut expanded);
                        expanded = found;
                    }
                    continue;
                }
                ("pattern", Value::String(_)) => self.patterns += 1,
                ("patternProperties", Value::Object(patterns)) => self.patterns += patterns.len(),
                _ => {}
            }
            within(self.patterns, MOST_PATTERNS, "patterns in the schemas")?;
            expanded.insert(key.clone(), self.expand(value, keys.below(key), root, depth + 1)?);
        }
        Ok(expanded.into())
    }
}
