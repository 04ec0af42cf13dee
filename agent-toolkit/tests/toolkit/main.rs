//! The toolkit, used as a model would.
#![allow(clippy::unwrap_used, reason = "the functions that tests share are not tests themselves")]

#[cfg(unix)]
mod commands;
#[cfg(target_os = "linux")]
mod confined;
mod edits;
mod files;
mod memory;
mod plan;
#[cfg(unix)]
mod special_files;
mod sub_agents;

use std::{fs, path::Path};

use serde_json::Value;
use tempfile::TempDir;
use typed_agent_core::{messages::ToolReturnPart, prelude::*, testing::ScriptedModel};

/// An agent whose model calls this one tool.
fn calling(tools: &(impl Toolset<()> + Clone), name: &str, args: Value) -> Agent {
    Agent::builder(ScriptedModel::new().call(name, args).text("Done."))
        .toolset(tools.clone())
        .build()
        .unwrap()
}

/// What the model reads after this call.
async fn call(tools: &(impl Toolset<()> + Clone), name: &str, args: Value) -> String {
    answers(&calling(tools, name, args).run("Go.").await.unwrap().messages).remove(0)
}

fn answers(messages: &[Message]) -> Vec<String> {
    messages.iter().flat_map(Message::tool_returns).map(ToolReturnPart::text).map(Into::into).collect()
}

#[track_caller]
fn assert_fails(answer: &str, why: &str) {
    assert!(answer.starts_with("The tool failed") && answer.contains(why), "not {why:?}: {answer}");
}

fn project(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (path, text) in files {
        let path = folder.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(path, text)).unwrap();
    }
    folder
}

fn names(folder: impl AsRef<Path>) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().display().to_string()).collect();
    names.sort();
    names
}
