//! `code-review: ignore RULE`, in a comment on a finding's line or alone on the line above.

use crate::finding::Finding;
use crate::pattern::pattern;

pub(crate) fn silenced(finding: &Finding, line: &str, above: Option<&str>) -> bool {
    let above = above.filter(|above| pattern!(r"^\s*(#|//|\{?/\*|--|<!--)").is_match(above));
    [Some(line), above].into_iter().flatten().filter_map(names).any(|names| {
        let category = finding.category.to_string();
        let own = [finding.rule.as_ref(), finding.cwe.as_ref(), Some(&category)];
        let mut names = names.split([',', ' ']).filter(|name| !name.is_empty()).peekable();
        names.peek().is_none()
            || names.any(|name| own.iter().flatten().any(|own| own.eq_ignore_ascii_case(name)))
    })
}

/// The names after the marker, which counts only outside quotes. There may be none.
fn names(line: &str) -> Option<&str> {
    let parts = pattern!(
        r#""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`"#,
        r"|(?:#|//|/\*|--)\s*(?i:code-review:\s*ignore)(?:$|[ \[(:=]+(\w[\w-]*(?:, *\w[\w-]*)*)?)",
    );
    let marker = parts.captures_iter(line).find(|part| !part[0].starts_with(['"', '\'', '`']))?;
    Some(marker.get(1).map_or("", |names| names.as_str()))
}
