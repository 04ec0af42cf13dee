//! One server or worker, in a process of its own. Its agent adds one to a number twice, with a tool.

use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use typed_agent_a2a::{Push, ToA2a, broker, store};
use typed_agent_core::messages::{ModelResponse, ToolCallPart};
use typed_agent_core::prelude::*;
use typed_agent_core::testing::FunctionModel;

use crate::Fallible;
use crate::journal::Journal;
use crate::process::Process;

const TOOL_CALLS: u64 = 2;

/// A model request before and after each tool call.
pub(crate) const STEPS: u64 = 2 * TOOL_CALLS + 1;

pub(crate) fn right_answer(job: u64) -> String {
    (job + TOOL_CALLS).to_string()
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Role {
    Server,
    Worker,
    Both,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub(crate) role: Role,
    pub(crate) folder: PathBuf,
    pub(crate) store: String,
    pub(crate) broker: Option<String>,
    pub(crate) model_time: Duration,
    pub(crate) tool_time: Duration,
    pub(crate) running_tasks: usize,
    pub(crate) attempts: u32,
}

impl Settings {
    /// A server's greeting is its URL.
    pub(crate) async fn start(&self, role: Role, name: &str) -> Fallible<Process> {
        let mut command = Command::new(std::env::current_exe()?);
        command.arg("node").arg(serde_json::to_string(&Self { role, ..self.clone() })?);
        Process::start(command, self.folder.join(format!("{name}.log")), "node is ready", "KILL").await
    }
}

#[derive(Deserialize, JsonSchema)]
struct AddOne {
    job: u64,
    number: u64,
}

fn agent(journal: &Journal, Settings { model_time, tool_time, .. }: Settings) -> Fallible<Agent> {
    let (of_model, of_tool) = (journal.clone(), journal.clone());
    let model = FunctionModel::new(async move |request| {
        let prompt = json!(request.messages.first())["parts"][0]["content"].take();
        let job: u64 = prompt.as_str().unwrap_or_default().parse()?;
        let results = Vec::from_iter(request.messages.iter().flat_map(|message| message.tool_returns()));
        let number = results.last().and_then(|result| result.content.as_u64()).unwrap_or(job);
        of_model.step(job, 2 * results.len() as u64, "")?;
        tokio::time::sleep(model_time).await;
        if results.len() as u64 == TOOL_CALLS {
            return Ok(ModelResponse::from_text(number.to_string()));
        }
        let mut call = ToolCallPart::new("add_one", json!({ "job": job, "number": number }));
        // No two responses are alike, so an id that stays shows that its response was kept.
        call.tool_call_id = uuid::Uuid::new_v4().to_string();
        Ok(ModelResponse::new([call]))
    });
    let add_one = Tool::new("add_one", "Adds one.", async move |ctx, AddOne { job, number }| {
        of_tool.step(job, 2 * (number - job) + 1, ctx.tool_call_id().unwrap_or_default())?;
        tokio::time::sleep(tool_time).await;
        Ok(number + 1)
    });
    Ok(Agent::builder(model).tool(add_one).build()?)
}

pub(crate) async fn run(settings: Settings) -> Fallible {
    tracing_subscriber::fmt().with_ansi(false).with_max_level(tracing::Level::WARN).init();
    let journal = Journal::open(&settings.folder)?;
    let mut server = agent(&journal, settings.clone())?
        .to_a2a_per_task(async move |task| Ok(journal.turn(task.message().text().parse()?)?))
        .store(store::open(&settings.store).await?)
        .push(Push::new().allow_host("127.0.0.1").only_allowed_hosts())
        .max_running_tasks(settings.running_tasks)
        .max_attempts(settings.attempts);
    if let Some(url) = &settings.broker {
        server = server.broker(broker::open(url).await?);
    }
    let server = match settings.role {
        Role::Worker => {
            println!("node is ready");
            return Ok(server.work().await?);
        }
        Role::Server => server.without_worker(),
        Role::Both => server,
    };
    let server = server.bind("127.0.0.1:0").await?;
    println!("node is ready {}", server.url());
    Ok(server.serve().await?)
}
