//! From a template and dependencies to text. A value is only ever written out, never read as a template.

use std::borrow::Cow;

use serde_json::Value;

use super::{Block, Kind, Node, Path, Start, Template};

/// Loops in loops multiply, and a caller may choose their lists. A byte or a tag costs 1.
const MAX_WORK: usize = 4 << 20;

impl Template {
    /// With `strict`, it is an error to print a value that is not there.
    pub(crate) fn render(&self, deps: &Value, strict: bool) -> Result<String, String> {
        let scopes = vec![Scope { value: deps, aliases: &[], turn: None }];
        let mut writer = Writer { text: String::new(), tags: 0, strict, scopes };
        writer.nodes(&self.0)?;
        Ok(writer.text)
    }
}

struct Scope<'a> {
    value: &'a Value,
    aliases: &'a [String],
    turn: Option<Turn<'a>>,
}

/// Where an `each` stands.
#[derive(Clone, Copy)]
struct Turn<'a> {
    index: usize,
    key: Option<&'a str>,
    is_last: bool,
}

impl Turn<'_> {
    fn key(self) -> Value {
        self.key.map_or(self.index.into(), Value::from)
    }
}

struct Writer<'a> {
    text: String,
    tags: usize,
    strict: bool,
    scopes: Vec<Scope<'a>>,
}

impl<'a> Writer<'a> {
    fn nodes(&mut self, nodes: &'a [Node]) -> Result<(), String> {
        for node in nodes {
            match node {
                Node::Text(text) => self.text.push_str(text),
                Node::Block(block) => self.block(block)?,
                Node::Print(path) => match self.find(path).as_deref() {
                    None | Some(Value::Null) if self.strict => {
                        return Err(format!("`{}` is missing", path.text));
                    }
                    None | Some(Value::Null) => {}
                    Some(Value::String(text)) => self.text.push_str(text),
                    // A2A clients on Protocol Buffers send 3 as 3.0.
                    Some(Value::Number(number)) => {
                        let text = number.to_string();
                        self.text.push_str(text.strip_suffix(".0").unwrap_or(&text));
                    }
                    Some(value) => self.text.push_str(&value.to_string()),
                },
            }
            self.tags += 1;
            if self.tags + self.text.len() > MAX_WORK {
                return Err(format!("with them, the instructions pass the limit of {MAX_WORK} bytes"));
            }
        }
        Ok(())
    }

    fn block(&mut self, block: &'a Block) -> Result<(), String> {
        let found = self.find(&block.path).filter(|value| is_true(value));
        let items: Vec<_> = match (block.kind, found) {
            (Kind::If, Some(_)) | (Kind::Unless, None) => return self.nodes(&block.body),
            (Kind::With, Some(Cow::Borrowed(value))) => return self.inside(block, value, None),
            (Kind::Each, Some(Cow::Borrowed(Value::Array(items)))) => {
                items.iter().map(|item| (None, item)).collect()
            }
            (Kind::Each, Some(Cow::Borrowed(Value::Object(fields)))) => {
                fields.iter().map(|(key, item)| (Some(key.as_str()), item)).collect()
            }
            _ => Vec::new(),
        };
        for (index, &(key, item)) in items.iter().enumerate() {
            self.inside(block, item, Some(Turn { index, key, is_last: index + 1 == items.len() }))?;
        }
        if items.is_empty() { self.nodes(&block.otherwise) } else { Ok(()) }
    }

    fn inside(&mut self, block: &'a Block, value: &'a Value, turn: Option<Turn<'a>>) -> Result<(), String> {
        self.scopes.push(Scope { value, aliases: &block.aliases, turn });
        self.nodes(&block.body)?;
        self.scopes.pop();
        Ok(())
    }

    fn find(&self, path: &Path) -> Option<Cow<'a, Value>> {
        let mut scopes = self.scopes.iter().rev();
        let turn = scopes.clone().find_map(|scope| scope.turn);
        let alias =
            |scope: &Scope<'_>| scope.aliases.iter().position(|alias| Some(alias) == path.steps.first());
        let (scope, skipped) = match path.start {
            Start::Name => match scopes.clone().find_map(|scope| Some((scope, alias(scope)?))) {
                Some((scope, 0)) => (scope, 1),
                Some((scope, _)) => return Some(Cow::Owned(scope.turn?.key())),
                None => (scopes.next()?, 0),
            },
            Start::Out(levels) => (scopes.nth(levels)?, 0),
            Start::Root => (scopes.next_back()?, 0),
            Start::Index => return Some(Cow::Owned(turn?.index.into())),
            Start::Key => return Some(Cow::Owned(turn?.key())),
            Start::First => return Some(Cow::Owned((turn?.index == 0).into())),
            Start::Last => return Some(Cow::Owned(turn?.is_last.into())),
        };
        let value = path.steps.iter().skip(skipped).try_fold(scope.value, |value, step| match value {
            Value::Array(items) => items.get(step.parse::<usize>().ok()?),
            _ => value.get(step),
        });
        value.map(Cow::Borrowed)
    }
}

fn is_true(value: &Value) -> bool {
    match value {
        Value::Null => false,
        Value::Bool(value) => *value,
        Value::Number(number) => number.as_f64() != Some(0.0),
        Value::String(text) => !text.is_empty(),
        Value::Array(items) => !items.is_empty(),
        Value::Object(_) => true,
    }
}
