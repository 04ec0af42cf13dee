//! `typed-agent call`.

use std::time::Duration;

use clap::Args;
use serde_json::{Value, json};
use typed_agent::a2a::client::{Answer, ClientError, ClientErrorKind, Outgoing};
use typed_agent::a2a::{A2aClient, Content, Part, Task};

use crate::callers::DEPS_KEY;
use crate::exit::Exit;
use crate::{input, load, output};

#[derive(Args)]
pub(crate) struct Call {
    /// The agent's address, or that of its card
    url: String,
    /// What to send; `-` or none reads standard input
    message: Option<String>,
    /// The bearer token to send [default: TYPED_AGENT_CALL_TOKEN, which other users cannot see]
    #[arg(long)]
    token: Option<String>,
    /// Dependencies for an agent that `serve --allow-dep` serves: a JSON object, or `@FILE`
    #[arg(long, value_name = "JSON")]
    deps: Option<String>,
    /// Go on with this conversation, or start one with this id
    #[arg(long, value_name = "ID")]
    context: Option<String>,
    /// Reply to this task, which waits for input
    #[arg(long, value_name = "ID")]
    task: Option<String>,
    /// How long to wait for the answer
    #[arg(long, value_name = "SECONDS", default_value_t = 600, value_parser = clap::value_parser!(u32).range(1..))]
    timeout: u32,
    /// Print one JSON object, with the answer's text and data, and the ids of its task and conversation
    #[arg(long)]
    json: bool,
}

impl Call {
    pub(crate) async fn run(self) -> Result<(), Exit> {
        let deps = self.deps.as_deref().map(load::deps).transpose()?;
        let message = Outgoing::new(input::message(self.message).await?);
        let message = deps.into_iter().fold(message, |message, deps| message.metadata(DEPS_KEY, deps));
        let message = self.context.into_iter().fold(message, Outgoing::context);
        let message = self.task.into_iter().fold(message, Outgoing::task);

        let mut client = A2aClient::builder(self.url).timeout(Duration::from_secs(self.timeout.into()));
        // Not the variable of `serve`, or a server's token would go to every agent that is called.
        let variable =
            || std::env::var("TYPED_AGENT_CALL_TOKEN").ok().filter(|token| !token.trim().is_empty());
        if let Some(token) = self.token.or_else(variable) {
            client = client.bearer(token);
        }
        let answer = client.connect().await.map_err(stopped)?.send(message).await.map_err(stopped)?;
        print(&answer, self.json).await
    }
}

fn stopped(error: ClientError) -> Exit {
    match error.question() {
        Some(question) => Exit::Waiting(format!(
            "{}\nTo reply, call again with `--task {}`.",
            question.text(),
            question.task_id()
        )),
        None if error.kind() == ClientErrorKind::Config => Exit::mistake(error),
        None => error.into(),
    }
}

async fn print(answer: &Answer, as_json: bool) -> Result<(), Exit> {
    let parts: Vec<&Part> = match answer.artifacts() {
        [] => answer.message().into_iter().flat_map(|message| message.parts()).collect(),
        artifacts => artifacts.iter().flat_map(|artifact| artifact.parts()).collect(),
    };
    let (mut data, mut has_text) = (Vec::new(), false);
    for part in parts {
        let name = part.filename().unwrap_or("unnamed");
        match part.content() {
            Content::Text(_) => has_text = true,
            Content::Data(value) => data.push(value),
            Content::Url(url) => output::note(&format!("[file {name}: {url}]")),
            Content::Bytes(bytes) => {
                output::note(&format!("[file {name}: {} bytes, not shown]", bytes.len()))
            }
            _ => output::note("[a part of an unknown kind]"),
        }
    }
    if as_json {
        let (task_id, context_id) = (answer.task().map(Task::id), answer.context_id());
        let all: Value =
            json!({ "text": answer.text(), "data": data, "task_id": task_id, "context_id": context_id });
        return output::json(&all).await;
    }
    // A remark such as "Done." would spoil the data for a program that reads it.
    if has_text || data.is_empty() {
        output::line(&answer.text()).await?;
    }
    for value in data {
        output::json(value).await?;
    }
    Ok(())
}
