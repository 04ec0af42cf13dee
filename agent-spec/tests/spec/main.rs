//! Spec files, loaded and run as a user would.
#![allow(clippy::unwrap_used, reason = "the functions that tests share are not tests themselves")]

mod capabilities;
mod files;
mod keys;
mod limits;
mod mcp;
mod mistakes;
mod pydantic_ai;
mod schema;
mod templates;
mod toolkit;
mod web;

use std::fs;

use serde_json::Value;
use tempfile::TempDir;
use typed_agent_core::messages::ToolReturnPart;
use typed_agent_core::model::ModelRequest;
use typed_agent_core::prelude::*;
use typed_agent_core::testing::ScriptedModel;
use typed_agent_spec::{Registry, Spec, SpecError};

const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples/spec-1.yaml");

/// Every name gives this model.
fn offline<Deps>(model: &(impl Model + Clone)) -> Registry<Deps>
where
    Deps: Serialize + JsonSchema + Send + Sync + 'static,
{
    let model = model.clone();
    Registry::new().models(move |_| Ok(model.clone()))
}

/// A spec of a model and these lines, which start on line 2.
fn spec(lines: &str) -> Result<Spec, SpecError> {
    Spec::parse(&format!("model: openai:gpt-5\n{lines}"))
}

fn agent(spec: &Spec, model: &(impl Model + Clone)) -> Agent<Value, Value> {
    spec.builder_with(&offline(model)).unwrap().build().unwrap()
}

/// What the model is sent first.
async fn request(spec: &Spec, deps: Value) -> ModelRequest {
    let model = ScriptedModel::new();
    let error = agent(spec, &model).run_with("Hello.", deps).await.unwrap_err();
    model.requests().pop().unwrap_or_else(|| panic!("nothing was sent: {error}"))
}

#[track_caller]
fn mistake(lines: &str) -> String {
    spec(lines).and_then(|spec| spec.builder::<Value, Value>()).unwrap_err().to_string()
}

/// Each case is the lines of a spec, and how its error starts.
#[track_caller]
fn assert_mistakes(cases: &[(&str, &str)]) {
    let found = cases.iter().map(|(lines, start)| (mistake(lines), start));
    let wrong: Vec<_> = found.filter(|(error, start)| !error.starts_with(*start)).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

fn tool_names(request: &ModelRequest) -> Vec<&str> {
    request.tools.iter().map(|tool| tool.name.as_str()).collect()
}

fn answers(messages: &[Message]) -> Vec<String> {
    messages.iter().flat_map(Message::tool_returns).map(ToolReturnPart::text).map(Into::into).collect()
}

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (path, text) in files {
        let path = folder.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, text)).unwrap();
    }
    folder
}
