//! From a run's output to the task's one artifact.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;
use typed_agent_core::Schema;

use super::worker::Render;
use crate::artifact::{SCHEMA_KEY, written_schema};
use crate::{Artifact, Metadata, Part, Reply};

pub(super) const ARTIFACT_NAME: &str = "result";

/// The schema of what callers get. The agent's own describes what is read from the model, which
/// differs where serde skips or renames a field in one direction only.
pub(super) fn published_schema<Output: JsonSchema>(agents: Option<&Value>) -> Option<Value> {
    let schema = agents?;
    let is_derived = schema == Schema::of::<Output>().as_value();
    Some(if is_derived { written_schema::<Output>() } else { schema.clone() })
}

pub(super) fn as_one_artifact<Deps, Output: Serialize>(schema: Option<Value>) -> Render<Deps, Output> {
    let metadata = Arc::new(Metadata::from_iter(schema.map(|schema| (SCHEMA_KEY.to_owned(), schema))));
    Box::new(move |output, _| {
        let part = match serde_json::to_value(output)? {
            Value::String(text) if metadata.is_empty() => Part::text(text),
            value => Part::data(value),
        };
        Ok(Reply::completed()
            .artifact(Artifact::sharing(ARTIFACT_NAME, part, metadata.clone()).with_id(ARTIFACT_NAME)))
    })
}
