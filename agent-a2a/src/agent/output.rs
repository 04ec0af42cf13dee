//! From a run's output to the task's one artifact.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;
use typed_agent_core::Schema;

use super::worker::{AgentWorker, Render};
use crate::artifact::{SCHEMA_KEY, written_schema};
use crate::{A2aServer, Artifact, Extension, Metadata, Part, Reply};

pub(super) const ARTIFACT_NAME: &str = "result";

/// A worker that has [`A2aServer::render`]: an agent's or a graph's.
pub trait Renders {
    /// The run's dependencies.
    type Deps;
    /// The run's output.
    type Output;

    /// Replaces the default.
    fn render_with(&mut self, render: Render<Self::Deps, Self::Output>);
}

impl<Deps, Output> Renders for AgentWorker<Deps, Output> {
    type Deps = Deps;
    type Output = Output;

    fn render_with(&mut self, render: Render<Deps, Output>) {
        self.render = render;
        self.live.text = false;
    }
}

/// The schema of what callers get. The agent's own describes what is read from the model, which
/// differs where serde skips or renames a field in one direction only.
pub(super) fn published_schema<Output: JsonSchema>(agents: Option<&Value>) -> Option<Value> {
    let schema = agents?;
    let is_derived = schema == Schema::of::<Output>().as_value();
    Some(if is_derived { written_schema::<Output>() } else { schema.clone() })
}

/// Says on the card what the result is: text, or data of this schema.
pub fn announce<W>(server: &mut A2aServer<W>, schema: Option<Value>) {
    server.default_output_modes = if schema.is_some() { &["application/json"] } else { &["text/plain"] };
    server.card.extensions.extend(schema.map(|schema| {
        Extension::new(Extension::OUTPUT_SCHEMA, "The JSON Schema of the `result` artifact's data.")
            .param("schema", schema)
    }));
}

/// Completes a task with the output as its `result`.
pub fn as_one_artifact<Deps, Output: Serialize>(schema: Option<Value>) -> Render<Deps, Output> {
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
