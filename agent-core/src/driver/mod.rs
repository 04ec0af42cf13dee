//! The one loop that performs a run's steps. Every way to run is a view of it.

mod answer;
mod calls;
mod deltas;
mod detach;
mod pending;
mod report;
mod request;
mod saving;
mod step;
mod stops;
mod trace;

use std::{panic::AssertUnwindSafe, pin::pin, sync::Arc};

use futures_util::FutureExt;
use tracing::Instrument;

pub use detach::inheriting;
pub(crate) use detach::within_stack;
pub(crate) use report::Sink;
pub(crate) use saving::Saver;
use step::StepRules;
pub(crate) use stops::Stops;

use crate::{
    Outcome, RunContext, RunError, RunErrorKind, RunResult, ToolError,
    agent::Blueprint,
    callback::{Callback, Text},
    capability::{RunEnd, RunInput, chain},
    messages::{JsonMap, SystemPromptPart, UserPromptPart},
    model::{ModelSettings, OutputMode},
    output::AnyOutput,
    run::RunScope,
    state::{Action, Budget, Decision, PendingCall},
    tool::table::ToolTable,
    toolset::CombinedToolset,
};

/// What one run adds to its agent.
pub(crate) struct Extras<Deps> {
    pub(crate) instructions: Vec<Arc<str>>,
    pub(crate) settings: ModelSettings,
    pub(crate) toolsets: CombinedToolset<Deps>,
    pub(crate) metadata: JsonMap,
    pub(crate) saver: Option<Box<Saver>>,
    pub(crate) on_pending: Option<Callback<Deps, PendingCall, Decision>>,
    pub(crate) restores_system_prompt: bool,
}

impl<Deps> Default for Extras<Deps> {
    fn default() -> Self {
        Self {
            instructions: Vec::new(),
            settings: ModelSettings::new(),
            toolsets: CombinedToolset::new(),
            metadata: JsonMap::new(),
            on_pending: None,
            saver: None,
            restores_system_prompt: false,
        }
    }
}

pub(crate) struct Driver<Deps> {
    run: Arc<RunScope<Deps>>,
    extras: Extras<Deps>,
    mode: OutputMode,
    sink: Sink,
    /// Whether anything but a drop can stop the run from outside.
    can_stop: bool,
}

impl<Deps: Send + Sync + 'static> Driver<Deps> {
    pub(crate) fn new(
        run: Arc<RunScope<Deps>>,
        extras: Extras<Deps>,
        sink: Sink,
        can_stop: bool,
    ) -> Arc<Self> {
        let mode = run.agent.output_mode.unwrap_or_else(|| run.model.profile().default_output_mode());
        Arc::new(Self { run, extras, mode, sink, can_stop })
    }

    fn agent(&self) -> &Blueprint<Deps> {
        &self.run.agent
    }

    /// The context outside any tool call.
    fn ctx(&self) -> RunContext<Deps> {
        let retry = self.run.state().retries_spent(Budget::Output);
        RunContext { retry, ..RunContext::new(self.run.clone()) }
    }

    pub(crate) async fn run(
        self: Arc<Self>,
        input: RunInput,
        stops: Stops,
        misuse: Option<&'static str>,
    ) -> Result<Outcome<AnyOutput>, RunError> {
        // Tells sync tools and child runs when this future is dropped or fails.
        let abandoned = self.run.cancellation.clone().drop_guard();
        let _locals = self.run.locals_guard();
        let span = trace::run_span(&self.run);
        let end = match misuse {
            Some(misuse) => Err(RunError::new(RunErrorKind::InvalidState, misuse)),
            None => {
                let work = AssertUnwindSafe(self.hooked(input).instrument(span.clone())).catch_unwind();
                let work = work.map(|caught| {
                    caught.unwrap_or_else(|panic| Err(RunError::from_panic("the run", &*panic)))
                });
                let work = pin!(work);
                if self.can_stop { stops.race(&self.run.cancellation, work).await } else { work.await }
            }
        };
        let end = end.map_err(|error| self.adopt_stop(error));
        let state = self.run.snapshot();
        trace::record_run(&span, &state, end.as_ref().err(), self.agent().trace_content);
        match end {
            Ok(end) => {
                abandoned.disarm();
                Ok(match end.into_output() {
                    Some(output) => Outcome::Done(RunResult::new(output, state)),
                    None => Outcome::Paused(state),
                })
            }
            Err(error) => Err(error.with_progress(state)),
        }
    }

    async fn hooked(self: &Arc<Self>, input: RunInput) -> Result<RunEnd, RunError> {
        if !input.is_resumed() {
            self.make_metadata().await?;
        }
        let driver = self.clone();
        // Boxed, so that the loop is compiled once, and not again for runs with hooks.
        let inner =
            move |input| async move { driver.begin_and_drive(input).await.map_err(ToolError::run) }.boxed();
        let end = chain::run(&self.ctx(), input, inner, None).await;
        end.map_err(|error| error.into_run_error(RunErrorKind::Callback, "a hook around the run"))
    }

    async fn make_metadata(&self) -> Result<(), RunError> {
        let makers = self.agent().dynamic_metadata.iter();
        for (key, make) in makers.filter(|(key, _)| !self.extras.metadata.contains_key(key)) {
            let value = make(self.ctx(), ()).await;
            let value = value
                .map_err(|error| error.into_run_error(RunErrorKind::Callback, format!("metadata `{key}`")))?;
            Arc::make_mut(&mut self.run.state().metadata).insert(key.clone(), value);
        }
        self.run.full_metadata.get_or_init(|| self.run.state().metadata.clone());
        Ok(())
    }

    async fn begin_and_drive(self: &Arc<Self>, input: RunInput) -> Result<RunEnd, RunError> {
        let resumed = input.is_resumed();
        if resumed {
            self.run.state().check_resumable()?;
        } else {
            let prompt = input.prompt.map(|prompt| UserPromptPart::new(prompt).into());
            self.run.state().begin(input.history, Vec::from_iter(prompt))?;
            self.add_system_prompts().await?;
        }
        let tools = self.first_tools().await?;
        self.save_start(resumed).await?;
        loop {
            match self.drive(tools.clone()).await {
                Err(error) => self.answer_at_limit(self.adopt_stop(error))?,
                end => return end,
            }
        }
    }

    async fn add_system_prompts(&self) -> Result<(), RunError> {
        let is_owed = || self.run.state().lacks_opening(self.extras.restores_system_prompt);
        if !self.agent().system_prompts.is_empty() && is_owed() {
            let prompts = Text::resolve(&self.agent().system_prompts, &self.ctx()).await;
            let prompts =
                prompts.map_err(|error| error.into_run_error(RunErrorKind::Callback, "a system prompt"))?;
            self.run.state().open_with(prompts.iter().map(|text| SystemPromptPart::new(&**text).into()));
        }
        Ok(())
    }

    /// What stopped a child run is this run's kind of failure too, if it holds for this run as well.
    fn adopt_stop(&self, error: RunError) -> RunError {
        let child = error.downcast_ref::<RunError>().map(RunError::kind);
        if error.reached_by_children().any(|limits| self.run.meter.counts_into(limits)) {
            error.with_kind(RunErrorKind::UsageLimit)
        } else if child == Some(RunErrorKind::Cancelled) && self.run.cancellation.is_cancelled() {
            error.with_kind(RunErrorKind::Cancelled)
        } else {
            error
        }
    }

    /// Turns a reached limit into one last request, where that was asked for.
    fn answer_at_limit(&self, error: RunError) -> Result<(), RunError> {
        let mut state = self.run.state();
        match (&state.last_answer, error.kind()) {
            (None, RunErrorKind::UsageLimit) if self.run.meter.grant_last_request() => {
                state.ask_for_last_answer(error.to_string());
                Ok(())
            }
            (Some(last), kind) if kind != RunErrorKind::UsageLimit => {
                Err(RunError::new(RunErrorKind::UsageLimit, &last.limit).with_source(error))
            }
            _ => Err(error),
        }
    }

    /// The tools for the calls that a run starts with, if it has any.
    async fn first_tools(&self) -> Result<Arc<ToolTable<Deps>>, RunError> {
        if !self.run.state().has_calls() {
            return Ok(self.agent().tools.clone());
        }
        let tools = self.step_tools().await?;
        self.check_held_calls(&tools).map(|()| tools)
    }

    async fn drive(self: &Arc<Self>, mut tools: Arc<ToolTable<Deps>>) -> Result<RunEnd, RunError> {
        let mut asked = pending::Asked::default();
        loop {
            self.let_others_run().await;
            let rules = StepRules { agent: self.agent(), tools: &tools };
            let action = self.run.state().next(&rules)?;
            let output = match action {
                Action::Request => {
                    tools = self.step_tools().await?;
                    asked.clear();
                    self.request(&tools).await.map(|()| None)?
                }
                Action::JudgeText(response) => self.judge_text(&response).await?,
                Action::JudgeCall(job) => self.judge_call(*job).await?,
                Action::RunTools(jobs) => self.run_calls(jobs, &tools).await.map(|()| None)?,
                Action::Wait if self.decide_inline(&mut asked, &tools).await? => None,
                Action::Wait => return Ok(RunEnd::paused()),
                Action::CloseTurn => {
                    self.run.state().close_turn(&rules);
                    None
                }
            };
            if let Some(output) = output {
                self.run.state().finish();
                return Ok(RunEnd::done(output));
            }
        }
    }

    /// A model and tools that never wait must neither starve other tasks nor outrun a stop signal.
    async fn let_others_run(&self) {
        match self.can_stop {
            true => tokio::task::yield_now().await,
            false => tokio::task::coop::consume_budget().await,
        }
    }
}
