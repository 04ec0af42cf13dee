//! Works out one statement or argument, whose brackets are already values.

use super::flow::{Item, Scope};
use super::lexer::Bracket;
use super::{Fact, Place, Value};
use crate::pattern::pattern;

impl Scope<'_> {
    pub(super) fn statement(&mut self, items: &[Item<'_>], within: Bracket) -> Value {
        let key: Option<std::rc::Rc<str>> = match (within, items) {
            (Bracket::Round, [Item::Name(key, _), Item::Operator("="), ..])
            | (Bracket::Curly, [Item::Name(key, _), Item::Operator(":"), ..]) => Some((*key).into()),
            (Bracket::Curly, [Item::Literal(key), Item::Operator(":"), ..]) => Some(key.outline().into()),
            _ => None,
        };
        let is_statement = within == Bracket::Curly;
        let assignment = items.iter().position(|item| matches!(item, Item::Operator("=" | ":=" | "+=")));
        let mut value = match assignment.filter(|_| is_statement).and_then(|at| items.split_at_checked(at)) {
            Some((left, [operator, right @ ..])) => {
                self.expression(left, true);
                let mut value = self.expression(right, true);
                if let Some((name, place)) = target(left) {
                    let last = name.rsplit('.').next().unwrap_or(&name);
                    (self.report)(Fact::Set { name: last, value: &value, place });
                    if matches!(operator, Item::Operator("+=")) {
                        value = self.extend(self.lookup(&name, place), &value);
                    }
                    self.bind(&name, &value);
                }
                value
            }
            _ => self
                .expression(items.get(if key.is_some() { 2 } else { 0 }..).unwrap_or_default(), is_statement),
        };
        if let (Some(_), [Item::Name(name, place), ..]) = (&key, items) {
            (self.report)(Fact::Set { name, value: &value, place: *place });
        }
        value.key = key;
        value
    }

    /// `start` with `end` added to it, as by `+=` or `append`.
    pub(super) fn extend(&mut self, mut start: Value, end: &Value) -> Value {
        if start.is_list() {
            let added = if end.is_list() { end.items() } else { std::slice::from_ref(end) };
            return Value::list(start.items().iter().chain(added).cloned());
        }
        start.append(end);
        if start.is_built() {
            (self.report)(Fact::Built(&start));
        }
        start
    }

    /// Joins the operands of `+`. Any other operator or word parts alternatives, and a condition is no value.
    fn expression(&mut self, mut items: &[Item<'_>], is_statement: bool) -> Value {
        let (mut result, mut in_condition, mut previous) = (Value::default(), false, None);
        while let Some((item, rest)) = items.split_first() {
            // One language's keyword is another's variable, as in `eval(match.group(1))`.
            let is_word = !matches!(rest.first(), None | Some(Item::Operator(".")));
            match item {
                Item::Name("if" | "match" | "for", _) if is_word => in_condition = true,
                Item::Name("else", _) => in_condition = false,
                Item::Operator("?") if rest.is_empty() => {}
                Item::Operator("?" | "=>") => result = Value::default(),
                Item::Name(word, _) if is_word && is_keyword(word) => {}
                Item::Operator(_) => {}
                _ => {
                    in_condition &= !matches!(item, Item::Group(Bracket::Curly, ..));
                    let value = self.sum(&mut items, previous);
                    if is_statement && value.is_built() {
                        (self.report)(Fact::Built(&value));
                    }
                    result = if in_condition { result } else { result.or(value) };
                    previous = Some(item);
                    continue;
                }
            }
            (previous, items) = (Some(item), rest);
        }
        result
    }

    fn sum(&mut self, items: &mut &[Item<'_>], previous: Option<&Item<'_>>) -> Value {
        let mut sum = self.product(items, previous);
        loop {
            let joint =
                items.iter().take_while(|item| matches!(item, Item::Operator("+" | "\\" | "&"))).count();
            let is_plus = items.iter().take(joint).any(|item| matches!(item, Item::Operator("+")));
            // Python joins strings that stand side by side.
            let is_adjacent = sum.has_text() && matches!(items.get(joint), Some(Item::Literal(_)));
            let Some(rest) = items.get(joint..).filter(|rest| !rest.is_empty() && (is_plus || is_adjacent))
            else {
                return sum;
            };
            *items = rest;
            let next = self.product(items, None);
            if sum.is_list() {
                sum = self.extend(sum, &next);
            } else {
                sum.append(&next);
            }
        }
    }

    fn product(&mut self, items: &mut &[Item<'_>], previous: Option<&Item<'_>>) -> Value {
        let mut value = self.chain(items, previous);
        while let [Item::Operator(operator @ ("%" | "*" | "-")), rest @ ..] = *items {
            *items = rest;
            let right = self.chain(items, None);
            value = match *operator {
                "%" if right.is_list() => value.fill_percent(right.items()),
                // One name may hold a tuple with a member for each slot.
                "%" if value.has_text() => value.fill_percent(&vec![right; 8]),
                "*" if value.has_text() => value,
                "%" => value.or(right),
                _ => Value::harmless(),
            };
        }
        value
    }
}

pub(super) fn is_keyword(word: &str) -> bool {
    const KEYWORDS: [&str; 27] = [
        "return", "await", "new", "yield", "throw", "raise", "assert", "not", "and", "or", "in", "is", "if",
        "elif", "else", "while", "with", "for", "match", "case", "go", "defer", "try", "void", "typeof",
        "lambda", "mut",
    ];
    KEYWORDS.contains(&word)
}

/// The variable that the left side of an assignment sets.
fn target(left: &[Item<'_>]) -> Option<(String, Place)> {
    let is_type = |name| pattern!(r"^(str|string|int|number|any|[A-Z]\w*[a-z]\w*)$").is_match(name);
    let colon = left.iter().rposition(|item| matches!(item, Item::Operator(":")));
    let left = match (left, colon.and_then(|at| left.split_at_checked(at))) {
        (_, Some((name, [_, Item::Operator("&"), ..]))) => name,
        (_, Some((name, [_, Item::Name(kind, _), ..]))) if is_type(kind) => name,
        ([Item::Name("var" | "const", _), Item::Name(..), Item::Name(..)], _) => left.get(..2)?,
        _ => left,
    };
    match left {
        [.., Item::Name(owner, _), Item::Operator("."), Item::Name(name, place)] => {
            Some((format!("{owner}.{name}"), *place))
        }
        [.., Item::Name(name, place)] => Some(((*name).to_owned(), *place)),
        _ => None,
    }
}
