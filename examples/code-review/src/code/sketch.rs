//! A hunk's code in one spelling, for rules that know a fault by its look.
//!
//! Comments and spacing are gone, a call that spans lines is on one, and a string keeps only its first
//! word: `run( 'SELECT a' ) // why` is `run("SELECT…")`. So no comment or sentence can pass for code.

use std::ops::Range;

use super::Place;
use super::lexer::{self, Bracket, Token, is_word};
use crate::change::Hunk;
use crate::language::Language;

const MAX_WORD: usize = 48;

#[derive(Default)]
pub(crate) struct Sketch {
    pub(crate) text: String,
    marks: Vec<Mark>,
    /// Each bracket with its content, in the order of opening. One that is never closed runs to the end.
    brackets: Vec<Range<usize>>,
    /// Where each statement outside round and square brackets starts, and how far it is indented.
    pub(super) statements: Vec<(usize, usize)>,
}

/// A token.
struct Mark {
    at: usize,
    place: Place,
    /// The index of the bracket around it.
    within: Option<usize>,
}

impl Sketch {
    pub(crate) fn new(hunk: &Hunk, language: Language) -> Self {
        let tokens = lexer::tokens(&hunk.new_lines().collect::<Vec<_>>(), language);
        let (mut sketch, mut open, mut line) = (Self::default(), Vec::new(), None);
        let mut tokens = tokens.into_iter();
        while let Some((token, place)) = tokens.next() {
            if let Token::Line(indent) = token {
                line = Some(indent);
                continue;
            }
            let within = open.last().copied();
            if let Some(indent) = line.take() {
                sketch.start_line(token, indent, within);
            }
            if matches!(token, Token::Name(_) | Token::Number(_)) && sketch.text.ends_with(is_word) {
                sketch.text.push(' ');
            }
            let at = sketch.text.len();
            sketch.marks.push(Mark { at, place, within });
            match token {
                Token::Name(text) | Token::Number(text) | Token::Operator(text) => sketch.text.push_str(text),
                Token::Open(Bracket::String) => sketch.string(&mut tokens),
                Token::Open(bracket) => {
                    open.push(sketch.brackets.len());
                    sketch.brackets.push(at..usize::MAX);
                    sketch.text.push(signs(bracket).0);
                }
                Token::Close(bracket) => {
                    sketch.text.push(signs(bracket).1);
                    if let Some(bracket) = open.pop().and_then(|index| sketch.brackets.get_mut(index)) {
                        bracket.end = at + 1;
                    }
                }
                Token::Text(_) | Token::Line(_) => {}
            }
        }
        sketch.brackets.iter_mut().for_each(|bracket| bracket.end = bracket.end.min(sketch.text.len()));
        sketch
    }

    fn start_line(&mut self, first: Token<'_>, indent: usize, within: Option<usize>) {
        let continues = matches!(first, Token::Operator("." | "?.") | Token::Close(Bracket::Round))
            || self.text.ends_with(['(', ',', '=', '.']);
        if continues {
            return;
        }
        self.text.push('\n');
        let around = within.and_then(|index| self.brackets.get(index));
        if around.is_none_or(|bracket| self.from(bracket.start).starts_with('{')) {
            self.statements.push((self.text.len(), indent));
        }
    }

    fn string<'a>(&mut self, tokens: &mut impl Iterator<Item = (Token<'a>, Place)>) {
        let (mut depth, mut word, mut is_cut) = (1, String::new(), false);
        for (token, _) in tokens {
            match token {
                Token::Open(Bracket::String) => depth += 1,
                Token::Close(Bracket::String) if depth == 1 => break,
                Token::Close(Bracket::String) => depth -= 1,
                Token::Text(text) if !is_cut => {
                    let text = if word.is_empty() { text.trim_start() } else { text };
                    let fits = |c: &char| c.is_ascii_alphanumeric() || "_-/".contains(*c);
                    let length = text.chars().take(MAX_WORD).take_while(fits).count();
                    word.extend(text.chars().take(length));
                    is_cut = length < text.len();
                }
                _ => is_cut = true,
            }
        }
        self.text.extend(["\"", &word, if is_cut { "…\"" } else { "\"" }]);
    }

    fn mark(&self, at: usize) -> Option<&Mark> {
        self.marks.get(self.marks.partition_point(|mark| mark.at <= at).saturating_sub(1))
    }

    pub(crate) fn place(&self, at: usize) -> Place {
        self.mark(at).map(|mark| mark.place).unwrap_or_default()
    }

    /// The innermost bracket around `at`.
    pub(crate) fn around(&self, at: usize) -> Option<Range<usize>> {
        self.brackets.get(self.mark(at)?.within?).cloned()
    }

    /// The bracket that opens at `at`.
    pub(crate) fn bracket(&self, at: usize) -> Option<Range<usize>> {
        self.brackets.get(self.brackets.binary_search_by_key(&at, |bracket| bracket.start).ok()?).cloned()
    }

    pub(super) fn from(&self, at: usize) -> &str {
        self.text.get(at..).unwrap_or_default()
    }

    /// Up to `lines` lines that end at `at`. Like [`Self::after`] it is bounded, to keep a rule linear.
    pub(crate) fn before(&self, at: usize, lines: usize) -> &str {
        let near =
            self.text.get(self.text.ceil_char_boundary(at.saturating_sub(300))..at).unwrap_or_default();
        let start = near.rmatch_indices('\n').nth(lines.saturating_sub(1)).map_or(0, |(at, _)| at + 1);
        near.get(start..).unwrap_or_default()
    }

    /// Up to `lines` lines that start at `at`.
    pub(crate) fn after(&self, at: usize, lines: usize) -> &str {
        let near = self.text.get(at..self.text.floor_char_boundary(at + 300)).unwrap_or_default();
        let end = near.match_indices('\n').nth(lines.saturating_sub(1)).map_or(near.len(), |(at, _)| at);
        near.get(..end).unwrap_or_default()
    }
}

fn signs(bracket: Bracket) -> (char, char) {
    match bracket {
        Bracket::Round => ('(', ')'),
        Bracket::Square => ('[', ']'),
        _ => ('{', '}'),
    }
}
