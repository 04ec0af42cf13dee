//! Puts text of unknown origin into Markdown as text: no link, image, HTML, mention or heading comes of it.
//!
//! A report is also read unrendered, so only what could take effect is escaped.

use crate::pattern::pattern;
use crate::text::{printable, visible};

/// One paragraph. Code between single backticks stays code.
pub(super) fn prose(text: &str) -> String {
    let text = visible(&text.split_whitespace().collect::<Vec<_>>().join(" "));
    // GitHub links addresses, names and numbers even when they are escaped, but not inside code.
    let codes = pattern!(r"`[^`]+`|[^ `]*(://|(?i:www)\.|@\w|#\d)[^ `]*");
    let (mut markdown, mut done) = (String::new(), 0);
    for found in codes.find_iter(&text) {
        let between = text.get(done..found.start()).unwrap_or_default();
        escape(between, &mut markdown);
        // Backticks that touch would be read as one longer mark.
        if markdown.ends_with('`') {
            markdown.push(' ');
        }
        markdown += &code(found.as_str().trim_matches('`'));
        done = found.end();
    }
    escape(text.get(done..).unwrap_or_default(), &mut markdown);
    if let Some(marker) = pattern!(r"^([-+#=:]|\d+[.)]( |$))").find(&markdown) {
        markdown.insert(marker.as_str().trim_end().len() - 1, '\\');
    }
    markdown
}

/// Several paragraphs. Fenced code stays code, and nothing else takes effect.
pub(crate) fn paragraphs(text: &str) -> String {
    let mut parts = Vec::new();
    for (index, part) in pattern!(r"(?m)^ *```[\w+#-]* *$").split(text).enumerate() {
        if index % 2 == 1 {
            parts.push(block("", part.trim_matches('\n')));
        } else {
            parts.extend(part.lines().filter(|line| !line.trim().is_empty()).map(prose));
        }
    }
    parts.join("\n\n")
}

fn escape(text: &str, markdown: &mut String) {
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        let is_in_word =
            markdown.ends_with(char::is_alphanumeric) && chars.peek().is_some_and(|c| c.is_alphanumeric());
        if "\\`*[]<>&~|$".contains(c) || c == '_' && !is_in_word {
            markdown.push('\\');
        }
        markdown.push(c);
    }
}

/// A code span that nothing in `text` can close.
pub(super) fn code(text: &str) -> String {
    let marks = "`".repeat(longest_backticks(text) + 1);
    let space = if marks.len() > 1 || text.is_empty() { " " } else { "" };
    format!("{marks}{space}{}{space}{marks}", visible(text))
}

/// A fenced block that nothing in `text` can close.
pub(super) fn block(label: &str, text: &str) -> String {
    let fence = "`".repeat(longest_backticks(text).max(2) + 1);
    format!("{fence}{label}\n{}\n{fence}", printable(text))
}

fn longest_backticks(text: &str) -> usize {
    text.split(|c| c != '`').map(str::len).max().unwrap_or(0)
}
