//! Works out one operand: a name or a literal, with its fields, indexes and calls.

use super::expression::is_keyword;
use super::flow::{Item, Scope};
use super::lexer::Bracket;
use super::{Call, Place, Value};
use crate::language::Language;
use crate::pattern::pattern;

/// Longer chains of names keep their start and their last name.
const MAX_PATH: usize = 120;

impl Scope<'_> {
    /// Reads an operand with all its fields, indexes and calls.
    pub(super) fn chain(&mut self, items: &mut &[Item<'_>], previous: Option<&Item<'_>>) -> Value {
        let Some((first, rest)) = items.split_first() else { return Value::default() };
        *items = rest;
        let (mut path, mut place) = (String::new(), Place::default());
        // `None` while the chain is only names, which are looked up as one.
        let mut value = match first {
            Item::Name(name, at) => {
                (path, place) = (name.chars().take(MAX_PATH).collect(), *at);
                None
            }
            Item::Literal(value) => Some(value.clone()),
            Item::Group(bracket, values, _) => Some(group(*bracket, values)),
            Item::Operator(_) => return Value::default(),
        };
        // In a long comment whose start the hunk does not show, a call follows a word of prose.
        let is_mention = match previous {
            Some(Item::Name("def" | "fn" | "func" | "function", _)) => true,
            Some(Item::Name(word, _)) => !is_keyword(word) && self.language != Language::Unstated,
            Some(Item::Operator(operator)) => matches!(*operator, "`" | "."),
            _ => false,
        };
        loop {
            let (name, rest) = match *items {
                [Item::Operator("." | "::" | "?."), Item::Name(name, at), rest @ ..] => {
                    (Some((*name, *at)), rest)
                }
                rest => (None, rest),
            };
            let owner = path.len();
            if let Some((name, at)) = name {
                if owner > MAX_PATH {
                    path.truncate(path.rfind('.').unwrap_or(0));
                }
                path.extend(std::iter::once('.').chain(name.chars().take(MAX_PATH)));
                place = at;
            }
            match rest {
                [Item::Group(Bracket::Round, arguments, at), rest @ ..]
                | [Item::Operator("!"), Item::Group(_, arguments, at), rest @ ..] => {
                    let call = Call {
                        path: path.trim_start_matches('.'),
                        receiver: value.as_ref(),
                        arguments,
                        place: *at,
                    };
                    let is_definition = self.language != Language::Rust
                        && self.language != Language::Go
                        && matches!(rest.first(), Some(Item::Group(Bracket::Curly, ..)));
                    value = Some(self.call(&call, !is_mention && !is_definition));
                    *items = rest;
                }
                [Item::Group(Bracket::Square, ..), rest @ ..] => {
                    let whole = value.filter(|_| name.is_none()).unwrap_or_else(|| self.lookup(&path, place));
                    // Whatever the index, a member of a fixed table is fixed.
                    value = Some(match whole.holes().next() {
                        _ if whole.is_list() && whole.items().is_empty() => {
                            self.lookup(&format!("{path}[]"), place)
                        }
                        Some(hole) => Value::hole(hole.clone()),
                        None => Value::harmless(),
                    });
                    *items = rest;
                }
                [Item::Literal(text), rest @ ..] if value.is_none() && self.is_tag(&path, text) => {
                    *items = rest;
                    return Value::harmless();
                }
                _ if name.is_some() => (value, *items) = (None, rest),
                _ => return value.unwrap_or_else(|| self.lookup(path.trim_start_matches('.'), place)),
            }
        }
    }

    /// A tagged template, such as `` sql`.. ${id}` ``, hands its values over apart from its text.
    fn is_tag(&self, name: &str, text: &Value) -> bool {
        let is_known = pattern!(r"^(sql|SQL|\$)$|\.\$(query|execute)Raw$").is_match(name);
        !text.is_fixed() && (is_known || self.language == Language::JavaScript && name != "dedent")
    }
}

fn group(bracket: Bracket, values: &[Value]) -> Value {
    match (bracket, values) {
        (Bracket::Round, [only]) => only.clone(),
        _ => Value::list(values.iter().cloned()),
    }
}
