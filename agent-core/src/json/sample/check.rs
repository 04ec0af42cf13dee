//! Checks a candidate against any part of the schema with the real validator.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use jsonschema::{Draft, Registry, Validator};
use serde_json::{Value, json};

use super::SampleError;
use super::node::Node;

const ROOT_URI: &str = "urn:typed-agent:sample";

pub(super) struct Checker<'a> {
    registry: Registry<'a>,
    draft: Draft,
    validators: HashMap<*const Value, Result<Validator, SampleError>>,
}

impl<'a> Checker<'a> {
    pub(super) fn new(root: &Node<'a>) -> Result<Self, SampleError> {
        let draft = match Draft::default().detect(root.schema) {
            Draft::Unknown => Draft::default(),
            known => known,
        };
        let registry = Registry::new()
            .retriever(NoRetrieval)
            .add(ROOT_URI, draft.create_resource_ref(root.schema))
            .and_then(|registry| registry.prepare())
            .map_err(|error| root.error(format!("a `$ref` cannot be followed: {error}")))?;
        Ok(Self { registry, draft, validators: HashMap::new() })
    }

    pub(super) fn check(&mut self, node: &Node<'a>, value: &Value) -> Result<(), SampleError> {
        let validator = match self.validators.entry(node.id()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(compile(&self.registry, self.draft, node)),
        };
        validator.as_ref().map_err(Clone::clone)?.validate(value).map_err(|error| {
            let rule = error.kind().keyword();
            node.error(format!("no value was found that meets `{rule}` ({})", error.masked()))
        })
    }

    pub(super) fn check_all(&mut self, nodes: &[Node<'a>], value: &Value) -> Result<(), SampleError> {
        nodes.iter().try_for_each(|node| self.check(node, value))
    }
}

fn compile(registry: &Registry<'_>, draft: Draft, node: &Node<'_>) -> Result<Validator, SampleError> {
    let escape = |byte: u8| match byte.is_ascii_alphanumeric() || b"/~$".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("%{byte:02X}"),
    };
    let fragment: String = node.pointer.bytes().map(escape).collect();
    jsonschema::options()
        .offline()
        .with_draft(draft)
        .with_registry(registry)
        .should_validate_formats(true)
        .build(&json!({ "$ref": format!("{ROOT_URI}#{fragment}") }))
        .map_err(|error| node.error(format!("it is not a valid schema: {error}")))
}

/// Keeps files and the network out of reach even when another crate turns on the validator's features for them.
struct NoRetrieval;

impl jsonschema::Retrieve for NoRetrieval {
    fn retrieve(
        &self,
        _: &jsonschema::Uri<String>,
    ) -> Result<Value, Box<dyn std::error::Error + Send + Sync>> {
        Err("only references within the schema are followed".into())
    }
}
