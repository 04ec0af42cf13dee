//! The options that chain on a [`Run`].

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use futures_util::FutureExt;
use serde_json::Value;

use super::{Plan, Run, RunContext, Stage, Start};
use crate::{
    Model, RunState, SharedLimits, ToolError, Toolset, UsageLimits,
    callback::callback,
    checkpoint::Checkpoints,
    driver::Saver,
    messages::{Message, Prompt},
    model::ModelSettings,
    state::{Decision, PendingCall},
};

impl<Deps: Send + Sync + 'static, Output> Run<Deps, Output> {
    fn edit(mut self, change: impl FnOnce(&mut Plan<Deps>)) -> Self {
        if let Stage::Planned(plan) = &mut self.0 {
            change(plan);
        }
        self
    }

    /// Continues a conversation, from this agent or another. A result that answers no call is
    /// dropped, and a call with no result is closed as interrupted.
    ///
    /// A resumed run has its own history, and fails if it is given one.
    pub fn history(self, messages: impl Into<Vec<Message>>) -> Self {
        self.edit(|plan| match &mut plan.start {
            Start::Fresh { history, .. } => *history = messages.into(),
            Start::Resume(_) => plan.misuse = Some("a resumed run has its own history. Leave out `history`."),
        })
    }

    /// Puts the agent's system prompts at the start of a history that has none, as
    /// [`RestoreSystemPrompt`](crate::capability::RestoreSystemPrompt) does for every run.
    pub fn restore_system_prompt(self) -> Self {
        self.edit(|plan| plan.extras.restores_system_prompt = true)
    }

    /// The prompt that the run was given. One that resumes, or has started, has none.
    pub fn prompt(&self) -> Option<&Prompt> {
        let Stage::Planned(plan) = &self.0 else { return None };
        match &plan.start {
            Start::Fresh { prompt, .. } => prompt.as_ref(),
            Start::Resume(_) => None,
        }
    }

    /// Goes on from `state` in place of this run's prompt and history, and keeps its other options. It is
    /// for code that is handed a run and finds that it was begun before.
    pub fn resuming(self, state: RunState) -> Self {
        self.edit(|plan| plan.start = Start::Resume(Box::new(state)))
    }

    /// Uses another model.
    pub fn model(self, model: impl Model) -> Self {
        self.edit(|plan| plan.model = Arc::new(model))
    }

    /// Settings that win over the agent's and the model's.
    pub fn settings(self, settings: ModelSettings) -> Self {
        self.edit(|plan| plan.extras.settings = std::mem::take(&mut plan.extras.settings).merge(&settings))
    }

    /// Limits in place of the agent's. What a resumed run used before counts against them.
    pub fn limits(self, limits: UsageLimits) -> Self {
        self.edit(|plan| plan.limits = Some(limits))
    }

    /// Also counts the run against limits that it shares with others.
    pub fn shared_limits(self, shared: &SharedLimits) -> Self {
        self.edit(|plan| plan.accounts.push(shared.clone()))
    }

    /// Adds instructions after the agent's.
    pub fn instructions(self, text: impl Into<String>) -> Self {
        self.edit(|plan| plan.extras.instructions.push(text.into().into()))
    }

    /// Adds tools.
    pub fn toolset(self, toolset: impl Toolset<Deps>) -> Self {
        self.edit(|plan| plan.extras.toolsets = std::mem::take(&mut plan.extras.toolsets).toolset(toolset))
    }

    /// Adds metadata, which wins over the agent's.
    pub fn metadata(self, key: impl Into<String>, value: impl Into<Value>) -> Self {
        self.edit(|plan| drop(plan.extras.metadata.insert(key.into(), value.into())))
    }

    /// Decides pending calls as they come up, in place of the
    /// [agent's handler](crate::AgentBuilder::on_pending).
    pub fn on_pending<F, Fut>(self, decide: F) -> Self
    where
        F: FnOnce(RunContext<Deps>, PendingCall) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Decision, ToolError>> + Send + 'static,
    {
        self.edit(|plan| plan.extras.on_pending = Some(callback(decide)))
    }

    /// Saves the run under `id`: at its start, and after each model response and each tool result.
    /// [`RunState::load`] gets it back; give the resumed run this option too.
    ///
    /// The run fails, with nothing more done, if it cannot save or if another run has saved under `id`.
    pub fn save_to(self, store: impl Checkpoints, id: impl Into<String>) -> Self {
        self.edit(|plan| plan.extras.saver = Some(Box::new(Saver::new(store, id.into(), false))))
    }

    /// [`save_to`](Self::save_to) for a caller that keeps the run's history and prompt itself. The history
    /// is not written, and nothing is before the first response.
    /// [`RunState::load_progress`] gets the run back.
    pub fn save_progress_to(self, store: impl Checkpoints, id: impl Into<String>) -> Self {
        self.edit(|plan| plan.extras.saver = Some(Box::new(Saver::new(store, id.into(), true))))
    }

    /// Stops the run when `signal` completes, such as `tokio::signal::ctrl_c()` or a cancellation
    /// token's `cancelled_owned()`. The error's messages can be continued.
    pub fn cancel_on(self, signal: impl Future + Send + 'static) -> Self {
        self.edit(|plan| plan.stops.signals.push(signal.map(drop).boxed()))
    }

    /// Stops the run this long after it starts. The error's messages can be continued.
    pub fn timeout(self, timeout: Duration) -> Self {
        self.edit(|plan| plan.stops.timeout = Some(timeout))
    }

    /// Stops the run at this time. The error's messages can be continued.
    pub fn deadline(self, deadline: impl Into<Instant>) -> Self {
        self.edit(|plan| plan.stops.deadline = Some(deadline.into()))
    }

    /// Makes this run part of the one that `parent` belongs to: its usage counts there too, the
    /// parent's limits hold for it, and it is cancelled with the parent.
    pub fn child_of<Parent>(self, parent: &RunContext<Parent>) -> Self {
        self.edit(|plan| {
            plan.parent = Some((parent.cancellation().clone(), parent.run.meter.accounts().to_vec()));
        })
    }
}
