//! A remote agent as a local agent's tool.

use std::collections::HashMap;

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};
use typed_agent_core::state::{Decision, PendingCall, PendingKind};
use typed_agent_core::tool::{ToolFailure, ToolOutput};
use typed_agent_core::{ModelRetry, RunContext, Tool, ToolError};

use super::answer::with_integers;
use super::claim::Claim;
use super::{A2aClient, Answer, ClientErrorKind, Outgoing, Question, RemoteCard};
use crate::{Content, Part};

/// The key of a result's metadata that names the task which waits for the model's reply.
const WAITING_KEY: &str = "a2a_waiting_task";
const MOST_PAUSES: usize = 32;
const LONGEST_NAME: usize = 64;
const LONGEST_DESCRIPTION: usize = 1024;

#[derive(Deserialize, JsonSchema)]
struct Delegation {
    /// The task, with all that is needed to do it. The conversation so far is not passed on.
    #[schemars(length(min = 1))]
    prompt: String,
    /// Only to answer a question that this tool asked: the `task_id` that came with it.
    task_id: Option<String>,
}

impl A2aClient {
    /// This agent as a tool that takes a prompt, named and described from its card.
    ///
    /// | The remote task | The tool |
    /// | --- | --- |
    /// | completes | gives its text and data |
    /// | fails, or is rejected or canceled | fails with a [`ToolFailure`], which the model reads |
    /// | asks a question | gives the question, and the model may call again with the answer |
    /// | waits for approval | cancels it, and fails. See [`as_tool_deciding`](Self::as_tool_deciding). |
    /// | cannot be reached or read | ends the run |
    ///
    /// If the call is dropped, as when its run is, the remote task is canceled.
    pub fn as_tool<Deps: Send + Sync + 'static>(&self) -> Tool<Deps> {
        self.as_tool_deciding(async |_, _| Ok(Decision::Wait))
    }

    /// [`as_tool`](Self::as_tool), with a handler for each call on which the remote run pauses. The
    /// model never approves anything: what the handler leaves to [wait](Decision::Wait) goes to the
    /// model only if it is a question.
    pub fn as_tool_deciding<Deps, F, Fut>(&self, decide: F) -> Tool<Deps>
    where
        Deps: Send + Sync + 'static,
        F: FnOnce(RunContext<Deps>, PendingCall) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Decision, ToolError>> + Send + 'static,
    {
        let client = self.clone();
        Tool::new(
            name(&self.card),
            description(&self.card),
            async move |ctx: RunContext<Deps>, task: Delegation| {
                let task_id = task.task_id.filter(|id| !id.is_empty());
                let mut message = match &task_id {
                    Some(id) => reply(&client, &ctx, id, task.prompt).await?,
                    None => Outgoing::new(task.prompt),
                };
                let mut claim = Claim::new(&client, task_id.as_deref());
                for pauses in 0..=MOST_PAUSES {
                    let error = match claim.send(message).await {
                        Ok(answer) => return Ok(output(&answer)),
                        Err(error) => error,
                    };
                    let Some(question) = error.question().filter(|question| !question.has_unread_calls)
                    else {
                        use ClientErrorKind::{AuthRequired, Canceled, Failed, InputRequired, Rejected};
                        return Err(match error.kind() {
                            Failed | Rejected | Canceled | InputRequired | AuthRequired => {
                                ToolFailure::new(error.to_string()).into()
                            }
                            _ => error.into(),
                        });
                    };
                    if pauses == MOST_PAUSES {
                        break;
                    }
                    let mut decisions = HashMap::new();
                    for call in question.pending() {
                        match decide.clone()(ctx.clone(), call.clone()).await? {
                            Decision::Wait if call.kind() == PendingKind::Question => {}
                            Decision::Wait => return Err(undecided(call).into()),
                            decision => _ = decisions.insert(call.id(), decision),
                        }
                    }
                    if decisions.is_empty() {
                        claim.release();
                        return Ok(asked(&question));
                    }
                    message = question.decide(|call| decisions.remove(call.id()).unwrap_or(Decision::Wait));
                }
                Err(ToolFailure::new(format!("the agent paused more than {MOST_PAUSES} times")).into())
            },
        )
    }
}

/// The model may reply only to a task that asked it, since the client's credentials may reach others.
async fn reply<Deps>(
    client: &A2aClient,
    ctx: &RunContext<Deps>,
    task_id: &str,
    text: String,
) -> Result<Outgoing, ToolError> {
    let was_asked = ctx.messages().iter().flat_map(|message| message.tool_returns()).any(|result| {
        Some(result.tool_name.as_str()) == ctx.tool_name() && result.metadata[WAITING_KEY] == task_id
    });
    let question = match was_asked {
        false => None,
        true => match client.task(task_id).await {
            Err(error) if error.kind() == ClientErrorKind::TaskNotFound => None,
            task => Question::of(&task?),
        },
    };
    let stale =
        || ModelRetry::new("No question waits under that `task_id`. Leave it out to start a new task.");
    let question = question.filter(|question| !question.has_unread_calls).ok_or_else(stale)?;
    let Some(first) = question.pending().first() else { return Ok(question.reply(text)) };
    if first.kind() != PendingKind::Question {
        return Err(stale().into());
    }
    Ok(question
        .decide(|call| if call == first { Decision::Supply(text.as_str().into()) } else { Decision::Wait }))
}

fn asked(question: &Question) -> ToolOutput {
    let text = question.pending().first().and_then(PendingCall::question).unwrap_or(question.text());
    let value = json!({
        "question": text,
        "task_id": question.task_id(),
        "note": "This is not the result. To answer, call this tool again with this `task_id`, and the answer as `prompt`.",
    });
    ToolOutput::new(value).metadata(json!({ WAITING_KEY: question.task_id() }))
}

fn undecided(call: &PendingCall) -> ToolFailure {
    let (kind, tool) = (call.kind(), call.tool_name());
    ToolFailure::new(format!(
        "the agent needs {kind} for `{tool}`, which cannot be given here, so its task was canceled"
    ))
}

/// The text, the data and the files of the answer: one value alone, or several in a list.
fn output(answer: &Answer) -> ToolOutput {
    let text = Some(answer.text()).filter(|text| !text.is_empty()).map(Value::from);
    let mut values: Vec<Value> = text.into_iter().chain(answer.parts().filter_map(beyond_text)).collect();
    ToolOutput::new(match values.len() {
        0 => "The agent completed the task, and gave no result.".into(),
        1 => values.swap_remove(0),
        _ => Value::Array(values),
    })
}

/// A file is only named, unless it is text: a URL from another agent must start no download.
fn beyond_text(part: &Part) -> Option<Value> {
    let (key, value) = match part.content() {
        Content::Text(_) => return None,
        Content::Data(value) => return Some(with_integers(value)),
        Content::Url(url) => ("url", json!(url)),
        Content::Bytes(bytes) => {
            str::from_utf8(bytes).map_or(("bytes", json!(bytes.len())), |text| ("text", json!(text)))
        }
    };
    Some(json!({ "file": part.filename(), "media_type": part.media_type(), key: value }))
}

fn name(card: &RemoteCard) -> String {
    let words =
        card.name().split(|letter: char| !letter.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    let mut name = ["ask"].into_iter().chain(words).collect::<Vec<_>>().join("_").to_ascii_lowercase();
    name.truncate(LONGEST_NAME);
    name
}

fn description(card: &RemoteCard) -> String {
    let mut text = format!("Gives a task to the agent \"{}\": {}", card.name(), card.description());
    for skill in card.skills().iter().filter(|skill| skill.description != card.description()) {
        text += &format!("\n- {}: {}", skill.name, skill.description);
    }
    text.truncate(text.floor_char_boundary(LONGEST_DESCRIPTION));
    text
}
