//! The kinds of string literal, and how each opens.

use super::lexer::{Token, is_word};
use crate::language::Language::{self, Go, Java, JavaScript, Python, Rust, Unstated};
use crate::pattern::pattern;

#[derive(Clone, Copy)]
pub(super) struct Quote {
    pub(super) end: &'static str,
    pub(super) is_raw: bool,
    pub(super) spans_lines: bool,
    /// What opens an interpolation.
    pub(super) hole: Option<&'static str>,
}

impl Quote {
    /// The string that opens at `rest`, after the token `last`, and the length of its opening.
    pub(super) fn opening(
        language: Language,
        last: Option<Token<'_>>,
        before: &str,
        rest: &str,
    ) -> Option<(Self, usize)> {
        let prefix = rest.bytes().take(6).take_while(|byte| b"rRbBfFuU#".contains(byte)).count();
        let (prefix, rest) = rest.split_at_checked(prefix)?;
        let end = ["\"\"\"", "'''", "\"", "'", "`"].into_iter().find(|end| rest.starts_with(end))?;
        if language.may_be(Rust) && rest.starts_with('"') && matches!(prefix.trim_matches('#'), "r" | "br") {
            let end = ["\"", "\"#", "\"##", "\"###"].get(prefix.matches('#').count())?;
            if language == Rust || end.len() > 1 {
                return Some((Quote { end, is_raw: true, spans_lines: true, hole: None }, prefix.len() + 1));
            }
        }
        let has_long_quotes = matches!(language, Python | Java | Unstated);
        let end = if has_long_quotes { end } else { end.get(..1)? };
        let is_string = match end {
            _ if prefix.len() > 2 || prefix.contains('#') => false,
            // In prose a backtick marks code, and in code it follows an operator or a tag.
            "`" if language == Unstated => {
                matches!(
                    last,
                    Some(
                        Token::Operator("=" | ":=" | "+" | "+=" | "=>")
                            | Token::Name("return")
                            | Token::Open(_)
                    )
                ) || pattern!(r"(?i)^`\s*(select|insert|update|delete)\s").is_match(rest)
            }
            "`" => matches!(language, JavaScript | Go) && prefix.is_empty(),
            // An apostrophe, or a lifetime.
            "'" if language == Rust => pattern!(r"^'(\\|.')").is_match(rest),
            "'" => !(before.ends_with(is_word) || language == Unstated && before.ends_with(['&', '<'])),
            _ => true,
        };
        let hole = match end {
            "`" if language != Go => Some("${"),
            _ => (language.may_be(Python) && prefix.contains(['f', 'F'])).then_some("{"),
        };
        let spans_lines = end.len() == 3 || end == "`" || (language == Rust && end == "\"");
        let quote = Quote { end, is_raw: language == Go && end == "`", spans_lines, hole };
        is_string.then_some((quote, prefix.len() + end.len()))
    }
}
