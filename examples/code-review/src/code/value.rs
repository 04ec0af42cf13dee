//! What is known of an expression's value: fixed text, with holes where outside values go.

use std::rc::Rc;

use super::Place;
use crate::pattern::pattern;

/// Stands for a hole in [`Value::outline`].
pub(crate) const HOLE: char = '§';

// A value is copied at each use of its variable. These bounds keep the whole scan linear.
const MAX_PIECES: usize = 32;
const MAX_TEXT: usize = 1500;
const TEXT_EDGE: usize = 48;
pub(super) const MAX_ITEMS: usize = 24;

/// A value that the code does not fix.
#[derive(Clone)]
pub(crate) struct Hole {
    /// The expression, in short: `request.args`.
    pub(crate) name: Rc<str>,
    pub(crate) place: Place,
    /// It plainly comes from a request or the command line.
    pub(crate) is_input: bool,
}

#[derive(Clone)]
enum Piece {
    Text(Rc<str>),
    Hole(Hole),
}

#[derive(Clone, Default)]
pub(crate) struct Value {
    pieces: Vec<Piece>,
    /// The members of a list, a tuple or an object. They have none of their own.
    items: Option<Rc<[Value]>>,
    /// The name of a keyword argument, or of an object's member.
    pub(crate) key: Option<Rc<str>>,
}

impl Value {
    pub(super) fn text(text: &str) -> Self {
        Self { pieces: vec![Piece::Text(text.replace(HOLE, "?").into())], ..Self::default() }
    }

    /// A value that cannot carry an attack, though its text is unknown: a constant, a number.
    pub(super) fn harmless() -> Self {
        Self::text("0")
    }

    pub(super) fn hole(hole: Hole) -> Self {
        Self { pieces: vec![Piece::Hole(hole)], ..Self::default() }
    }

    pub(super) fn list(items: impl IntoIterator<Item = Self>) -> Self {
        let items: Rc<[Self]> =
            items.into_iter().take(MAX_ITEMS).map(|item| Self { items: None, ..item.bounded() }).collect();
        let mut list = Self::default();
        for item in items.iter() {
            list.append(item);
            list.append(&Self::text(" "));
        }
        Self { items: Some(items), ..list }
    }

    pub(crate) fn items(&self) -> &[Self] {
        self.items.as_deref().unwrap_or_default()
    }

    pub(crate) fn is_list(&self) -> bool {
        self.items.is_some()
    }

    pub(super) fn joined(self) -> Self {
        Self { items: None, ..self }
    }

    pub(crate) fn holes(&self) -> impl Iterator<Item = &Hole> {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Hole(hole) => Some(hole),
            Piece::Text(_) => None,
        })
    }

    pub(crate) fn is_fixed(&self) -> bool {
        self.holes().next().is_none()
    }

    pub(crate) fn has_text(&self) -> bool {
        self.pieces.iter().any(|piece| matches!(piece, Piece::Text(_)))
    }

    /// Whether it is a string that mixes fixed text with outside values.
    pub(crate) fn is_built(&self) -> bool {
        !self.is_list() && self.has_text() && !self.is_fixed()
    }

    /// The text, with [`HOLE`] for each of [`Self::holes`].
    pub(crate) fn outline(&self) -> String {
        let mut outline = String::new();
        for piece in &self.pieces {
            match piece {
                Piece::Text(text) => outline.push_str(text),
                Piece::Hole(_) => outline.push(HOLE),
            }
        }
        outline
    }

    pub(super) fn bounded(self) -> Self {
        let mut bounded = Self::default();
        bounded.append(&self);
        Self { pieces: bounded.pieces, ..self }
    }

    pub(super) fn append(&mut self, other: &Self) {
        for piece in &other.pieces {
            match piece {
                _ if self.pieces.len() >= MAX_PIECES => return,
                Piece::Hole(_) => self.pieces.push(piece.clone()),
                Piece::Text(text) => self.push_text(text),
            }
        }
    }

    /// Past the budget, text keeps its start, which says what it is, and its end, which leads to a hole.
    fn push_text(&mut self, text: &Rc<str>) {
        let text = match self.pieces.pop_if(|last| matches!(last, Piece::Text(_))) {
            Some(Piece::Text(last)) => format!("{last}{text}").into(),
            _ => text.clone(),
        };
        let length = |piece: &Piece| if let Piece::Text(text) = piece { text.len() } else { 0 };
        let room = MAX_TEXT.saturating_sub(self.pieces.iter().map(length).sum());
        self.pieces.push(Piece::Text(if text.len() <= room + TEXT_EDGE {
            text
        } else {
            let start = text.get(..text.floor_char_boundary(room)).unwrap_or_default();
            let end = text.get(text.ceil_char_boundary(text.len() - TEXT_EDGE)..).unwrap_or_default();
            format!("{start}{end}").into()
        }));
    }

    /// Replaces each match of `slots` in the text with what `fill` gives for it.
    pub(super) fn replace(&self, slots: &regex::Regex, mut fill: impl FnMut(&str) -> Option<Self>) -> Self {
        let mut result = Self::default();
        for piece in &self.pieces {
            let Piece::Text(text) = piece else {
                result.append(&Self { pieces: vec![piece.clone()], ..Self::default() });
                continue;
            };
            let mut done = 0;
            for slot in slots.find_iter(text) {
                if let Some(value) = fill(slot.as_str()) {
                    result.append(&Self::text(text.get(done..slot.start()).unwrap_or_default()));
                    result.append(&value);
                    done = slot.end();
                }
            }
            result.append(&Self::text(text.get(done..).unwrap_or_default()));
        }
        result
    }

    /// Fills `%s` and its kin. A numeric conversion, such as `%d`, lets no text through.
    pub(crate) fn fill_percent(&self, arguments: &[Self]) -> Self {
        let mut next = arguments.iter();
        self.replace(pattern!(r"%(%|(\(\w+\)|\[\d\]|\d\$)?[-+#0-9.]*[a-zA-Z])"), |slot| {
            let name = slot.strip_prefix("%(").and_then(|rest| rest.split_once(')')).map(|(name, _)| name);
            let position = pattern!(r"^%(\[\d\]|\d\$)")
                .find(slot)
                .and_then(|_| slot.chars().find_map(|c| c.to_digit(10)));
            let argument = match (name, position) {
                _ if matches!(slot, "%%" | "%n") => return None,
                (Some(name), _) => {
                    named(arguments, name).or(arguments.first().filter(|only| only.key.is_none()))
                }
                (_, Some(position)) => arguments.get((position as usize).saturating_sub(1)),
                _ => next.next(),
            };
            let is_text = slot.ends_with(['s', 'S', 'v', 'r', 'q']);
            if is_text { argument.cloned() } else { Some(Self::harmless()) }
        })
    }

    /// Fills `{}`, `{0}` and `{name}`. `captured` gives a name that is not among the arguments.
    pub(super) fn fill_braces(&self, arguments: &[Self], captured: impl Fn(&str) -> Self) -> Self {
        let mut next = arguments.iter();
        self.replace(pattern!(r"\{\{|\{[\w.\[\]]*([:!][^{}]*)?\}"), |slot| {
            let inner = slot.strip_prefix('{')?.strip_suffix('}')?;
            let name = inner.split([':', '!', '.', '[']).next().unwrap_or_default();
            let argument = match name.parse::<usize>() {
                _ if name.is_empty() => next.next().cloned(),
                Ok(position) => arguments.get(position).cloned(),
                Err(_) => Some(named(arguments, name).cloned().unwrap_or_else(|| captured(name))),
            };
            if pattern!(r":[\d.]*[df]$").is_match(inner) { Some(Self::harmless()) } else { argument }
        })
    }

    /// Of two values that an expression may have, the one that says more to a rule.
    pub(super) fn or(self, other: Self) -> Self {
        let rank = |value: &Self| (value.is_built(), !value.is_fixed(), value.is_list(), value.has_text());
        if rank(&other) > rank(&self) { other } else { self }
    }
}

fn named<'a>(arguments: &'a [Value], name: &str) -> Option<&'a Value> {
    arguments.iter().find(|argument| argument.key.as_deref() == Some(name))
}
