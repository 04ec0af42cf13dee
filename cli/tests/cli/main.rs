//! The command as a real process, against a scripted model server on loopback.
#![allow(clippy::unwrap_used, reason = "the functions that tests share are not tests themselves")]

mod callers;
mod chat;
#[cfg(unix)]
mod mcp;
mod model;
mod process;
mod run;
mod serve;

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;
use tokio::process::Command;

use crate::model::{ModelServer, Reply};
use crate::process::{Ended, Process};

/// A spec with one tool that needs approval, and a call of that.
const WRITER: &str = "capabilities: [Files: {root: ., approval: true}]";

fn write(path: &str) -> Reply {
    Reply::Call("write_file", serde_json::json!({ "path": path, "text": "Written." }))
}

/// A folder with an `agent.yaml`, and the server of its model.
struct Project {
    folder: TempDir,
    model: ModelServer,
}

impl Project {
    async fn new(lines: &str, script: impl IntoIterator<Item = Reply>) -> Self {
        let project = Self { folder: tempfile::tempdir().unwrap(), model: ModelServer::start(script).await };
        project.save("agent.yaml", format!("model: openai-chat:scripted\n{lines}"));
        project
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn save(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    /// The command in this folder, with no variable of the tests' but `PATH`.
    fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_typed-agent"));
        command.args(args).current_dir(self.folder.path()).env_clear();
        command.envs(std::env::var_os("PATH").map(|path| ("PATH", path)));
        command.env("OPENAI_API_KEY", "test-key").env("OPENAI_BASE_URL", &self.model.url);
        command
    }

    fn start(&self, args: &[&str]) -> Process {
        Process::start(&mut self.command(args))
    }

    async fn run(&self, args: &[&str]) -> Ended {
        self.start(args).end("").await
    }

    /// `serve` on a free port, and its URL.
    async fn serve(&self, flags: &[&str]) -> (Process, String) {
        let mut server = self.start(&[&["serve", "agent.yaml", "--listen", "127.0.0.1:0"], flags].concat());
        let url = server.url().await;
        (server, url)
    }
}
