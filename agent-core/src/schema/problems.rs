//! Says what is wrong with a value, each fault with its path and the rule broken.

use jsonschema::{ValidationError, Validator, error::ValidationErrorKind as Kind};
use serde_json::Value;

/// A model that made more mistakes than this needs no more examples.
const MOST_PROBLEMS: usize = 50;
/// Longer values are not quoted back.
const LONGEST_QUOTE: usize = 80;
const LONGEST_LINE: usize = 600;

/// One line for each way in which `value` breaks the schema.
pub(super) fn describe(validator: &Validator, value: &Value) -> String {
    let mut lines = Vec::new();
    for error in validator.iter_errors(value) {
        explain(&error, &mut lines);
        if lines.len() > MOST_PROBLEMS {
            lines.truncate(MOST_PROBLEMS);
            lines.push("There are more problems.".to_owned());
            break;
        }
    }
    lines.join("\n")
}

fn explain(error: &ValidationError<'_>, lines: &mut Vec<String>) {
    let (Kind::AnyOf { context: branches } | Kind::OneOfNotValid { context: branches }) = error.kind() else {
        return lines.push(line(error.instance_path().as_str(), &rule(error)));
    };
    // "Matches no alternative" gives a model nothing to mend, so look for the one that was meant.
    let depth = error.instance_path().as_str().matches('/').count();
    let meant = branches.iter().filter(|faults| !faults.iter().any(|fault| rules_out(fault, depth)));
    match meant.min_by_key(|faults| faults.len()) {
        Some(faults) => faults.iter().for_each(|fault| explain(fault, lines)),
        None => {
            let mut reasons = Vec::new();
            for fault in
                branches.iter().filter_map(|faults| faults.iter().find(|fault| rules_out(fault, depth)))
            {
                let place = fault.instance_path().as_str().strip_prefix(error.instance_path().as_str());
                let reason = line(place.unwrap_or_default(), &rule(fault));
                if !reasons.contains(&reason) {
                    reasons.push(reason);
                }
            }
            let rule = format!("fits none of the alternatives: {}", reasons.join("; or "));
            lines.push(line(error.instance_path().as_str(), &rule));
        }
    }
}

/// Whether the fault shows that its alternative was not meant: the wrong type, or the wrong tag.
fn rules_out(fault: &ValidationError<'_>, union_depth: usize) -> bool {
    let below = fault.instance_path().as_str().matches('/').count().saturating_sub(union_depth);
    match fault.kind() {
        Kind::Constant { .. } => below <= 1,
        Kind::Type { .. } | Kind::Enum { .. } | Kind::AdditionalProperties { .. } => below == 0,
        _ => false,
    }
}

fn rule(error: &ValidationError<'_>) -> String {
    match error.kind() {
        // The validator's own text names only the first few options.
        Kind::Enum { options } => format!("must be one of {options}"),
        _ if is_short(error.instance()) => error.to_string(),
        _ => error.masked_with("the value").to_string(),
    }
}

fn is_short(value: &Value) -> bool {
    match value {
        Value::String(text) => text.len() <= LONGEST_QUOTE,
        Value::Array(items) => items.is_empty(),
        Value::Object(fields) => fields.is_empty(),
        _ => true,
    }
}

pub(super) fn line(path: &str, rule: &str) -> String {
    let mut line = if path.is_empty() { rule.to_owned() } else { format!("{path}: {rule}") };
    if line.len() > LONGEST_LINE {
        line.truncate(line.floor_char_boundary(LONGEST_LINE));
        line.push('…');
    }
    line
}
