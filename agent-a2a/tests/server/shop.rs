//! An agent whose every tool call the test ends itself, on servers that share a store.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use serde_json::Value;
use tokio::sync::{mpsc, oneshot};
use typed_agent_a2a::store::{Key, MemoryStore, Store};
use typed_agent_a2a::{A2aServer, AgentWorker, ToA2a};
use typed_agent_core::prelude::*;
use typed_agent_core::testing::ScriptedModel;

use crate::client::*;
use crate::remote::{Remote, backends};

pub(crate) type Connection = Arc<Remote<MemoryStore>>;

/// A tool call that has started, and ends when the test says.
pub(crate) struct Call {
    name: &'static str,
    /// Its idempotency key.
    pub(crate) id: String,
    pub(crate) deps: String,
    pub(crate) end: oneshot::Sender<()>,
}

impl Call {
    pub(crate) fn end(self) {
        self.end.send(()).unwrap();
    }
}

pub(crate) struct Shop {
    agent: Agent<String>,
    pub(crate) model: ScriptedModel,
    pub(crate) calls: mpsc::UnboundedReceiver<Call>,
    pub(crate) store: Connection,
}

impl Shop {
    /// Its tools are `pack`, `ship`, and `refund`, which needs approval.
    pub(crate) fn new(model: ScriptedModel) -> Self {
        let (sender, calls) = mpsc::unbounded_channel();
        let tool = |name: &'static str| {
            let sender = sender.clone();
            Tool::<String>::new(name, "Works.", async move |ctx, (): ()| {
                let (end, ended) = oneshot::channel();
                let id = format!("{} {}", ctx.metadata()["task_id"], ctx.tool_call_id().unwrap());
                _ = sender.send(Call { name, id, deps: ctx.deps().clone(), end });
                ended.await?;
                Ok(format!("{name} is done"))
            })
        };
        let agent = Agent::<String>::builder(model.clone()).tool(tool("pack")).tool(tool("ship"));
        let agent = agent.tool(tool("refund").requires_approval()).build().unwrap();
        Self { agent, model, calls, store: backends().0 }
    }

    pub(crate) fn server(&self) -> A2aServer<AgentWorker<String>> {
        self.agent
            .to_a2a_per_task(async |task| Ok(format!("{} {}", task.caller().id(), task.message().text())))
    }

    /// Another process, with its own connection to the store.
    pub(crate) async fn start(&self, server: A2aServer<AgentWorker<String>>) -> (Client, Connection) {
        let connection = self.store.connect();
        (Client::of(server.store(connection.clone()).lease(Duration::from_millis(300))).await, connection)
    }

    pub(crate) async fn next(&mut self, name: &str) -> Call {
        let call = soon(self.calls.recv()).await.unwrap();
        assert_eq!(call.name, name);
        call
    }

    pub(crate) async fn checkpoints(&self, task: &Value) -> Vec<String> {
        let saved = self.store.checkpoints(&Key::new("", task["id"].as_str().unwrap())).await.unwrap();
        saved.iter().map(|memo| json!(memo).to_string()).collect()
    }

    pub(crate) async fn has_saved(&self, task: &Value, text: &str) {
        soon(async {
            while !self.checkpoints(task).await.concat().contains(text) {
                tokio::task::yield_now().await;
            }
        })
        .await;
    }

    pub(crate) fn request_sizes(&self) -> Vec<usize> {
        self.model.requests().iter().map(|request| request.messages.len()).collect()
    }
}

/// The process goes on, and none of its writes arrives.
pub(crate) fn cut_off(connection: &Connection) {
    connection.failures.store(u32::MAX, SeqCst);
}

pub(crate) fn calls(tools: &[&str]) -> ScriptedModel {
    ScriptedModel::new().calls(tools.iter().map(|tool| (*tool, json!({}))))
}
