//! What a run gives when it does not fail.

use std::sync::Arc;

use super::RunError;
use crate::{
    RunState, Usage,
    messages::{JsonMap, Message},
    output::{AnyOutput, unbox},
};

/// A finished run. Moving one field out leaves the others.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{prelude::*, testing::ScriptedModel};
///
/// let agent = Agent::new(ScriptedModel::new().text("Lima").text("Quito"));
/// let first = agent.run("The capital of Peru?").blocking()?;
/// let second = agent.run("And of Ecuador?").history(first.messages).blocking()?;
/// assert_eq!((first.output.as_str(), first.usage.requests), ("Lima", 1));
/// assert_eq!((second.messages.len(), second.new_messages().len()), (4, 2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct RunResult<Output = String> {
    /// The validated output.
    pub output: Output,
    /// What the run used, its child runs included.
    pub usage: Usage,
    /// The whole conversation: the history that the run was given, then its own messages.
    pub messages: Vec<Message>,
    about: Box<About>,
}

#[derive(Debug, Clone)]
struct About {
    run_id: String,
    history_len: usize,
    metadata: Arc<JsonMap>,
    limit_reached: Option<String>,
}

impl<Output> RunResult<Output> {
    pub(crate) fn new(output: Output, mut state: RunState) -> Self {
        let about = About {
            run_id: state.run_id().to_owned(),
            history_len: state.history_len,
            metadata: state.metadata.clone(),
            limit_reached: state.last_answer.take().map(|last| last.limit),
        };
        Self { output, usage: state.usage, messages: state.into_messages(), about: Box::new(about) }
    }

    /// The messages of this run alone, those from before a pause included.
    pub fn new_messages(&self) -> &[Message] {
        self.messages.get(self.about.history_len..).unwrap_or_default()
    }

    /// The run's id.
    pub fn run_id(&self) -> &str {
        &self.about.run_id
    }

    /// The run's metadata.
    pub fn metadata(&self) -> &JsonMap {
        &self.about.metadata
    }

    /// The limit that cut the run short, if the output is only the model's
    /// [best answer at that limit](crate::UsageLimits::answer_at_limit).
    pub fn limit_reached(&self) -> Option<&str> {
        self.about.limit_reached.as_deref()
    }
}

/// How a run stopped. There is no third way, so a `match` needs no other arm.
#[derive(Debug, Clone)]
pub enum Outcome<Output = String> {
    /// It has its output.
    Done(RunResult<Output>),
    /// It waits for decisions on its [pending calls](RunState::pending).
    Paused(RunState),
}

impl<Output> Outcome<Output> {
    /// The result, as `.await` gives it.
    ///
    /// # Errors
    /// When the run is paused. The error carries the state.
    pub fn into_result(self) -> Result<RunResult<Output>, RunError> {
        match self {
            Self::Done(result) => Ok(result),
            Self::Paused(state) => Err(RunError::paused(state)),
        }
    }
}

impl Outcome<AnyOutput> {
    pub(super) fn downcast<Output: 'static>(self) -> Result<Outcome<Output>, RunError> {
        match self {
            Self::Done(RunResult { output, usage, messages, about }) => match unbox(output) {
                Ok(output) => Ok(Outcome::Done(RunResult { output, usage, messages, about })),
                Err(error) => Err(error.with_messages(messages, about.history_len)),
            },
            Self::Paused(state) => Ok(Outcome::Paused(state)),
        }
    }
}
