//! What is wrong with a spec, and where.

use std::fmt;
use std::path::{Path, PathBuf};

/// A mistake in a spec. It reads like a compiler's:
/// ``agent.yaml:3: unknown key `instrutions`. Did you mean `instructions`?``
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct SpecError {
    pub(crate) file: Option<PathBuf>,
    pub(crate) line: Option<usize>,
    pub(crate) message: String,
}

impl SpecError {
    /// The file that has the mistake, which may be a sub-agent's.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The line, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// What is wrong, without the file and the line.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for SpecError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(f, "{}:{line}: ", file.display())?,
            (Some(file), None) => write!(f, "{}: ", file.display())?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&self.message)
    }
}

impl std::error::Error for SpecError {}

/// Says that `name` is no `what`, with the nearest of the `valid` names, and all of them if that one is far.
pub(crate) fn unknown<'a>(what: &str, name: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    let name: String = name.chars().take(80).collect();
    let valid = Vec::from_iter(valid);
    let likeness = |other: &str| strsim::jaro_winkler(&name.to_lowercase(), &other.to_lowercase());
    match valid.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        None => format!("unknown {what} `{name}`. There are none here"),
        Some(near) if likeness(near) >= 0.85 => format!("unknown {what} `{name}`. Did you mean `{near}`?"),
        Some(near) => format!("unknown {what} `{name}`. The nearest is `{near}`, of: {}", valid.join(", ")),
    }
}

/// The parser's message about this `line`, with the mend for the slips that prose in YAML invites.
pub(crate) fn syntax(message: &str, line: &str) -> String {
    let (what, place) = message.rsplit_once(" at line ").unwrap_or((message, ""));
    let column = place.split_once(", ").map(|(_, column)| format!(" ({column})")).unwrap_or_default();
    match what {
        "expected string scalar" if line.contains("{{") => {
            format!("text that starts with `{{{{` needs quotes{column}")
        }
        "mapping values are not allowed in this context" => {
            format!(
                "a key cannot start here{column}. Check the indentation, and put text that holds `: ` in quotes"
            )
        }
        _ => format!("{what}{column}"),
    }
}

/// Serde's message, in the words of someone who writes YAML.
pub(crate) fn reworded(message: &str) -> String {
    for (start, what) in [("unknown field `", "key"), ("unknown variant `", "value")] {
        let Some(rest) = message.strip_prefix(start) else { continue };
        if let Some((name, valid)) = rest.rsplit_once("`, expected ").or_else(|| rest.rsplit_once("`, there"))
        {
            return unknown(what, name, valid.split('`').skip(1).step_by(2));
        }
    }
    if let Some(key) = message.strip_prefix("missing field ") {
        return format!("the key {key} is missing");
    }
    let Some((found, expected)) = message
        .strip_prefix("invalid type: ")
        .or_else(|| message.strip_prefix("invalid value: "))
        .and_then(|rest| rest.rsplit_once(", expected "))
    else {
        return message.to_owned();
    };
    let expected = match expected {
        "u8" | "u16" | "u32" | "u64" | "usize" => "a whole number of 0 or more",
        "i32" | "i64" => "a whole number",
        "f32" | "f64" => "a number",
        "a boolean" => "`true` or `false`",
        "a sequence" => "a list",
        "a string" | "path string" => "text",
        "string or map" => "a name",
        "unit" => "nothing",
        _ if expected.starts_with("a nonzero u") => "a whole number of 1 or more",
        _ if expected == "a map" || expected.starts_with("struct ") => "keys with values",
        _ => expected,
    };
    let found = match found {
        "sequence" => "a list",
        "map" => "keys with values",
        "unit value" | "null" => "nothing",
        // Text in the wrong place may be a secret.
        _ if found.starts_with("string ") => "text",
        _ => found.find('`').and_then(|start| found.get(start..)).unwrap_or(found),
    };
    format!("expected {expected}, found {found}")
}
