//! One attempt at a node or a branch, and the agents that it runs.

use std::{
    collections::HashMap,
    fmt, panic,
    sync::{Arc, Mutex},
};

use futures_util::{
    FutureExt,
    future::{self, BoxFuture},
};
use tokio::{sync::watch, task::AbortHandle};
use typed_agent_core::{Outcome, Run, RunError, RunErrorKind, RunResult, RunState, inheriting};

use crate::{
    GraphError, GraphErrorKind,
    fingerprint::fingerprint,
    lock,
    run::Journal,
    state::{Change, call_id},
};

tokio::task_local! {
    /// The visit whose node is being polled.
    static CURRENT: Arc<Visit>;
}

pub(crate) struct Visit {
    pub(crate) journal: Arc<Journal>,
    scope: String,
    pub(crate) key: String,
    /// How often [`agent`](Self::agent) has been given each name with one prompt.
    names: Mutex<HashMap<String, u64>>,
    agents: watch::Sender<Agents>,
}

#[derive(Default)]
struct Agents {
    running: usize,
    /// Set once one of them cannot go on: `Ok` for a pause.
    halt: Option<Result<(), GraphError>>,
    stage: Stage,
}

#[derive(Default, PartialEq)]
enum Stage {
    #[default]
    Working,
    /// The node is dropped, and its agents go on.
    Halting,
    Over,
}

impl Visit {
    pub(crate) fn new(journal: Arc<Journal>, scope: String) -> Self {
        let key = format!("{}.{scope}", journal.state().run_id());
        let (names, agents) = Default::default();
        Self { journal, scope, key, names, agents }
    }

    /// Does the node's work. `None` is a pause. No agent outlives this future.
    pub(crate) async fn perform<T>(
        self: Arc<Self>,
        work: impl Future<Output = T>,
    ) -> Result<Option<T>, GraphError> {
        let _ending = Ending(&self);
        tokio::select! {
            biased;
            done = CURRENT.scope(self.clone(), work) => return Ok(Some(done)),
            () = self.until(|agents| agents.halt.is_some()) => {}
        }
        // The node is dropped first, since the other agents may need a lock that it holds.
        self.agents.send_modify(|agents| agents.stage = Stage::Halting);
        self.until(|agents| agents.running == 0).await;
        let mut halt = None;
        self.agents.send_modify(|agents| halt = agents.halt.take());
        halt.unwrap_or(Ok(())).map(|()| None)
    }

    async fn until(&self, holds: fn(&Agents) -> bool) {
        _ = self.agents.subscribe().wait_for(holds).await;
    }

    pub(crate) fn agent<D: Send + Sync + 'static, Output: Send + 'static>(
        self: &Arc<Self>,
        name: &str,
        run: Run<D, Output>,
    ) -> BoxFuture<'static, Result<RunResult<Output>, RunError>> {
        // Calls from elsewhere would not come in the same order when the node runs again.
        if !CURRENT.try_with(|current| Arc::ptr_eq(current, self)).unwrap_or(false) {
            let message = format!(
                "`ctx.agent({name:?}, ..)` was called outside its node. In a tool, run the agent with \
                 `child_of`. For a spawned task, call `ctx.agent` in the node and spawn the future."
            );
            return future::err(RunError::new(RunErrorKind::InvalidState, message)).boxed();
        }
        // A node that runs again may take another path, and must not get the answer to another prompt.
        let asked = format!("{name}.{}", fingerprint(run.prompt(), &self.key));
        let turn = *lock(&self.names).entry(asked.clone()).and_modify(|turn| *turn += 1).or_default();
        let (visit, key) = (self.clone(), format!("{}.{asked}.{turn}", self.scope));
        self.warn_if_passed_over(name, &key);
        async move {
            // A pause waits for the node's other agents, which must go on even if the node no longer polls them.
            let task = tokio::spawn(inheriting(Running::start(visit.clone()).finish(key, run).boxed()));
            let _waiting = Waiting(&visit, task.abort_handle());
            match task.await {
                Ok(Some(result)) => return result,
                Err(error) if error.is_panic() => panic::resume_unwind(error.into_panic()),
                _ => visit.until(|agents| agents.stage != Stage::Working).await,
            }
            // Only a future that has left the node gets here.
            Err(RunError::new(RunErrorKind::Cancelled, "the node that ran this agent has paused or ended"))
        }
        .boxed()
    }

    /// A prompt that differs each time starts its agent over at each resume, and the node never ends.
    fn warn_if_passed_over(&self, name: &str, key: &str) {
        let (state, names) = (self.journal.state(), lock(&self.names));
        let prefix = format!("{}.{name}.", self.scope);
        let is_unclaimed = |other: &str| {
            let rest = other.strip_prefix(&prefix).and_then(|rest| rest.split_once('.'));
            rest.is_some_and(|(prompt, _)| !names.contains_key(&format!("{name}.{prompt}")))
        };
        if state.checkpoints_of(key).is_empty() && state.decided().any(is_unclaimed) {
            tracing::warn!(
                agent = name,
                "this agent starts over, since the run that was decided had another prompt. Put what changes \
                 between attempts in its instructions"
            );
        }
    }

    /// `None` is a pause. The outer error is the graph's, which the node must not be able to swallow.
    async fn run_agent<D: Send + Sync + 'static, Output: Send + 'static>(
        &self,
        key: String,
        mut run: Run<D, Output>,
    ) -> Result<Option<Result<RunResult<Output>, RunError>>, GraphError> {
        let unfit = |error: &dyn fmt::Display| {
            GraphError::invalid(format!("the stored run of agent {key:?} cannot go on: {error}"))
        };
        let (mut waiting, mut is_decided) = (Vec::new(), false);
        if let Some(mut state) = RunState::load(&self.journal.agents(), &key).await.map_err(|e| unfit(&e))? {
            waiting = self.journal.state().waiting(&key).to_vec();
            for call in &waiting {
                if let Some(decision) = self.journal.state().decision(&call_id(&key, call)) {
                    state.decide(call.id(), decision.clone()).map_err(|error| unfit(&error))?;
                    is_decided = true;
                }
            }
            if !waiting.is_empty() && !is_decided {
                return Ok(None);
            }
            run = run.resuming(state);
        }
        let run = run.shared_limits(&self.journal.account).save_to(self.journal.agents(), &key);
        match run.outcome().await {
            Ok(Outcome::Done(result)) => Ok(Some(Ok(result))),
            Ok(Outcome::Paused(state)) => self
                .journal
                .commit(Change::AgentPaused { key, waiting: state.pending() })
                .await
                .map(|()| None),
            Err(error) => match error.kind() {
                // The decisions were refused before any tool ran.
                RunErrorKind::InvalidState
                    if is_decided && !self.journal.state().waiting(&key).is_empty() =>
                {
                    self.journal.commit(Change::AgentPaused { key, waiting }).await?;
                    Err(GraphError::new(GraphErrorKind::Decision, error.to_string()))
                }
                RunErrorKind::Checkpoint => {
                    Err(GraphError::from_node(&format!("agent {key:?}"), error.into()))
                }
                // Its saved steps could only fail the same way again.
                RunErrorKind::RetriesExhausted | RunErrorKind::Refused | RunErrorKind::Truncated => {
                    self.journal.commit(Change::AgentDropped { key }).await.map(|()| Some(Err(error)))
                }
                _ => Ok(Some(Err(error))),
            },
        }
    }
}

/// Stops the agents that are left, however the visit ends.
struct Ending<'a>(&'a Visit);

impl Drop for Ending<'_> {
    fn drop(&mut self) {
        self.0.agents.send_modify(|agents| agents.stage = Stage::Over);
    }
}

/// Stops an agent that nothing waits for, unless that is because another has halted the node.
struct Waiting<'a>(&'a Visit, AbortHandle);

impl Drop for Waiting<'_> {
    fn drop(&mut self) {
        let is_halted = self.0.agents.borrow().halt.is_some();
        if !is_halted {
            self.1.abort();
        }
    }
}

/// Counts an agent among its node's, and as one that may write, until it is dropped.
struct Running {
    visit: Arc<Visit>,
    _writer: watch::Receiver<()>,
}

impl Running {
    fn start(visit: Arc<Visit>) -> Self {
        visit.agents.send_modify(|agents| agents.running += 1);
        Self { _writer: visit.journal.writer(), visit }
    }

    /// `None` if the node cannot go on.
    async fn finish<D: Send + Sync + 'static, Output: Send + 'static>(
        self,
        key: String,
        run: Run<D, Output>,
    ) -> Option<Result<RunResult<Output>, RunError>> {
        let end = tokio::select! {
            biased;
            () = self.visit.until(|agents| agents.stage == Stage::Over) => return None,
            end = self.visit.run_agent(key, run) => end,
        };
        let halt = match end {
            Ok(Some(result)) => return Some(result),
            Ok(None) => Ok(()),
            Err(error) => Err(error),
        };
        self.visit
            .agents
            .send_modify(|agents| agents.halt = Some(agents.halt.take().unwrap_or(Ok(())).and(halt)));
        None
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.visit.agents.send_modify(|agents| agents.running -= 1);
    }
}
