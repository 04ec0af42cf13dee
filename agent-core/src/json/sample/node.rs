//! A part of a schema, with the path that errors give for it.

use std::rc::Rc;

use serde_json::Value;

use super::SampleError;
use crate::json::schema;

#[derive(Clone)]
pub(super) struct Node<'a> {
    pub(super) schema: &'a Value,
    /// A JSON Pointer from the root.
    pub(super) pointer: Rc<str>,
}

impl<'a> Node<'a> {
    pub(super) fn root(schema: &'a Value) -> Self {
        Self { schema, pointer: "".into() }
    }

    pub(super) fn id(&self) -> *const Value {
        self.schema
    }

    pub(super) fn has(&self, keyword: &str) -> bool {
        self.schema.get(keyword).is_some()
    }

    pub(super) fn text(&self, keyword: &str) -> Option<&'a str> {
        self.schema.get(keyword)?.as_str()
    }

    /// The keys of the object under `keyword`.
    pub(super) fn keys(&self, keyword: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        let map = self.schema.get(keyword).and_then(Value::as_object);
        map.into_iter().flat_map(|map| map.keys().map(String::as_str))
    }

    pub(super) fn child(&self, key: &str) -> Option<Self> {
        let schema = self.schema.get(key)?;
        Some(self.descend(&key.replace('~', "~0").replace('/', "~1"), schema))
    }

    /// The schemas in the array under `keyword`.
    pub(super) fn list(&self, keyword: &str) -> Vec<Self> {
        let schemas = schema::list(self.schema, keyword).iter().enumerate();
        schemas.map(|(index, schema)| self.descend(&format!("{keyword}/{index}"), schema)).collect()
    }

    /// What a `$ref` points at, when this is the root.
    pub(super) fn resolve(&self, reference: &str) -> Option<Self> {
        let (pointer, schema) = schema::resolve(self.schema, reference)?;
        Some(Self { schema, pointer: pointer.into() })
    }

    pub(super) fn error(&self, rule: impl Into<String>) -> SampleError {
        SampleError { path: format!("#{}", self.pointer), rule: rule.into() }
    }

    fn descend(&self, step: &str, schema: &'a Value) -> Self {
        Self { schema, pointer: format!("{}/{step}", self.pointer).into() }
    }
}
