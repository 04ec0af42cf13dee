//! Call any A2A agent, in version 1.0 or 0.3 of the protocol. Start at [`A2aClient`].

pub(crate) mod answer;
mod builder;
mod call;
mod card;
mod claim;
mod error;
mod follower;
mod list;
mod outgoing;
mod push;
mod question;
mod read;
mod tool;
mod transport;
mod updates;

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use serde::de::DeserializeOwned;
use serde_json::json;
use typed_agent_http::Deadline;

pub use self::answer::{Answer, Started};
pub use self::builder::{ClientBuilder, Protocol};
pub use self::card::{RemoteCard, RemoteSkill};
pub use self::error::{ClientError, ClientErrorKind};
use self::follower::Stage;
pub use self::list::{TaskFilter, TaskPage};
pub use self::outgoing::Outgoing;
pub use self::push::Webhook;
pub use self::question::Question;
use self::transport::Transport;
pub use self::updates::{Update, Updates};
use crate::{Task, TaskState};

const FASTEST_POLL: Duration = Duration::from_millis(50);
const SLOWEST_POLL: Duration = Duration::from_secs(2);
const MOST_FAILED_POLLS: u32 = 6;

/// A remote agent. It is cheap to clone, and its clones share their connections.
///
/// ```
/// use typed_agent_a2a::{A2aClient, ToA2a};
/// use typed_agent_core::{prelude::*, testing::TestModel};
///
/// #[derive(Serialize, Deserialize, JsonSchema)]
/// struct Grade { points: u8 }
///
/// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # let agent = Agent::<(), Grade>::builder(TestModel::new().output(Grade { points: 7 })).build()?;
/// # let server = agent.to_a2a().bind("127.0.0.1:0").await?;
/// # let url = server.url().to_owned();
/// # tokio::spawn(server.serve());
/// let grader = A2aClient::connect(url).await?;
/// let grade = grader.send_as::<Grade>("Grade this essay: ...").await?;
/// assert_eq!(grade.points, 7);
/// # Ok(()) }
/// ```
///
/// Every call fails with a [`ClientError`], whose [kind](ClientErrorKind) says why.
#[derive(Clone)]
pub struct A2aClient {
    transport: Arc<Transport>,
    card: Arc<RemoteCard>,
}

impl A2aClient {
    /// Fetches the agent's card, and chooses how to call it. `url` is the agent's, or that of its card.
    pub async fn connect(url: impl Into<String>) -> Result<Self, ClientError> {
        Self::builder(url).connect().await
    }

    /// As [`connect`](Self::connect), with credentials, limits and other options.
    pub fn builder(url: impl Into<String>) -> ClientBuilder {
        ClientBuilder::new(url.into())
    }

    /// The card, as it was when the client connected.
    pub fn card(&self) -> &RemoteCard {
        &self.card
    }

    /// The version and binding that are spoken.
    pub fn protocol(&self) -> Protocol {
        self.transport.interface.protocol
    }

    /// The fuller card that the agent shows to callers it knows.
    pub async fn extended_card(&self) -> Result<RemoteCard, ClientError> {
        self.transport.call(&call::EXTENDED_CARD, json!({}), |_, card| RemoteCard::read(card)).await
    }

    /// Sends a message and waits for the answer. A task that fails, is rejected or canceled, or
    /// [asks for input](ClientError::question) is an error.
    pub async fn send(&self, message: impl Into<Outgoing>) -> Result<Answer, ClientError> {
        let deadline = self.transport.deadline();
        match self.submit(&message.into(), true).await? {
            Started::Answered(answer) => Ok(answer),
            // A server may stop waiting before the task has ended.
            Started::Task(task) => self.poll(&task.id.clone(), Some(task), deadline).await,
        }
    }

    /// [`send`](Self::send), with the answer [parsed](Answer::parse) as a `T`.
    pub async fn send_as<T: DeserializeOwned>(&self, message: impl Into<Outgoing>) -> Result<T, ClientError> {
        self.send(message).await?.parse().map_err(|error| self.transport.redact(error))
    }

    /// Sends a message, and returns as soon as the agent has taken it.
    pub async fn start(&self, message: impl Into<Outgoing>) -> Result<Started, ClientError> {
        self.submit(&message.into(), false).await
    }

    /// Sends a message and follows its task. If the agent does not stream, there is only the last update.
    pub fn stream(&self, message: impl Into<Outgoing>) -> Updates {
        Updates::new(self.clone(), Stage::Send(Box::new(message.into())))
    }

    /// Follows a task from its present state to its next stop. One that waits for input is followed
    /// into its next turn, and one that has ended gives its answer or its error at once.
    pub fn subscribe(&self, task_id: impl Into<String>) -> Updates {
        Updates::new(self.clone(), Stage::Subscribe(task_id.into()))
    }

    /// Asks for a task until it stops, and gives what [`send`](Self::send) would have.
    pub async fn wait(&self, task_id: &str) -> Result<Answer, ClientError> {
        self.poll(task_id, None, self.transport.deadline()).await
    }

    /// The task as it stands, in whatever state.
    pub async fn task(&self, task_id: &str) -> Result<Task, ClientError> {
        self.transport.call(&call::GET, json!({ "id": task_id }), read::task).await
    }

    /// [`task`](Self::task), with only the newest `messages` of its history.
    pub async fn task_with_history(&self, task_id: &str, messages: u32) -> Result<Task, ClientError> {
        self.transport.call(&call::GET, json!({ "id": task_id, "historyLength": messages }), read::task).await
    }

    /// Cancels a task. Doing so again is no error.
    pub async fn cancel(&self, task_id: &str) -> Result<Task, ClientError> {
        match self.transport.call(&call::CANCEL, json!({ "id": task_id }), read::task).await {
            // Some servers answer a second cancel with the task, and some with this.
            Err(error) if error.kind() == ClientErrorKind::NotCancelable => {
                self.task(task_id).await.ok().filter(|task| task.state() == TaskState::Canceled).ok_or(error)
            }
            result => result,
        }
    }

    async fn submit(&self, message: &Outgoing, wait: bool) -> Result<Started, ClientError> {
        self.transport.call(&call::SEND, message.params(self.protocol().dialect(), wait), read::started).await
    }

    /// Polls until the task stops. A lost connection is tried again, since asking changes nothing.
    async fn poll(
        &self,
        task_id: &str,
        mut seen: Option<Task>,
        deadline: Deadline,
    ) -> Result<Answer, ClientError> {
        let (mut pause, mut failures) = (Duration::ZERO, 0);
        loop {
            if let Some(task) = seen.take_if(|task| !task.state().is_active()) {
                return Answer::of_task(task).map_err(|error| self.transport.redact(error));
            }
            let polled = deadline.bound(async {
                tokio::time::sleep(pause).await;
                self.task(task_id).await
            });
            match polled.await.map_err(ClientError::from).flatten() {
                Ok(task) => (seen, failures) = (Some(task), 0),
                Err(error) if error.is_transient() && failures < MOST_FAILED_POLLS => failures += 1,
                Err(error) => return Err(error.with_task(seen)),
            }
            pause = (pause * 2).clamp(FASTEST_POLL, SLOWEST_POLL);
        }
    }
}

impl fmt::Debug for A2aClient {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut client = f.debug_struct("A2aClient");
        client.field("agent", &self.card.name()).field("protocol", &self.protocol()).finish_non_exhaustive()
    }
}
