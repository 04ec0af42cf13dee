//! A dataset's run against a task.

mod recorder;
mod row;

use std::{collections::HashSet, fmt, sync::Arc, time::Duration};

use futures_util::{FutureExt, StreamExt, future::BoxFuture, stream};
use indicatif::ProgressBar;
use serde::Serialize;
use serde_json::Value;
use tokio::{sync::Semaphore, time::Instant};
use typed_agent_core::{Agent, NoDeps, ToolError, messages::Prompt};

pub use recorder::Recorder;

use crate::{Dataset, Report};

type Task<'a, I, O> = Box<dyn Fn(I, Recorder) -> BoxFuture<'a, Result<O, ToolError>> + Send + Sync + 'a>;

/// An eval that has not started. Options chain on it, and `.await` gives the [`Report`].
///
/// It cannot fail: whatever goes wrong is a row of the report. Its cases run concurrently inside the
/// task that awaits it, so an agent's overrides hold for them, and dropping it stops them all.
#[must_use = "an eval does nothing until it is awaited"]
pub struct Eval<'a, Inputs = String, Output = String, Metadata = Value> {
    dataset: &'a Dataset<Inputs, Output, Metadata>,
    task: Task<'a, Inputs, Output>,
    is_recorded: bool,
    concurrency: usize,
    repeat: u32,
    timeout: Duration,
    progress: bool,
}

impl<I, O, M> Dataset<I, O, M> {
    /// Runs an async function on each case's inputs.
    pub fn run<'a, F, Fut>(&'a self, task: F) -> Eval<'a, I, O, M>
    where
        F: FnOnce(I) -> Fut + Clone + Send + Sync + 'a,
        Fut: Future<Output = Result<O, ToolError>> + Send + 'a,
    {
        Eval { is_recorded: false, ..self.run_recorded(move |inputs, _| task(inputs)) }
    }

    /// As [`run`](Self::run), for a function that uses agents. It passes their runs through the
    /// [`Recorder`], so that the report and the evaluators see their usage and their tool calls.
    pub fn run_recorded<'a, F, Fut>(&'a self, task: F) -> Eval<'a, I, O, M>
    where
        F: FnOnce(I, Recorder) -> Fut + Clone + Send + Sync + 'a,
        Fut: Future<Output = Result<O, ToolError>> + Send + 'a,
    {
        Eval {
            dataset: self,
            task: Box::new(move |inputs, recorder| task.clone()(inputs, recorder).boxed()),
            is_recorded: true,
            concurrency: 8,
            repeat: 1,
            timeout: Duration::from_secs(600),
            progress: true,
        }
    }

    /// Runs an agent, with each case's inputs as the prompt.
    pub fn run_agent<Deps>(&self, agent: &Agent<Deps, O>) -> Eval<'_, I, O, M>
    where
        Deps: NoDeps + Send + Sync + 'static,
        I: Into<Prompt>,
        O: Send + 'static,
    {
        self.run_agent_with(agent, Deps::none())
    }

    /// [`run_agent`](Self::run_agent), with dependencies that all cases share.
    pub fn run_agent_with<Deps>(
        &self,
        agent: &Agent<Deps, O>,
        deps: impl Into<Arc<Deps>>,
    ) -> Eval<'_, I, O, M>
    where
        Deps: Send + Sync + 'static,
        I: Into<Prompt>,
        O: Send + 'static,
    {
        let (agent, deps): (_, Arc<Deps>) = (agent.clone(), deps.into());
        self.run_recorded(move |inputs, recorder| {
            let run = agent.run_with(inputs, deps);
            async move { Ok(recorder.run(run).await?.output) }
        })
    }
}

impl<I, O, M> Eval<'_, I, O, M> {
    /// Sets how many cases run at once: 8 by default, and at least 1.
    pub fn concurrency(self, cases: usize) -> Self {
        Self { concurrency: cases.max(1), ..self }
    }

    /// Runs each case this many times, with a row for each. A case's first run ends before its others
    /// start, so that with a replay cache they all get the responses that are recorded.
    pub fn repeat(self, times: u32) -> Self {
        Self { repeat: times, ..self }
    }

    /// Sets how long the task, and then each evaluator, may take on one case: 10 minutes by default.
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    /// Whether to draw a progress bar, if standard error is a terminal. On by default.
    pub fn progress(self, progress: bool) -> Self {
        Self { progress, ..self }
    }
}

impl<'a, I, O, M> IntoFuture for Eval<'a, I, O, M>
where
    I: Clone + Serialize + Send + Sync + 'static,
    O: Serialize + Send + Sync + 'static,
    M: Serialize + Send + Sync + 'static,
{
    type Output = Report;
    type IntoFuture = BoxFuture<'a, Report>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(async move {
            let (started, mut names) = (Instant::now(), HashSet::new());
            let cases = self.dataset.cases.iter();
            let cases: Vec<_> =
                cases.map(|case| (case, !names.insert(&case.name), Semaphore::new(0))).collect();
            let mut jobs = Vec::new();
            for repeat in 1..=self.repeat {
                for (place, (case, is_twin, first_run)) in cases.iter().enumerate() {
                    let eval = &self;
                    jobs.push(async move {
                        if repeat > 1 {
                            // It has no permits, so this waits until it is closed.
                            _ = first_run.acquire().await;
                        }
                        // Boxed once it starts, so that a row that waits takes little memory.
                        let row = eval.row(case, repeat, *is_twin).boxed().await;
                        first_run.close();
                        (place, row)
                    });
                }
            }
            let bar = if self.progress { ProgressBar::new(jobs.len() as u64) } else { ProgressBar::hidden() };
            bar.tick();
            let (mut running, mut rows) = (stream::iter(jobs).buffer_unordered(self.concurrency), Vec::new());
            while let Some(row) = running.next().await {
                rows.push(row);
                bar.inc(1);
            }
            bar.finish_and_clear();
            rows.sort_by_key(|(place, row)| (*place, row.repeat));
            Report::new(&self.dataset.name, rows.into_iter().map(|(_, row)| row).collect(), started.elapsed())
        })
    }
}

impl<I, O, M> fmt::Debug for Eval<'_, I, O, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Eval").field("dataset", &self.dataset.name).finish_non_exhaustive()
    }
}
