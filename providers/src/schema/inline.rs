//! Replaces references with what they refer to.

use std::collections::{HashMap, HashSet};

use percent_encoding::percent_decode_str;
use serde_json::Value;
use typed_agent_core::messages::JsonMap;

use super::{
    MOST_COPIED_BYTES,
    walk::{absorb, children, each},
};

const DEEPEST: usize = 128;
const DEFINITIONS: [&str; 2] = ["$defs", "definitions"];

/// Inlines the `$ref` of each schema that is `wanted`, and drops the definitions that are no longer used.
///
/// A reference inside its own target stays. The result is whether there was one, so a form that allows
/// no recursion wants every reference and fails on `true`.
pub(crate) fn inline_refs(schema: &mut Value, wanted: fn(&JsonMap) -> bool) -> Result<bool, String> {
    let original = schema.clone();
    let mut inliner = Inliner { original: &original, wanted, open: Vec::new(), bytes: 0, recursive: false };
    drop_definitions(schema);
    inliner.within("#", schema, 0)?;

    let mut kept: HashMap<String, Value> = HashMap::new();
    let mut pending = references(schema);
    let mut seen = HashSet::new();
    while let Some(reference) = pending.pop() {
        let pointer = pointer(&reference)?;
        let steps: Vec<_> = pointer.splitn(4, '/').take(3).collect();
        let place = steps.join("/");
        if matches!(steps[..], [_, section, _] if DEFINITIONS.contains(&section))
            && seen.insert(place.clone())
        {
            let mut definition = original.pointer(&place).ok_or_else(|| not_found(&reference))?.clone();
            inliner.within(&reference, &mut definition, 0)?;
            pending.extend(references(&mut definition));
            kept.insert(place, definition);
        }
    }
    for section in DEFINITIONS {
        let names = original.get(section).and_then(Value::as_object).into_iter().flat_map(JsonMap::keys);
        let place = |name: &str| format!("/{section}/{}", name.replace('~', "~0").replace('/', "~1"));
        let used: JsonMap =
            names.filter_map(|name| Some((name.clone(), kept.remove(&place(name))?))).collect();
        if let (Value::Object(root), false) = (&mut *schema, used.is_empty()) {
            root.insert(section.to_owned(), used.into());
        }
    }
    Ok(inliner.recursive)
}

struct Inliner<'a> {
    original: &'a Value,
    wanted: fn(&JsonMap) -> bool,
    /// The references whose targets are being copied.
    open: Vec<String>,
    bytes: usize,
    recursive: bool,
}

impl Inliner<'_> {
    fn within(&mut self, reference: &str, schema: &mut Value, depth: usize) -> Result<(), String> {
        self.open.push(reference.to_owned());
        self.visit(schema, depth)?;
        self.open.pop();
        Ok(())
    }

    fn visit(&mut self, schema: &mut Value, depth: usize) -> Result<(), String> {
        let Value::Object(node) = schema else { return Ok(()) };
        if depth > DEEPEST || self.bytes > MOST_COPIED_BYTES {
            return Err(format!(
                "written out, its references pass {DEEPEST} levels or {MOST_COPIED_BYTES} bytes"
            ));
        }
        children(node).into_iter().try_for_each(|(_, child)| self.visit(child, depth + 1))?;
        let Some(reference) = node.get("$ref").and_then(Value::as_str).map(str::to_owned) else {
            return Ok(());
        };
        if self.open.contains(&reference) {
            self.recursive = true;
        } else if (self.wanted)(node) {
            let mut target =
                self.original.pointer(&pointer(&reference)?).ok_or_else(|| not_found(&reference))?.clone();
            self.bytes += target.to_string().len();
            self.within(&reference, &mut target, depth + 1)?;
            node.shift_remove("$ref");
            if let Value::Object(target) = target {
                absorb(node, target);
            }
        }
        Ok(())
    }
}

fn drop_definitions(schema: &mut Value) {
    if let Value::Object(root) = schema {
        root.retain(|keyword, _| !DEFINITIONS.contains(&keyword.as_str()));
    }
}

fn references(schema: &mut Value) -> Vec<String> {
    let mut found = Vec::new();
    each(schema, |node| found.extend(node.get("$ref").and_then(Value::as_str).map(str::to_owned)));
    found
}

fn pointer(reference: &str) -> Result<String, String> {
    let pointer = reference.strip_prefix('#').ok_or_else(|| not_found(reference))?;
    Ok(percent_decode_str(pointer).decode_utf8_lossy().into_owned())
}

fn not_found(reference: &str) -> String {
    format!("`{reference}` does not point into it")
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    fn fits(definitions: Value) -> bool {
        super::inline_refs(&mut json!({ "$ref": "#/$defs/1", "$defs": definitions }), |_| true).is_ok()
    }

    #[test]
    fn references_may_go_128_levels_deep() {
        let chain = |levels: usize| {
            let links = (1..levels).map(|n| (n.to_string(), json!({ "$ref": format!("#/$defs/{}", n + 1) })));
            links.chain([(levels.to_string(), json!({ "type": "string" }))]).collect()
        };
        assert!(fits(chain(128)) && !fits(chain(129)));
    }

    #[test]
    fn references_may_copy_2_mib() {
        let sized = |bytes: usize| json!({ "1": { "title": "x".repeat(bytes - r#"{"title":""}"#.len()) } });
        assert!(fits(sized(2 << 20)) && !fits(sized((2 << 20) + 1)));
    }
}
