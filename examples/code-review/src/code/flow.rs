//! Groups tokens into statements, innermost bracket first, and remembers what each variable holds.

use std::collections::HashMap;

use super::lexer::{self, Bracket, Token};
use super::value::MAX_ITEMS;
use super::{Fact, Hole, Place, Value};
use crate::change::Hunk;
use crate::language::Language;
use crate::pattern::pattern;

/// Tells `report` each call and each built string in the new side of `hunk`.
pub(crate) fn scan(hunk: &Hunk, language: Language, report: &mut dyn FnMut(Fact<'_>)) {
    let tokens = lexer::tokens(&hunk.new_lines().collect::<Vec<_>>(), language);
    let scope =
        Scope { language, report, globals: HashMap::new(), locals: HashMap::new(), is_indented: false };
    let mut flow = Flow { scope, top: Frame::new(Bracket::Curly, Place::default()), outer: Vec::new() };
    for (index, &(token, place)) in tokens.iter().enumerate() {
        let ahead = |offset: usize| tokens.get(index + offset).map(|(token, _)| *token);
        flow.scope.declare(token, ahead(1), ahead(2));
        flow.read(token, place, ahead(1));
    }
    while !flow.outer.is_empty() {
        flow.pop();
    }
    flow.end_statement();
}

/// A token, or a whole bracket that has been worked out.
pub(super) enum Item<'a> {
    Name(&'a str, Place),
    Operator(&'a str),
    Literal(Value),
    Group(Bracket, Vec<Value>, Place),
}

struct Frame<'a> {
    bracket: Bracket,
    place: Place,
    /// The statement or argument being read.
    items: Vec<Item<'a>>,
    /// The finished ones.
    values: Vec<Value>,
    /// In a string, the text since the last interpolation.
    text: String,
}

impl Frame<'_> {
    fn new(bracket: Bracket, place: Place) -> Self {
        Self { bracket, place, items: Vec::new(), values: Vec::new(), text: String::new() }
    }
}

struct Flow<'a, 'r> {
    scope: Scope<'r>,
    top: Frame<'a>,
    outer: Vec<Frame<'a>>,
}

impl<'a> Flow<'a, '_> {
    fn read(&mut self, token: Token<'a>, place: Place, next: Option<Token<'a>>) {
        match token {
            Token::Name(name) => self.top.items.push(Item::Name(name, place)),
            Token::Number(_) => self.top.items.push(Item::Literal(Value::harmless())),
            Token::Text(text) => self.top.text.push_str(text),
            Token::Operator("," | ";") => self.end_statement(),
            Token::Operator(operator) => self.top.items.push(Item::Operator(operator)),
            Token::Open(bracket) => {
                self.outer.push(std::mem::replace(&mut self.top, Frame::new(bracket, place)))
            }
            Token::Close(bracket @ (Bracket::String | Bracket::Interpolation)) => {
                while !self.outer.is_empty() && self.pop() != bracket {}
            }
            Token::Close(_) if self.outer.is_empty() || self.top.bracket == Bracket::Interpolation => {
                self.end_statement();
            }
            Token::Close(_) => drop(self.pop()),
            Token::Line(indent) => {
                if self.top.bracket == Bracket::Curly && !self.continues(next) {
                    self.end_statement();
                }
                if self.top.items.is_empty() {
                    self.scope.is_indented = indent > 0;
                }
            }
        }
    }

    /// Whether the statement goes on in the line that starts with `next`.
    fn continues(&self, next: Option<Token<'_>>) -> bool {
        match (self.top.items.last(), next) {
            (_, Some(Token::Line(_) | Token::Operator("." | "?." | "+" | "%" | "?" | ":"))) => true,
            (Some(Item::Operator(last)), _) => {
                matches!(*last, "+" | "=" | ":=" | "+=" | "." | "%" | "\\" | "=>")
            }
            (Some(Item::Literal(_)), Some(Token::Open(Bracket::String))) => {
                self.scope.language == Language::Python
            }
            _ => false,
        }
    }

    fn end_statement(&mut self) {
        let items = std::mem::take(&mut self.top.items);
        if !items.is_empty() {
            let value = self.scope.statement(&items, self.top.bracket);
            if self.top.values.len() < MAX_ITEMS {
                self.top.values.push(value);
            }
        }
    }

    /// Closes the innermost bracket, and hands what it held to the one around it.
    fn pop(&mut self) -> Bracket {
        self.end_statement();
        let Some(outer) = self.outer.pop() else { return self.top.bracket };
        let Frame { bracket, place, mut values, text, .. } = std::mem::replace(&mut self.top, outer);
        match bracket {
            Bracket::String => {
                let whole = match values.pop() {
                    Some(mut start) => {
                        start.append(&Value::text(&text));
                        start
                    }
                    None => Value::text(&text),
                };
                self.top.items.push(Item::Literal(whole));
            }
            Bracket::Interpolation => {
                let mut start = self.top.values.pop().unwrap_or_default();
                start.append(&Value::text(&std::mem::take(&mut self.top.text)));
                start.append(&values.into_iter().next().unwrap_or_default());
                self.top.values.push(start);
            }
            _ => self.top.items.push(Item::Group(bracket, values, place)),
        }
        bracket
    }
}

/// The variables that the hunk has set so far.
pub(super) struct Scope<'r> {
    pub(super) language: Language,
    pub(super) report: &'r mut dyn FnMut(Fact<'_>),
    globals: HashMap<String, Value>,
    locals: HashMap<String, Value>,
    is_indented: bool,
}

impl Scope<'_> {
    /// Notes a new function, whose variables are its own, and a variable whose type holds no text.
    fn declare(&mut self, token: Token<'_>, second: Option<Token<'_>>, third: Option<Token<'_>>) {
        use Token::{Name, Operator};
        let is_number = |name| {
            pattern!(r"^([iuf](8|16|32|64|size)|u?int(32|64)?|long|Long|Integer|bool|Uuid|UUID)$")
                .is_match(name)
        };
        let number = match (self.language, token, second, third) {
            (_, Name("def" | "fn" | "func" | "function"), Some(Name(_)), _) => {
                return self.locals = HashMap::new();
            }
            (Language::Java, Name("public" | "private" | "protected"), ..) => {
                return self.locals = HashMap::new();
            }
            (Language::Rust, Name(name), Some(Operator(":")), Some(Name(kind))) if is_number(kind) => name,
            (Language::Java, Name(kind), Some(Name(name)), _) if is_number(kind) => name,
            (Language::Go, Name(name), Some(Name(kind)), _) if is_number(kind) => name,
            _ => return,
        };
        self.locals.insert(number.to_owned(), Value::harmless());
    }

    pub(super) fn bind(&mut self, name: &str, value: &Value) {
        let value = value.clone().bounded();
        if self.is_indented {
            self.locals.insert(name.to_owned(), value);
        } else {
            self.locals.remove(name);
            self.globals.insert(name.to_owned(), value);
        }
    }

    /// What the variable or field at `path` holds, when read at `place`.
    pub(super) fn lookup(&self, path: &str, place: Place) -> Value {
        let known = |path: &str| self.locals.get(path).or_else(|| self.globals.get(path));
        let is_input = pattern!(
            r"^(self\.)?(request|req)\b|\b(argv|getParameter|getHeader|FormValue|URL\.Query|os\.Args|env\.args)\b",
            r"|^(raw_)?input$|^r\.(Body|URL|Form|PostForm\w*|Header|PathValue)\b|^c\.(Query|Param|PostForm|QueryParam)$",
            r"|^ctx\.(query|params|request)\b|^(window\.|document\.)?location\.(hash|search|href)\b",
        )
        .is_match(path);
        let is_fixed = pattern!(
            r"(^|\.)(_*[A-Z][A-Z0-9_]+|length|__\w+__|__dirname|__filename|None|null|nil|undefined)$",
            r"|(?i:placeholders?|(^|_)(q|question_?)?marks|bind_?vars)$|^sys\.executable$",
        );
        let root = path.split_once('.').and_then(|(root, _)| known(root));
        let is_input =
            is_input || known(path).or(root).is_some_and(|value| value.holes().any(|hole| hole.is_input));
        match known(path) {
            Some(value) if value.has_text() || value.is_list() => value.clone(),
            None if matches!(path, "True" | "true") => Value::text("true"),
            None if matches!(path, "False" | "false") => Value::text("false"),
            _ if !is_input && is_fixed.is_match(path) && !path.starts_with("process.env") => {
                Value::harmless()
            }
            _ => Value::hole(Hole { name: path.into(), place, is_input }),
        }
    }
}
