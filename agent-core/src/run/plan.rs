//! What a run was asked to do, and how that becomes a driver.

use std::sync::Arc;

use futures_util::FutureExt;
use tokio_util::sync::CancellationToken;

use super::{Outcome, RunError, RunScope, steps::Snapshot};
use crate::{
    Model, RunState, SharedLimits, UsageLimits,
    agent::{Blueprint, Overrides},
    capability::RunInput,
    driver::{Driver, Extras, Sink, Stops, within_stack},
    messages::{Message, Prompt},
    output::AnyOutput,
    usage::Meter,
};

pub(crate) enum Start {
    Fresh { prompt: Option<Prompt>, history: Vec<Message> },
    Resume(Box<RunState>),
}

pub(crate) struct Plan<Deps> {
    pub(super) agent: Arc<Blueprint<Deps>>,
    pub(super) model: Arc<dyn Model>,
    deps: Arc<Deps>,
    pub(super) start: Start,
    /// Those in force where the run was created.
    overrides: Overrides,
    pub(super) limits: Option<UsageLimits>,
    pub(super) accounts: Vec<SharedLimits>,
    pub(super) parent: Option<(CancellationToken, Vec<SharedLimits>)>,
    pub(super) extras: Extras<Deps>,
    pub(super) stops: Stops,
    /// Options cannot fail, so a wrong one fails the run.
    pub(super) misuse: Option<&'static str>,
}

impl<Deps: Send + Sync + 'static> Plan<Deps> {
    pub(crate) fn new(
        agent: Arc<Blueprint<Deps>>,
        model: Arc<dyn Model>,
        deps: Arc<Deps>,
        start: Start,
    ) -> Self {
        Self {
            agent,
            model,
            deps,
            start,
            overrides: Overrides::current(),
            limits: None,
            accounts: Vec::new(),
            parent: None,
            extras: Extras::default(),
            stops: Stops::default(),
            misuse: None,
        }
    }

    pub(super) fn start(
        self,
        sink: Sink,
    ) -> (Snapshot, impl Future<Output = Result<Outcome<AnyOutput>, RunError>> + Send + 'static) {
        let Self {
            agent,
            model,
            deps,
            start,
            overrides,
            limits,
            accounts,
            parent,
            mut extras,
            stops,
            misuse,
        } = self;
        let (mut state, input) = match start {
            Start::Fresh { prompt, history } => {
                let mut state = RunState::new(history.clone());
                state.metadata = agent.metadata.clone();
                (state, RunInput::fresh(prompt, history))
            }
            Start::Resume(state) => (*state, RunInput::resumed()),
        };
        if !extras.metadata.is_empty() {
            Arc::make_mut(&mut state.metadata).extend(extras.metadata.clone());
        }
        let (parent, parents_accounts) = parent.unzip();
        if let Some(saver) = &mut extras.saver {
            saver.start_from(&state, input.is_resumed());
        }
        // The parent's limits already stop a child that loops.
        let default_limits = if parent.is_some() { UsageLimits::unlimited() } else { UsageLimits::default() };
        let meter = Meter::new(
            limits.or(agent.limits).unwrap_or(default_limits),
            state.usage,
            accounts,
            parents_accounts.unwrap_or_default(),
        );
        let can_stop = parent.is_some() || stops.any();
        let cancellation = parent.map_or_else(CancellationToken::new, |parent| parent.child_token());
        let model = overrides.model(agent.id).unwrap_or(model);
        let deps = overrides.deps(agent.id).unwrap_or(deps);

        let scope = Arc::new(RunScope::new(agent, model, deps, state, meter, cancellation));
        let driver = Driver::new(scope.clone(), extras, sink, can_stop);
        (scope, within_stack(overrides.scope(driver.run(input, stops, misuse)).boxed()))
    }
}
