//! How a run fails.

use std::{any::Any, error::Error, fmt, iter::successors};

use crate::{BoxError, RunState, SharedLimits, Usage, messages::Message, model::ModelError};

/// Why a run ended with no output.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RunErrorKind {
    /// A model request failed. See [`RunError::model_error`].
    Model,
    /// The model refused to answer, or a content filter stopped it.
    Refused,
    /// The token limit cut off the output, or a tool's arguments once too often.
    Truncated,
    /// The model did not mend a call or its output within its retries.
    RetriesExhausted,
    /// A tool returned an error.
    Tool,
    /// A tool has the name of another, or of the output tool. See [`RunError::tool_name`].
    DuplicateTool,
    /// Other code of yours returned an error or timed out: instructions, a validator, a toolset or a hook.
    Callback,
    /// A tool or other code panicked.
    Panic,
    /// A [usage limit](crate::UsageLimits) that holds for this run was reached, by it or by a child run.
    UsageLimit,
    /// The run was cancelled.
    Cancelled,
    /// The run's deadline passed.
    Deadline,
    /// The run waits for a decision. See [`RunError::into_state`].
    Paused,
    /// The history or the state that the run was given cannot go on.
    InvalidState,
    /// The run could not be [saved](crate::Run::save_to).
    Checkpoint,
    /// A blocking call was made inside async code.
    Blocking,
}

/// A failed run, with its messages and usage up to the failure.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{prelude::*, testing::TestModel};
///
/// # #[tokio::main] async fn main() {
/// let agent = Agent::new(TestModel::new());
/// let error = agent.run("Hello").limits(UsageLimits::new().requests(0)).await.unwrap_err();
/// assert_eq!(error.kind(), RunErrorKind::UsageLimit);
/// assert!(agent.run_from(error.into_messages()).await.is_ok());
/// # }
/// ```
pub struct RunError(Box<Details>);

struct Details {
    kind: RunErrorKind,
    message: String,
    tool: Option<String>,
    source: Option<BoxError>,
    messages: Vec<Message>,
    history_len: usize,
    usage: Usage,
    state: Option<RunState>,
    /// The limits that had no room.
    reached: Vec<SharedLimits>,
}

impl RunError {
    #[doc(hidden)]
    pub fn new(kind: RunErrorKind, message: impl Into<String>) -> Self {
        let (message, messages, usage) = (message.into(), Vec::new(), Usage::default());
        let (tool, source, state, reached) = (None, None, None, Vec::new());
        Self(Box::new(Details {
            kind,
            message,
            tool,
            source,
            messages,
            history_len: 0,
            usage,
            state,
            reached,
        }))
    }

    pub(crate) fn from_model(model: &str, error: ModelError) -> Self {
        Self::new(RunErrorKind::Model, format!("the request to model `{model}` failed: {error}"))
            .with_source(error)
    }

    pub(crate) fn from_panic(culprit: impl fmt::Display, payload: &(dyn Any + Send)) -> Self {
        let text =
            payload.downcast_ref::<String>().map(String::as_str).or_else(|| payload.downcast_ref().copied());
        Self::new(RunErrorKind::Panic, format!("{culprit} panicked: {}", text.unwrap_or("(no message)")))
    }

    pub(crate) fn paused(state: RunState) -> Self {
        let waits: Vec<String> = state
            .pending()
            .iter()
            .map(|call| format!("`{}` waits for {}", call.tool_name(), call.kind()))
            .collect();
        let message = format!(
            "the run is paused: {}. Get its state with `outcome`, or set `on_pending`.",
            waits.join(", ")
        );
        Self::new(RunErrorKind::Paused, message).with_progress(state.clone()).with_state(state)
    }

    pub(crate) fn with_kind(mut self, kind: RunErrorKind) -> Self {
        self.0.kind = kind;
        self
    }

    pub(crate) fn with_reached(mut self, reached: Vec<SharedLimits>) -> Self {
        self.0.reached = reached;
        self
    }

    /// The limits that stopped a run among this error's sources.
    pub(crate) fn reached_by_children(&self) -> impl Iterator<Item = &SharedLimits> {
        let sources = successors(self.source(), |error| (*error).source());
        sources.filter_map(|error| error.downcast_ref::<Self>()).flat_map(|error| &error.0.reached)
    }

    pub(crate) fn with_state(mut self, state: RunState) -> Self {
        self.0.state = Some(state);
        self
    }

    pub(crate) fn with_source(mut self, source: impl Into<BoxError>) -> Self {
        self.0.source = Some(source.into());
        self
    }

    pub(crate) fn with_tool(mut self, tool: &str) -> Self {
        self.0.tool = Some(tool.to_owned());
        self
    }

    pub(crate) fn with_progress(mut self, state: RunState) -> Self {
        self.0.usage = state.usage;
        let history_len = state.history_len;
        self.with_messages(state.into_messages(), history_len)
    }

    pub(crate) fn with_messages(mut self, messages: Vec<Message>, history_len: usize) -> Self {
        (self.0.messages, self.0.history_len) = (messages, history_len);
        self
    }

    /// Why the run ended.
    pub fn kind(&self) -> RunErrorKind {
        self.0.kind
    }

    /// The tool at fault, if one is.
    pub fn tool_name(&self) -> Option<&str> {
        self.0.tool.as_deref()
    }

    /// The failed model request, if that is the cause, in this run or in a child run.
    pub fn model_error(&self) -> Option<&ModelError> {
        self.downcast_ref()
    }

    /// The first `E` among this error's sources, such as the error that a tool returned.
    pub fn downcast_ref<E: Error + 'static>(&self) -> Option<&E> {
        successors(self.source(), |error| (*error).source()).find_map(|error| error.downcast_ref())
    }

    /// The whole conversation up to the failure. Every call has a result, so it can be continued.
    pub fn messages(&self) -> &[Message] {
        &self.0.messages
    }

    /// The same, to keep.
    pub fn into_messages(self) -> Vec<Message> {
        self.0.messages
    }

    /// The [messages](Self::messages) of this run alone, without the history that it was given.
    pub fn new_messages(&self) -> &[Message] {
        self.0.messages.get(self.0.history_len..).unwrap_or_default()
    }

    /// What the run used.
    pub fn usage(&self) -> Usage {
        self.0.usage
    }

    /// The state to resume, if the run is [paused](RunErrorKind::Paused) or a decision on it must be mended.
    pub fn state(&self) -> Option<&RunState> {
        self.0.state.as_ref()
    }

    /// The same, to keep.
    pub fn into_state(self) -> Option<RunState> {
        self.0.state
    }
}

impl fmt::Display for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.message)
    }
}

/// Leaves out the conversation, since `main` and `unwrap` print this.
impl fmt::Debug for RunError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "RunError({:?}: {}", self.0.kind, self.0.message)?;
        let causes = successors(self.source(), |error| (*error).source()).map(ToString::to_string);
        causes
            .filter(|cause| !self.0.message.contains(cause))
            .try_for_each(|cause| write!(f, ": {cause}"))?;
        f.write_str(")")
    }
}

impl Error for RunError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.0.source.as_deref().map(|source| source as _)
    }
}
