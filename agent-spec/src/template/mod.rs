//! Instructions as templates: the part of Handlebars that needs no helpers or partials.
//!
//! The `handlebars` crate would drop the line that a block's tag stands on, which PydanticAI keeps, and
//! has no limit on what loops can make.

mod check;
mod parse;
mod render;

use std::sync::Arc;

use crate::SpecError;
use crate::document::Place;

#[derive(Clone)]
pub(crate) struct Template(Arc<[Node]>);

/// A mistake, with the tag that has it.
pub(crate) struct Fault {
    tag: String,
    message: String,
}

enum Node {
    Text(String),
    Print(Path),
    Block(Block),
}

struct Block {
    kind: Kind,
    path: Path,
    /// The names in `as |item key|`.
    aliases: Vec<String>,
    body: Vec<Node>,
    otherwise: Vec<Node>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    If,
    Unless,
    Each,
    With,
}

struct Path {
    /// As it was written.
    text: String,
    start: Start,
    steps: Vec<String>,
}

enum Start {
    /// An alias, or else a field of the innermost block's value.
    Name,
    /// The value of the block this many levels out: `this`, `../`.
    Out(usize),
    Root,
    Index,
    Key,
    First,
    Last,
}

impl Fault {
    /// The error of a template that stands at `place`.
    pub(crate) fn at(self, place: &Place) -> SpecError {
        place.error_in_tag(&self.tag, self.message)
    }
}

impl Template {
    /// Its text, if that needs no dependencies.
    pub(crate) fn as_text(&self) -> Option<String> {
        self.0
            .iter()
            .map(|node| if let Node::Text(text) = node { Some(text.as_str()) } else { None })
            .collect()
    }
}
