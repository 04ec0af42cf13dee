//! Keeps a run among its task's checkpoints, so that any worker can go on from its last step.

use async_trait::async_trait;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use typed_agent_core::RunState;
use typed_agent_core::checkpoint::{Checkpoint, CheckpointError, Checkpoints};
use typed_agent_core::messages::Message;

use crate::runner::Backoff;
use crate::{BoxError, TaskContext, TaskError};

/// A checkpoint of an agent's task.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Saved {
    RunStep(Step),
    /// A store that ends with the process is spared the steps, and gets the run only when that pauses.
    Paused(Box<RunState>),
    Ended,
}

/// Tells a [`Saved`], even one that cannot be read, from what a factory of dependencies saved for itself.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Ours {
    RunStep(IgnoredAny),
    Paused(IgnoredAny),
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Step {
    position: u64,
    /// How many turns the run began with. Other tasks may add more while this one is paused.
    turns: usize,
    /// Where the message that was being worked on is in the task's history.
    message: usize,
    delta: Checkpoint,
}

/// Where a task's turn starts.
pub(super) enum Start {
    Fresh {
        history: Vec<Message>,
    },
    /// The run paused, and the task's message answers it.
    Paused(RunState),
    /// An earlier worker got this far with the same message.
    Interrupted {
        state: RunState,
        has_paused: bool,
    },
}

/// One task's checkpoints, as a run saves to them.
pub(super) struct Progress {
    task: TaskContext,
    turns: usize,
}

impl Progress {
    pub(super) async fn read(task: &TaskContext) -> Result<(Self, Start), BoxError> {
        let (mut steps, mut paused) = (Vec::<Step>::new(), None);
        let memos = match task.is_new() {
            true => Vec::new(),
            false => patiently("read a task's checkpoints", || task.checkpoints()).await?,
        };
        for memo in memos.iter().filter(|memo| memo.parse::<Ours>().is_ok()) {
            match memo.parse()? {
                // A write that was stored and then reported as failed was made twice.
                Saved::RunStep(step) if step.position < steps.len() as u64 => {}
                Saved::RunStep(step) => steps.push(step),
                Saved::Paused(state) => paused = Some(*state),
                Saved::Ended => {}
            }
        }
        let began_now = steps.first().is_some_and(|step| step.message == task.message_position());
        let last = steps.last().map(|step| (step.turns, step.message));
        if let (None, Some(state)) = (last, paused) {
            return Ok((Self { task: task.clone(), turns: 0 }, Start::Paused(state)));
        }
        let mut turns = patiently("read a conversation", || task.recall::<Vec<Message>>()).await?;
        turns.truncate(last.map_or(usize::MAX, |(turns, _)| turns));
        let progress = Self { task: task.clone(), turns: turns.len() };
        let history = Vec::from_iter(turns.into_iter().flatten());
        let Some((_, message)) = last else { return Ok((progress, Start::Fresh { history })) };
        let state =
            RunState::load_progress(&Loaded(steps), task.id(), history).await?.ok_or("no saved run")?;
        match message == task.message_position() {
            true => Ok((progress, Start::Interrupted { state, has_paused: !began_now })),
            false => Ok((progress, Start::Paused(state))),
        }
    }
}

/// A store that is down fails no task: the run waits, up to the task's time limit.
pub async fn patiently<T, F>(what: &str, attempt: impl Fn() -> F) -> Result<T, TaskError>
where
    F: Future<Output = Result<T, TaskError>>,
{
    let mut backoff = Backoff::default();
    loop {
        let pause = match attempt().await {
            Err(TaskError::Store(error)) => backoff.after(what, &error),
            result => return result,
        };
        pause.await;
    }
}

fn one_way() -> CheckpointError {
    CheckpointError::store("a task's checkpoints are read when its turn starts, and end with the task")
}

#[async_trait]
impl Checkpoints for Progress {
    /// The task's lease does the work of the check on `position`.
    async fn append(&self, _id: &str, position: u64, delta: Checkpoint) -> Result<(), CheckpointError> {
        let step = Step { position, turns: self.turns, message: self.task.message_position(), delta };
        let save = || {
            let (task, step) = (self.task.clone(), Saved::RunStep(step.clone()));
            // A streamed run is not polled while its text is written, and that write waits for this one.
            let saving = tokio::spawn(async move { task.save(&step).await });
            async { saving.await.unwrap_or(Err(TaskError::Lost)) }
        };
        patiently("save a run's step", save).await.map_err(CheckpointError::store)
    }

    async fn load(&self, _id: &str) -> Result<Vec<Checkpoint>, CheckpointError> {
        Err(one_way())
    }

    async fn remove(&self, _id: &str) -> Result<(), CheckpointError> {
        Err(one_way())
    }
}

struct Loaded(Vec<Step>);

#[async_trait]
impl Checkpoints for Loaded {
    async fn append(&self, _id: &str, _position: u64, _delta: Checkpoint) -> Result<(), CheckpointError> {
        Err(one_way())
    }

    async fn load(&self, _id: &str) -> Result<Vec<Checkpoint>, CheckpointError> {
        let in_order = |(step, position): (&Step, u64)| match step.position == position {
            true => Ok(step.delta.clone()),
            false => Err(CheckpointError::Invalid(format!("step {position} of the run is missing"))),
        };
        self.0.iter().zip(0..).map(in_order).collect()
    }

    async fn remove(&self, _id: &str) -> Result<(), CheckpointError> {
        Err(one_way())
    }
}
