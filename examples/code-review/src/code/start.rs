//! Guesses whether a hunk starts inside a comment or a long string, whose opening it does not show.

use crate::change::Line;
use crate::language::Language;
use crate::pattern::pattern;

/// The mark that will close what is open at the first of `lines`, if anything is.
pub(super) fn open_at_start(lines: &[&Line], language: Language) -> Option<&'static str> {
    if lines.first().is_none_or(|line| line.number <= 1) {
        return None;
    }
    let marks: &[&'static str] = match language {
        Language::Python => &["\"\"\"", "'''"],
        Language::Java => &["/*", "*/", "\"\"\""],
        Language::Rust => &["/*", "*/", "#\"", "\"#", "\""],
        _ => &["/*", "*/", "`"],
    };
    let mut previous = "";
    for (index, line) in lines.iter().enumerate() {
        let text = line.text.trim();
        let is_comment = text.starts_with("//") || text.starts_with("# ") || text.starts_with("* ");
        // A pair of marks on one line opens and closes there.
        let is_odd = |mark: &&&str| text.matches(**mark).count() % 2 == 1;
        let found = marks.iter().filter(is_odd).find_map(|mark| Some((*mark, text.split_once(mark)?)));
        match found {
            Some(("/*" | "#\"", _)) => return None,
            Some(("*/", (_, ""))) => return Some("*/"),
            Some((mark, (before, after))) if !is_comment && mark != "*/" => {
                let next = lines.get(index + 1).map_or("", |line| line.text.trim());
                return closes(if before.is_empty() { previous } else { before }, after, next)
                    .then_some(mark);
            }
            _ if text.is_empty() => {}
            _ => previous = text,
        }
    }
    None
}

fn closes(before: &str, after: &str, next: &str) -> bool {
    let leads_to_string = pattern!(r"([=(,:\[+]|\b([rfb]{1,2}|return|sql))\s*$").is_match(before);
    let ends_expression = pattern!(r"^\s*($|[,;)]|\.\w+\()").is_match(after);
    let is_before_prose = before.is_empty() && after.is_empty() && pattern!(r"^[A-Z]\w* \w").is_match(next);
    ends_expression && !leads_to_string && !is_before_prose
}
