//! Lines to tokens. Comments are dropped, and a string is a bracket around its text and its interpolations.

use super::Place;
use super::quote::Quote;
use super::start::open_at_start;
use crate::change::{Line, Side};
use crate::language::Language::{self, JavaScript, Python, Unstated};
use crate::pattern::pattern;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Bracket {
    Round,
    Square,
    Curly,
    String,
    Interpolation,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Name(&'a str),
    Number(&'a str),
    Text(&'a str),
    Operator(&'a str),
    Open(Bracket),
    Close(Bracket),
    /// A line of code begins. It holds how far the line is indented.
    Line(usize),
}

#[derive(Clone, Copy)]
enum Mode {
    Comment,
    String(Quote),
    /// Code inside a string, with the number of its own open braces.
    Interpolation(usize),
}

struct Lexer<'a> {
    language: Language,
    modes: Vec<Mode>,
    tokens: Vec<(Token<'a>, Place)>,
    place: Place,
}

pub(super) fn tokens<'a>(lines: &[&'a Line], language: Language) -> Vec<(Token<'a>, Place)> {
    let mut lexer = Lexer { language, modes: Vec::new(), tokens: Vec::new(), place: Place::default() };
    match open_at_start(lines, language) {
        Some("*/") => lexer.modes.push(Mode::Comment),
        Some(end) => {
            lexer.open(Quote { end, is_raw: false, spans_lines: true, hole: (end == "`").then_some("${") })
        }
        None => {}
    }
    for line in lines {
        lexer.place = Place { line: line.number, is_added: line.side == Side::Added };
        lexer.read_line(&line.text);
    }
    lexer.tokens
}

impl<'a> Lexer<'a> {
    fn push(&mut self, token: Token<'a>) {
        self.tokens.push((token, self.place));
    }

    fn open(&mut self, quote: Quote) {
        self.modes.push(Mode::String(quote));
        self.push(Token::Open(Bracket::String));
    }

    fn close(&mut self) {
        match self.modes.pop() {
            Some(Mode::String(_)) => self.push(Token::Close(Bracket::String)),
            Some(Mode::Interpolation(_)) => self.push(Token::Close(Bracket::Interpolation)),
            Some(Mode::Comment) | None => {}
        }
    }

    fn read_line(&mut self, line: &'a str) {
        if self.modes.is_empty() {
            // The middle of a block comment whose ends are both outside the hunk.
            if self.language != Python && self.language != Unstated && line.trim_start().starts_with("* ") {
                return;
            }
            self.push(Token::Line(line.len() - line.trim_start_matches([' ', '\t']).len()));
        }
        let mut at = 0;
        while let Some((before, rest)) = line.split_at_checked(at).filter(|(_, rest)| !rest.is_empty()) {
            at += match self.modes.last() {
                Some(Mode::Comment) => {
                    rest.find("*/").inspect(|_| self.close()).map_or(rest.len(), |end| end + 2)
                }
                Some(&Mode::String(quote)) => self.read_text(rest, quote),
                _ => self.read_code(before, rest),
            };
        }
        // A quote that is never closed spoils its own line and no other.
        while let [.., Mode::String(quote)] | [.., Mode::String(quote), Mode::Interpolation(_)] =
            self.modes[..]
        {
            if quote.spans_lines || line.ends_with('\\') {
                break;
            }
            self.close();
        }
        if let Some(Mode::String(_)) = self.modes.last() {
            self.push(Token::Text("\n"));
        }
    }

    /// Reads a string's text up to its end, an interpolation or an escape. Returns the bytes read.
    fn read_text(&mut self, rest: &'a str, quote: Quote) -> usize {
        for (at, c) in rest.char_indices() {
            if !matches!(c, '\\' | '"' | '\'' | '`' | '{' | '$') {
                continue;
            }
            let Some((text, tail)) = rest.split_at_checked(at) else { continue };
            let hole = quote.hole.filter(|hole| tail.starts_with(hole));
            if c == '\\' && !quote.is_raw || hole.is_some() && tail.starts_with("{{") {
                let escaped = tail.get(1..tail.ceil_char_boundary(2)).unwrap_or_default();
                self.push(Token::Text(text));
                self.push(Token::Text(if matches!(escaped, "n" | "t" | "r") { " " } else { escaped }));
                return at + 1 + escaped.len();
            } else if tail.starts_with(quote.end) {
                self.push(Token::Text(text));
                self.close();
                return at + quote.end.len();
            } else if let Some(hole) = hole {
                self.push(Token::Text(text));
                self.push(Token::Open(Bracket::Interpolation));
                self.modes.push(Mode::Interpolation(0));
                return at + hole.len();
            }
        }
        self.push(Token::Text(rest));
        rest.len()
    }

    /// Reads one token, or skips one comment. Returns the bytes read, which are never none.
    fn read_code(&mut self, before: &str, rest: &'a str) -> usize {
        let Some(first) = rest.chars().next() else { return 1 };
        if first.is_whitespace() || first == '\u{feff}' {
            return first.len_utf8();
        }
        if self.starts_line_comment(before, rest) {
            // Compilers end a line at a lone CR, though git does not.
            return rest.find('\r').unwrap_or(rest.len());
        }
        if self.language != Python
            && rest.starts_with("/*")
            && !(self.language == Unstated && before.ends_with(is_word))
        {
            self.modes.push(Mode::Comment);
            return 2;
        }
        if let Some((quote, length)) =
            Quote::opening(self.language, self.tokens.last().map(|(token, _)| *token), before, rest)
        {
            self.open(quote);
            return length;
        }
        if let Some(length) = self.skipped(before, rest) {
            return length;
        }
        if is_word(first) {
            let word = rest.split(|c| !is_word(c)).next().unwrap_or(rest);
            self.push(if first.is_ascii_digit() { Token::Number(word) } else { Token::Name(word) });
            return word.len();
        }
        let token = match (first, self.modes.last_mut()) {
            ('}', Some(Mode::Interpolation(0))) => {
                self.close();
                return 1;
            }
            ('{' | '}', mode) => {
                if let Some(Mode::Interpolation(depth)) = mode {
                    *depth = if first == '{' { *depth + 1 } else { *depth - 1 };
                }
                if first == '{' { Token::Open(Bracket::Curly) } else { Token::Close(Bracket::Curly) }
            }
            ('(', _) => Token::Open(Bracket::Round),
            (')', _) => Token::Close(Bracket::Round),
            ('[', _) => Token::Open(Bracket::Square),
            (']', _) => Token::Close(Bracket::Square),
            _ => {
                const LONG: [&str; 14] =
                    ["===", "!==", "==", "!=", "<=", ">=", "=>", "+=", ":=", "::", "?.", "??", "->", "++"];
                let length = LONG
                    .iter()
                    .find(|long| rest.starts_with(**long))
                    .map_or(first.len_utf8(), |long| long.len());
                self.push(Token::Operator(rest.get(..length).unwrap_or(rest)));
                return length;
            }
        };
        self.push(token);
        1
    }

    fn starts_line_comment(&self, before: &str, rest: &str) -> bool {
        match self.language {
            Python => rest.starts_with('#') && self.modes.is_empty(),
            // Prose has "#12" and "https://".
            Unstated if rest.starts_with('#') => rest.starts_with("# ") || before.trim_end().is_empty(),
            Unstated => rest.starts_with("//") && !before.ends_with(':'),
            _ => rest.starts_with("//"),
        }
    }

    /// The length of what would only confuse: type arguments of a call, a regular expression, a backtick in prose.
    fn skipped(&mut self, before: &str, rest: &str) -> Option<usize> {
        if rest.starts_with("::<") || rest.starts_with('<') && before.ends_with(is_word) {
            let near = rest.get(..rest.floor_char_boundary(120))?;
            return pattern!(r"^(::<[^;=]*?|<[\w\s,.|<>\[\]]*)>\(").find(near).map(|found| found.end() - 1);
        }
        if rest.starts_with('`') && self.language == Unstated {
            return Some(1);
        }
        let after_operator = match self.tokens.last() {
            Some((Token::Operator(operator), _)) => *operator != "<",
            last => matches!(last, Some((Token::Open(_) | Token::Name("return") | Token::Line(_), _))),
        };
        if self.language == JavaScript && rest.starts_with('/') && !rest.starts_with("/>") && after_operator {
            self.push(Token::Name("RegExp"));
            return Some(
                pattern!(r"^/(\\.|\[(\\.|[^\]\\])*\]|[^/\\\[])*/\w*")
                    .find(rest)
                    .map_or(rest.len(), |found| found.end()),
            );
        }
        None
    }
}

pub(super) fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}
