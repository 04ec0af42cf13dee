//! All the schemas that apply to one value, with `$ref` and `allOf` laid flat.

use std::collections::{HashSet, VecDeque};

use serde_json::Value;

use super::node::Node;
use super::{MAX_LENGTH, SampleError};
use crate::json::schema;

/// Each type, with the keywords that suggest it where a schema has no `type`.
const TYPES: [(&str, &[&str]); 7] = [
    ("string", &["minLength", "maxLength", "pattern"]),
    ("number", &["minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "multipleOf"]),
    ("integer", &[]),
    ("boolean", &[]),
    ("object", &["properties", "required", "additionalProperties", "patternProperties", "minProperties"]),
    ("array", &["items", "prefixItems", "contains", "minItems"]),
    ("null", &[]),
];

/// Branches of which one must be taken. Each is a set of schemas.
pub(super) type Choice<'a> = Vec<Vec<Node<'a>>>;

#[derive(Clone)]
pub(super) struct Rules<'a> {
    /// The schema that errors name when no single part is at fault.
    pub(super) origin: Node<'a>,
    pub(super) parts: Vec<Node<'a>>,
    /// The unions whose branch is not yet chosen.
    pub(super) choices: VecDeque<Choice<'a>>,
    /// How many more recursive references may be followed, here and in nested values.
    pub(super) recursion: usize,
    seen: HashSet<*const Value>,
}

impl<'a> Rules<'a> {
    pub(super) fn new(origin: Node<'a>, recursion: usize) -> Self {
        Self { origin, parts: Vec::new(), choices: VecDeque::new(), recursion, seen: HashSet::new() }
    }

    /// Adds a schema's own keywords and its unions. False if it was there already.
    pub(super) fn add(&mut self, node: &Node<'a>) -> bool {
        if !self.seen.insert(node.id()) {
            return false;
        }
        for keyword in ["oneOf", "anyOf"].into_iter().filter(|keyword| node.has(keyword)) {
            let mut branches = node.list(keyword);
            branches.sort_by_key(|branch| branch.text("type") == Some("null"));
            self.choices.push_back(branches.into_iter().map(|branch| vec![branch]).collect());
        }
        if node.has("if") {
            let branch = |keywords: &[&str]| keywords.iter().filter_map(|key| node.child(key)).collect();
            self.choices.push_back(vec![branch(&["if", "then"]), branch(&["else"])]);
        }
        for keyword in ["dependentSchemas", "dependencies"] {
            let dependents = node.keys(keyword).filter_map(|name| node.child(keyword)?.child(name));
            let schemas = dependents.filter(|dependent| dependent.schema.is_object());
            self.choices.extend(schemas.map(|dependent| vec![vec![], vec![dependent]]));
        }
        self.parts.push(node.clone());
        true
    }

    /// The types that every part allows, the likeliest first.
    pub(super) fn types(&self) -> Vec<&'static str> {
        let mut types = TYPES.to_vec();
        types.retain(|(name, _)| self.parts.iter().all(|part| schema::allows(part.schema, name)));
        types.sort_by_key(|(_, hints)| self.with_any(hints).is_empty());
        types.into_iter().map(|(name, _)| name).collect()
    }

    pub(super) fn with_any(&self, keywords: &[&str]) -> Vec<Node<'a>> {
        self.parts.iter().filter(|part| keywords.iter().any(|keyword| part.has(keyword))).cloned().collect()
    }

    pub(super) fn children(&self, keyword: &str) -> Vec<Node<'a>> {
        self.parts.iter().filter_map(|part| part.child(keyword)).collect()
    }

    pub(super) fn texts(&self, keyword: &str) -> Vec<&'a str> {
        self.parts.iter().filter_map(|part| part.text(keyword)).collect()
    }

    /// The least and the greatest length that a pair of keywords such as `minItems` and `maxItems` allow.
    pub(super) fn lengths(&self, least: &str, most: &str) -> Result<(usize, usize), SampleError> {
        let counts = |keyword| self.parts.iter().filter_map(move |part| schema::count(part.schema, keyword));
        let (min, max) = (counts(least).max().unwrap_or(0), counts(most).min().unwrap_or(usize::MAX));
        if min > max {
            return Err(self.error(&[least], format!("`{least}` is {min}, above `{most}` of {max}")));
        }
        if min > MAX_LENGTH {
            return Err(self.error(&[least], format!("`{least}` is {min}, above the limit of {MAX_LENGTH}")));
        }
        Ok((min, max.min(MAX_LENGTH)))
    }

    /// An error at the first part that has one of the keywords.
    pub(super) fn error(&self, keywords: &[&str], rule: impl Into<String>) -> SampleError {
        self.with_any(keywords).first().unwrap_or(&self.origin).error(rule)
    }
}
