//! Turns a stream's events into updates, and puts the task together from them.

use std::collections::{HashMap, VecDeque};
use std::sync::Arc;

use serde_json::json;
use typed_agent_http::Deadline;

use super::read::{self, Event};
use super::transport::Events;
use super::{A2aClient, Answer, ClientError, Outgoing, Update, call};
use crate::codec::Dialect;
use crate::{Artifact, Task};

pub(super) enum Stage {
    Send(Box<Outgoing>),
    Subscribe(String),
    Join(String),
    Open(Events),
    /// The stream is over, and the outcome is still to be given.
    Settle,
}

pub(super) struct Follower {
    client: A2aClient,
    deadline: Deadline,
    stage: Stage,
    ready: VecDeque<Update>,
    task_id: Option<String>,
    task: Option<Task>,
    /// Where each artifact is in the task.
    places: HashMap<String, usize>,
    /// The stream began with a snapshot, so that `task` lacks nothing. In 0.3 it need not.
    is_whole: bool,
    /// A snapshot may still show the pause that the task is about to leave.
    may_start_paused: bool,
}

impl Follower {
    pub(super) fn new(client: A2aClient, stage: Stage) -> Self {
        let task_id = match &stage {
            Stage::Send(message) => message.task_id().map(str::to_owned),
            Stage::Subscribe(id) => Some(id.clone()),
            _ => None,
        };
        Self {
            deadline: client.transport.deadline(),
            client,
            stage,
            ready: VecDeque::new(),
            may_start_paused: task_id.is_some(),
            task_id,
            task: None,
            places: HashMap::new(),
            is_whole: false,
        }
    }

    pub(super) async fn next(&mut self) -> Result<Update, ClientError> {
        loop {
            if let Some(update) = self.ready.pop_front() {
                return Ok(update);
            }
            let deadline = self.deadline;
            if let Err(error) = deadline.bound(self.advance()).await.map_err(ClientError::from).flatten() {
                let last_seen = self.task.take().filter(|_| error.task().is_none());
                return Err(self.client.transport.redact(error.with_task(last_seen)));
            }
        }
    }

    async fn advance(&mut self) -> Result<(), ClientError> {
        let client = self.client.clone();
        let (transport, dialect) = (&client.transport, client.protocol().dialect());
        match std::mem::replace(&mut self.stage, Stage::Settle) {
            Stage::Send(message) if client.card.streams() => {
                self.stage = Stage::Open(transport.open(&call::STREAM, message.params(dialect, true)).await?);
            }
            Stage::Send(message) => self.ready.push_back(Update::Done(client.send(*message).await?)),
            // Where no snapshot is sure to come, one is fetched.
            Stage::Subscribe(id) if !client.card.streams() || dialect == Dialect::V0_3 => {
                let goes_on = self.apply(Event::Task(client.task(&id).await?));
                self.is_whole = !goes_on;
                if goes_on && client.card.streams() {
                    self.stage = Stage::Join(id);
                }
            }
            Stage::Subscribe(id) | Stage::Join(id) => self.join(&id).await?,
            Stage::Open(mut events) => match transport.next(&mut events).await {
                Ok(Some(event)) => {
                    if self.apply(read::event(dialect, event)?) {
                        self.stage = Stage::Open(events);
                    }
                }
                Err(error) if self.task.is_none() || !error.is_transient() => return Err(error),
                Ok(None) | Err(_) => self.is_whole = false,
            },
            Stage::Settle => {
                let answer = match (self.task.take_if(|_| self.is_whole), &self.task_id) {
                    (Some(task), _) => Answer::of_task(task)?,
                    (None, Some(id)) => client.wait(id).await?,
                    (None, None) => {
                        return Err(ClientError::invalid_reply("the stream ended without an event"));
                    }
                };
                self.ready.push_back(Update::Done(answer));
            }
        }
        Ok(())
    }

    async fn join(&mut self, id: &str) -> Result<(), ClientError> {
        let client = self.client.clone();
        let first = async {
            let mut events = client.transport.open(&call::SUBSCRIBE, json!({ "id": id })).await?;
            Ok::<_, ClientError>(client.transport.next(&mut events).await?.map(|event| (event, events)))
        };
        match first.await {
            Ok(Some((event, events))) => {
                if self.apply(read::event(client.protocol().dialect(), event)?) {
                    self.stage = Stage::Open(events);
                }
            }
            Ok(None) => {}
            // Servers refuse a subscription to a task that has stopped, each with an error of its own.
            Err(error) => {
                let task = client.task(id).await.ok().filter(|task| !task.state().is_active());
                self.start_from(task.ok_or(error)?, true);
            }
        }
        Ok(())
    }

    /// Queues the event's updates, and tells whether more are to come.
    fn apply(&mut self, event: Event) -> bool {
        match event {
            Event::Task(task) => {
                let state = task.state();
                self.start_from(task, true);
                self.may_start_paused &= !state.is_active();
                state.is_active() || (self.may_start_paused && !state.is_final())
            }
            Event::Message(message) => {
                let state = self.task.as_ref().map(Task::state);
                self.ready.push_back(match state {
                    Some(state) => Update::Status { state, message: Some(message) },
                    None => Update::Done(Answer::of_message(message)),
                });
                state.is_some()
            }
            Event::Status(blank, status) => {
                let (state, message) = (status.state, status.message.clone());
                let task = self.task_or(blank);
                task.history.extend(message.clone().filter(|_| !state.is_active()));
                task.status = status;
                self.may_start_paused = false;
                self.ready.push_back(Update::Status { state, message });
                state.is_active()
            }
            Event::Artifact { blank, artifact, append, last_chunk } => {
                self.store(blank, &artifact, append);
                self.ready.push_back(Update::Artifact { artifact, append, last_chunk });
                true
            }
        }
    }

    fn start_from(&mut self, task: Task, is_whole: bool) -> &mut Task {
        self.places =
            task.artifacts().iter().enumerate().map(|(place, it)| (it.id().to_owned(), place)).collect();
        (self.task_id, self.is_whole) = (Some(task.id().to_owned()), is_whole);
        self.ready.push_back(Update::Task(task.clone()));
        self.task.insert(task)
    }

    fn task_or(&mut self, blank: Task) -> &mut Task {
        match self.task.take() {
            Some(task) => self.task.insert(task),
            None => self.start_from(blank, false),
        }
    }

    fn store(&mut self, blank: Task, artifact: &Artifact, append: bool) {
        let end = self.task_or(blank).artifacts.len();
        let place = *self.places.entry(artifact.id().to_owned()).or_insert(end);
        let Some(task) = &mut self.task else { return };
        match task.artifacts.get_mut(place) {
            Some(known) if append => {
                let known = Arc::make_mut(&mut known.0);
                known.parts.extend_from_slice(artifact.parts());
                if !artifact.metadata().is_empty() {
                    Arc::make_mut(&mut known.metadata).extend(artifact.metadata().clone());
                }
            }
            Some(known) => *known = artifact.clone(),
            None => task.artifacts.push(artifact.clone()),
        }
    }
}
