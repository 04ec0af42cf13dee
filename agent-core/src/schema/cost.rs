//! Whether listing a value's faults is affordable.

use std::collections::{HashMap, HashSet};

use serde_json::Value;

use super::compile::{UNIONS, visit};

/// The most paths through nested unions whose faults are listed.
const MOST_PATHS: f64 = 2000.0;

/// The deepest value whose faults can be listed. Only a recursive schema with a union that has no
/// tag sets a limit: each level of the value multiplies the work by the branches that can enter it.
pub(super) fn deepest_explained(schema: &mut Value) -> usize {
    let (mut fan_out, mut recursive) = (1, false);
    visit(schema, &mut |node| {
        let unions = UNIONS.iter().filter_map(|union| node.get(*union)?.as_array());
        fan_out = unions.map(|branches| overlap(branches)).fold(fan_out, usize::max);
    });
    if fan_out > 1 {
        recursive = refers_to_itself(schema, schema, &mut Vec::new(), &mut HashSet::new());
    }
    if recursive { MOST_PATHS.log(fan_out as f64) as usize } else { usize::MAX }
}

/// How many of the branches may look inside the same part of a value.
fn overlap(branches: &[Value]) -> usize {
    let (mut anywhere, mut by_name) = (0, HashMap::<&str, usize>::new());
    for branch in branches {
        let has = |keyword: &&str| branch.get(keyword).is_some_and(|value| !value.is_boolean());
        let enters = ["$ref", "items", "prefixItems", "additionalProperties", "allOf", "anyOf", "oneOf"];
        anywhere += usize::from(enters.iter().any(has));
        for (name, _) in branch.get("properties").and_then(Value::as_object).into_iter().flatten() {
            *by_name.entry(name).or_default() += 1;
        }
    }
    anywhere + by_name.into_values().max().unwrap_or(0)
}

fn refers_to_itself<'a>(
    root: &'a Value,
    at: &'a Value,
    path: &mut Vec<&'a str>,
    seen: &mut HashSet<&'a str>,
) -> bool {
    match at {
        Value::Array(items) => items.iter().any(|item| refers_to_itself(root, item, path, seen)),
        Value::Object(node) => {
            node.iter().any(|(key, value)| match value.as_str().filter(|_| key == "$ref") {
                Some(target) if path.contains(&target) => true,
                Some(target) if seen.insert(target) => {
                    path.push(target);
                    let found = target.strip_prefix('#').and_then(|pointer| root.pointer(pointer));
                    let loops = found.is_none_or(|found| refers_to_itself(root, found, path, seen));
                    path.pop();
                    loops
                }
                _ => refers_to_itself(root, value, path, seen),
            })
        }
        _ => false,
    }
}
