//! A run as data: all that it knows, and what it must do next. Nothing here does I/O.

mod calls;
mod delta;
mod next;
mod pending;
mod retries;

use std::{collections::HashSet, sync::Arc};

use serde::{Deserialize, Deserializer, Serialize, de};

pub(crate) use calls::{CallState, Finished, Progress};
pub(crate) use delta::Saved;
pub(crate) use next::{Action, Job, Rules};
pub use pending::{Decision, DecisionError, PendingCall, PendingKind};
use retries::Retries;
pub(crate) use retries::{Budget, RetryCause};

use crate::{
    RunError, RunErrorKind, Usage, json,
    messages::{
        History, JsonMap, Message, ModelResponse, RequestMessage, RequestPart, ResponsePart,
        RetryFeedbackPart, ToolArgs, UserPromptPart, mend,
    },
};

const FORMAT_VERSION: u32 = 1;

/// All that a run knows: its messages, usage and retry counts, and which tool calls are done.
///
/// It can be stored with serde and resumed by any process that has the same agent. It holds neither
/// the dependencies nor the run's options. Whoever can change a stored state can approve its calls,
/// so keep it where a database row would be safe, not with a client.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{prelude::*, testing::TestModel};
///
/// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// let wipe: Tool = Tool::new("wipe", "Wipe the disk.", async |_ctx, (): ()| Ok("Wiped."));
/// let agent: Agent = Agent::builder(TestModel::new()).tool(wipe.requires_approval()).build()?;
///
/// let Outcome::Paused(state) = agent.run("Clean up.").outcome().await? else { unreachable!() };
/// let mut state: RunState = serde_json::from_str(&serde_json::to_string(&state)?)?;
/// let id = state.pending()[0].id().to_owned();
/// state.approve(&id)?;
/// assert!(agent.resume(state).await?.output.contains("Wiped."));
/// # Ok(()) }
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RunState {
    #[serde(deserialize_with = "known_version")]
    version: u32,
    run_id: String,
    messages: History,
    /// How many of the messages were there before this run.
    pub(crate) history_len: usize,
    pub(crate) usage: Usage,
    pub(crate) metadata: Arc<JsonMap>,
    retries: Retries,
    /// One entry for each tool call of the last message.
    calls: Vec<CallState>,
    pub(crate) last_answer: Option<LastAnswer>,
    finished: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) saved: Option<Box<Saved>>,
}

/// The one request that a run may make beyond a limit.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct LastAnswer {
    pub(crate) limit: String,
    received: bool,
}

fn known_version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    match u32::deserialize(deserializer)? {
        FORMAT_VERSION => Ok(FORMAT_VERSION),
        other => Err(de::Error::custom(format_args!(
            "this run state has format {other}, and this version of typed-agent reads format {FORMAT_VERSION}"
        ))),
    }
}

impl RunState {
    /// The run's id, which stays the same when it is resumed.
    pub fn run_id(&self) -> &str {
        &self.run_id
    }

    /// The messages so far. The results of the last response's calls join them once all are in.
    pub fn messages(&self) -> &History {
        &self.messages
    }

    /// What the run has used so far.
    pub fn usage(&self) -> Usage {
        self.usage
    }

    /// The run's metadata.
    pub fn metadata(&self) -> &JsonMap {
        &self.metadata
    }

    pub(crate) fn new(history: Vec<Message>) -> Self {
        Self {
            version: FORMAT_VERSION,
            run_id: uuid::Uuid::now_v7().to_string(),
            history_len: history.len(),
            messages: history.into(),
            usage: Usage::default(),
            metadata: Arc::default(),
            retries: Retries::default(),
            calls: Vec::new(),
            last_answer: None,
            finished: false,
            saved: None,
        }
    }

    /// Starts over from `history` and the parts of a first request. With no parts, the history
    /// itself must leave something to do.
    pub(crate) fn begin(
        &mut self,
        mut history: Vec<Message>,
        first: Vec<RequestPart>,
    ) -> Result<(), RunError> {
        let open = history.pop_if(|last| first.is_empty() && last.tool_calls().next().is_some());
        self.messages = mend(history).into();
        (self.retries, self.calls, self.last_answer, self.finished) = Default::default();
        if let Some(Message::Response(response)) = open {
            self.push_response(Arc::unwrap_or_clone(response));
        }
        self.history_len = self.messages.len();
        self.push_request(first);
        match self.messages.last() {
            Some(Message::Request(_)) => Ok(()),
            Some(_) if !self.calls.is_empty() => Ok(()),
            _ => Err(invalid("the history is empty or ends with the model's answer. Give the run a prompt.")),
        }
    }

    /// Whether there is no system prompt, and the model has yet to speak or that does not matter.
    pub(crate) fn lacks_opening(&self, even_if_answered: bool) -> bool {
        let is_system = |part: &RequestPart| matches!(part, RequestPart::SystemPrompt(_));
        self.messages.iter().all(|message| {
            message.as_request().map_or(even_if_answered, |request| !request.parts.iter().any(is_system))
        })
    }

    /// Puts system prompts at the start of the first message.
    pub(crate) fn open_with(&mut self, prompts: impl IntoIterator<Item = RequestPart>) {
        let messages = self.messages.to_mut();
        if let Some(Message::Request(first)) = messages.first_mut() {
            Arc::make_mut(first).parts.splice(..0, prompts);
        } else if let Some(first) = Some(RequestMessage::new(prompts)).filter(|it| !it.parts.is_empty()) {
            messages.insert(0, first.into());
            self.history_len += 1;
        }
    }

    /// Refuses a stored state that cannot go on.
    pub(crate) fn check_resumable(&self) -> Result<(), RunError> {
        if self.finished {
            return Err(invalid("this run has finished. Continue from its messages instead."));
        }
        match self.messages.last() {
            Some(last)
                if last.tool_calls().count() == self.calls.len()
                    && self.history_len <= self.messages.len() =>
            {
                Ok(())
            }
            _ => Err(invalid("this run state has not begun, or its calls do not match its messages")),
        }
    }

    fn push_request(&mut self, parts: Vec<RequestPart>) {
        if !parts.is_empty() {
            let request = RequestMessage { run_id: Some(self.run_id.clone()), ..RequestMessage::new(parts) };
            self.messages.to_mut().push(request.into());
        }
    }

    pub(crate) fn push_response(&mut self, mut response: ModelResponse) -> Arc<ModelResponse> {
        response.run_id.get_or_insert_with(|| self.run_id.clone());
        let mut ids = HashSet::new();
        for part in &mut response.parts {
            if let ResponsePart::ToolCall(call) = part {
                if call.tool_call_id.trim().is_empty() || ids.contains(&call.tool_call_id) {
                    call.tool_call_id = format!("call_{}", uuid::Uuid::new_v4().simple());
                }
                if let ToolArgs::Value(args) = &call.args
                    && json::deeper_than(args, json::MAX_DEPTH)
                {
                    call.args = args.to_string().into();
                }
                ids.insert(&call.tool_call_id);
            }
        }
        self.calls = vec![CallState::default(); ids.len()];
        if let Some(last_answer) = &mut self.last_answer {
            last_answer.received = true;
        }
        let response = Arc::new(response);
        self.messages.to_mut().push(Message::Response(response.clone()));
        response
    }

    /// Sends the last response back whole, with what to mend.
    pub(crate) fn reject_response(
        &mut self,
        cause: RetryCause,
        reason: &str,
        limit: u32,
    ) -> Result<(), RunError> {
        self.skip_open_calls("Not run: the response was rejected.");
        let mut parts = self.take_results();
        parts.push(RetryFeedbackPart::new(reason).into());
        self.push_request(parts);
        let verdict = self.retries.check(Budget::Output, limit, None, cause, reason);
        self.retries.spend(Budget::Output);
        verdict
    }

    pub(crate) fn ask_for_last_answer(&mut self, limit: String) {
        self.close_calls();
        let prompt =
            "The limit for this task is reached. Give your best final answer now, from what you have.";
        self.push_request(vec![UserPromptPart::new(prompt).into()]);
        self.last_answer = Some(LastAnswer { limit, received: false });
    }

    /// Ends the run with an output, leaving no call without its result.
    pub(crate) fn finish(&mut self) {
        self.skip_open_calls("Not run: the final result was already given.");
        self.close_calls();
        self.finished = true;
    }

    pub(crate) fn retries_spent(&self, budget: Budget<'_>) -> u32 {
        self.retries.spent(budget)
    }

    /// The messages as a history that can be continued: a call with no result is interrupted.
    pub(crate) fn into_messages(mut self) -> Vec<Message> {
        self.close_calls();
        self.messages.into()
    }
}

fn invalid(message: &str) -> RunError {
    RunError::new(RunErrorKind::InvalidState, message)
}
