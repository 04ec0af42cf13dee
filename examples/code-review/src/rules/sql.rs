//! SQL that is built from strings (CWE-89).

use super::{Hit, Rule, blame, severity};
use crate::code::{Fact, HOLE, Place, Value};
use crate::finding::Severity;
use crate::language::Language;
use crate::pattern::pattern;

pub(super) fn check(fact: &Fact<'_>, language: Language) -> Option<Hit> {
    match fact {
        Fact::Built(value) => check_string(value, None, language),
        Fact::Set { .. } => None,
        Fact::Call(call) if only_shows_text(call.path) => None,
        Fact::Call(call) => {
            let run_at = runs_sql(call.name()).then_some(call.place);
            call.arguments.iter().find_map(|argument| check_string(argument, run_at, language))
        }
    }
}

fn runs_sql(name: &str) -> bool {
    pattern!(
        r"(?i)^(exec\w*|(sql_|create(native|sql)?)?query\w*|prepare\w*|raw\w*|\w+raw(unsafe)?|read_sql\w*|fetch\w*",
        r"|(and|or)?where|having|addbatch|update|run|all|get|batch_execute)$",
    )
    .is_match(name)
}

fn only_shows_text(path: &str) -> bool {
    pattern!(
        r"(?i)(^|[._])(log|logger|logging|console|e?print\w*|debug\w*|info\w*|warn\w*|trace|fatal\w*|panic|bail|anyhow",
        r"|assert\w*|expect|echo)($|\.)|(errorf?|exception|warning)$",
    )
    .is_match(path)
}

fn check_string(value: &Value, run_at: Option<Place>, language: Language) -> Option<Hit> {
    if !value.is_built() {
        return None;
    }
    let outline = value.outline();
    if !is_sql(&outline, run_at.is_some()) {
        return None;
    }
    let holes = value.holes().zip(outline.match_indices(HOLE)).filter_map(|(hole, (at, _))| {
        let before = outline.get(outline.ceil_char_boundary(at.saturating_sub(200))..at)?;
        // At the very start it is the query so far, and after `$` the number of a placeholder.
        if before.trim().is_empty() || before.ends_with(['$', '?', ':', '@']) {
            return None;
        }
        let is_value =
            pattern!(r#"(?i)([=<>]|\b(i?like|between|in\s*\(|values\s*\(([^()]*,)?))\s*["']?%?$|[\s(,]'%?$"#);
        let usual = if is_value.is_match(before) { Severity::High } else { Severity::Medium };
        Some((severity(hole, usual), usual, hole, blame(hole, run_at)?))
    });
    let (severity, usual, hole, line) = holes.min_by_key(|(severity, ..)| std::cmp::Reverse(*severity))?;
    let name = &hole.name;
    let message = format!(
        "`{name}` is put into the text of an SQL statement. Whoever controls it can rewrite the statement."
    );
    let fix = match language {
        _ if usual == Severity::Medium => {
            "Pass a value as a query parameter. A table, a column or a sort order cannot be one: pick it from a fixed list."
        }
        Language::Python => {
            "Pass it as a parameter: `cursor.execute(\"... WHERE id = %s\", (value,))`, or `?` in sqlite3."
        }
        Language::JavaScript => {
            "Pass it as a parameter: `db.query(\"... WHERE id = $1\", [value])`, or `?` in MySQL and SQLite."
        }
        Language::Go => {
            "Pass it as a parameter: `db.Query(\"... WHERE id = $1\", value)`, or `?` in MySQL and SQLite."
        }
        Language::Java => {
            "Use a `PreparedStatement` with `?` in the text, and set the value with `setString`."
        }
        Language::Rust => "Bind it as a parameter: `sqlx::query(\"... WHERE id = $1\").bind(value)`.",
        _ => {
            "Keep the statement fixed, with a placeholder such as `?`, and pass the value to the driver as a parameter."
        }
    };
    Some(Hit { rule: Rule::SQL, line, severity, message, fix })
}

/// Tells SQL from a sentence such as "Select a file from {folder}" by its grammar.
fn is_sql(text: &str, is_run: bool) -> bool {
    let statement = pattern!(
        r#"(?is)^[\s(§]*(with\s.*\bas\s*\(.*)?(select\s+(distinct\s+|top\s+\S+\s+)?"#,
        r#"([^\s,]+(\s+as\s+\S+)?|[^\s,]*[,(].*|\S+\s+as\s.*)\s+from\s+[^\s]+\s*"#,
        r#"($|[;,)§]|(as\s+)?\w{1,3}\s*$|((as\s+)?\w+\s+)?(where|join|inner|left|right|order|group|limit|union)\b)"#,
        r#"|(insert(\s+or\s+\w+|\s+ignore)?|replace)\s+into\s+\S+\s*(\(|values|select|set)"#,
        r#"|update\s+\S+\s+set\s|delete\s+from\s+\S+\s*($|;|§|where\b))"#,
    );
    let in_capitals = pattern!(
        r"(?s)^[\s(§]*(SELECT\s.*\b(FROM|WHERE)\b|INSERT INTO\s|DELETE FROM\s|(DROP|CREATE|ALTER|TRUNCATE) (TABLE|DATABASE|USER)\s)",
        r"|^[\s§]*(WHERE|AND|OR|HAVING)\s+\(?[\w.]+\s*([=<>!]+|I?LIKE|IN)\s*\(?'?%?§|^[\s§]*ORDER BY §",
    );
    let clause = pattern!(r"(?i)^[\s§]*(where|and|or)\s+[\w.]+\s*([=<>!]+|i?like)\s*'%?§");
    let when_run = pattern!(
        r"(?is)^\s*(select\s.*(\bfrom\b|\()|(drop|create|alter|truncate)\s+(table|database|user)\s|(call|exec)\s+\w+[ (])",
        r"|^\s*from\s+\w+\s.*\bwhere\s",
        r"|^\s*[\w.]+(\s*[=<>!]+\s*'|\s+([=<>!]+|i?like|in)\s+\(?'?)%?§",
    );
    let is_sentence = pattern!(r"^[A-Z][a-z]+ ").is_match(text) && !text.contains(['=', '*', '(']);
    in_capitals.is_match(text)
        || clause.is_match(text)
        || statement.is_match(text) && (is_run || !is_sentence)
        || is_run && when_run.is_match(text)
}
