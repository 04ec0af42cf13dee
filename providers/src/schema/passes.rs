//! Passes that change one schema at a time.

use serde_json::{Value, json};

use super::walk::{children, each};

const STANDARD_FORMATS: &str = "date time date-time duration email idn-email hostname idn-hostname ipv4 ipv6 uuid \
                                uri uri-reference iri iri-reference uri-template json-pointer regex";

/// What every provider needs: an object with `properties` at the root, `{}` in place of `true`, and no
/// `$schema` or format of schemars' own, such as `uint32`.
pub(crate) fn normalize(schema: &mut Value) {
    if *schema == true {
        *schema = json!({});
    }
    each(schema, |node| {
        node.shift_remove("$schema");
        if node.get("format").is_some_and(|format| !STANDARD_FORMATS.split(' ').any(|known| format == known))
        {
            node.shift_remove("format");
        }
        for (keyword, child) in children(node) {
            if *child == true && keyword != "additionalProperties" {
                *child = json!({});
            }
        }
    });
    if let Value::Object(root) = schema {
        root.entry("type").or_insert_with(|| "object".into());
        if !["$ref", "anyOf", "oneOf", "allOf"].iter().any(|keyword| root.contains_key(*keyword)) {
            root.entry("properties").or_insert_with(|| json!({}));
        }
    }
}

/// Takes out each keyword that `is_refused` with its value, and tells the model of it in the
/// description. Titles and comments go without a word.
pub(crate) fn strip(schema: &mut Value, is_refused: impl Fn(&str, &Value) -> bool) {
    each(schema, |node| {
        let mut notes = Vec::new();
        node.retain(|keyword, value| {
            let refused = is_refused(keyword, value);
            if refused && !matches!(keyword.as_str(), "title" | "$comment" | "$id" | "discriminator") {
                notes.push(format!("{keyword}: {value}"));
            }
            !refused
        });
        if !notes.is_empty() {
            let said = node.get("description").and_then(Value::as_str).unwrap_or_default();
            let description = format!("{said} ({})", notes.join(", "));
            node.insert("description".to_owned(), description.trim_start().into());
        }
    });
}
