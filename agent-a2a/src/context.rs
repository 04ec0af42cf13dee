//! [`TaskContext`]: what a worker knows of its task, and how it reports on it.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::news::{Chunk, News};
use crate::runner::Claim;
use crate::store::{Memo, Memos, StoreError, TaskChange, TaskRecord};
use crate::task::Status;
use crate::{Artifact, Caller, Message, Metadata, Part, TaskState};

/// The task at hand, as a [`Worker`](crate::Worker) or a factory of dependencies sees it. It is cheap to clone.
///
/// ```
/// use typed_agent_a2a::{BoxError, Reply, TaskContext};
///
/// async fn spell(task: TaskContext) -> Result<Reply, BoxError> {
///     task.progress("Spelling").await?;
///     for letter in task.message().text().chars() {
///         task.append("letters", format!("{letter} ")).await?;
///     }
///     Ok(Reply::completed())
/// }
/// ```
#[derive(Clone)]
pub struct TaskContext {
    /// The task as it was when the turn began.
    record: Arc<TaskRecord>,
    message: Message,
    metadata: Arc<Metadata>,
    claim: Arc<Claim>,
}

impl TaskContext {
    pub(crate) fn new(record: TaskRecord, claim: Arc<Claim>) -> Result<Self, &'static str> {
        let message = record.message().ok_or("the stored task has no message")?.clone();
        Ok(Self { message, metadata: record.request.metadata.clone(), record: Arc::new(record), claim })
    }

    /// The same task, with the message and metadata that opened it.
    pub(crate) fn as_opened(&self) -> Self {
        let message = self.history().first().unwrap_or(&self.message).clone();
        Self { message, metadata: self.record.opening_metadata.clone(), ..self.clone() }
    }

    /// The task's id.
    pub fn id(&self) -> &str {
        self.record.task().id()
    }

    /// The id of the task's conversation.
    pub fn context_id(&self) -> &str {
        self.record.task().context_id()
    }

    /// Whose task it is, with the claims of their newest request.
    pub fn caller(&self) -> &Caller {
        &self.record.request.caller
    }

    /// The message to work on.
    pub fn message(&self) -> &Message {
        &self.message
    }

    /// The metadata of the request that brought the message. The message has
    /// [metadata of its own](Message::metadata).
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// The URIs of the card's extensions that the request asked for.
    pub fn extensions(&self) -> &[String] {
        &self.record.request.extensions
    }

    /// This task's messages, oldest first. There are several once it has asked for input.
    pub fn history(&self) -> &[Message] {
        self.record.task().history()
    }

    /// False if the caller only waits for the result, so that reports of progress are not worth their cost.
    pub fn is_watched(&self) -> bool {
        self.record.request.watched
    }

    /// All that this conversation's replies chose to [remember](crate::Reply::remember), oldest first.
    ///
    /// # Errors
    ///
    /// If the store fails, or something remembered is not a `T`.
    pub async fn recall<T: DeserializeOwned>(&self) -> Result<Vec<T>, TaskError> {
        parse(&self.claim.ledger.store.turns(&self.record.conversation()).await?)
    }

    /// What this task has saved, [here](Self::save) or [in a reply](crate::Reply::save), oldest first.
    ///
    /// # Errors
    ///
    /// If the store fails, or something saved is not a `T`.
    pub async fn saved<T: DeserializeOwned>(&self) -> Result<Vec<T>, TaskError> {
        parse(&self.checkpoints().await?)
    }

    pub(crate) async fn checkpoints(&self) -> Result<Vec<Memo>, TaskError> {
        Ok(self.claim.ledger.store.checkpoints(&self.record.key()).await?)
    }

    /// Whether the task's only change before this turn was the claim that began it.
    pub(crate) fn is_new(&self) -> bool {
        self.record.revision == 1
    }

    pub(crate) fn is_durable(&self) -> bool {
        self.claim.ledger.store.is_durable()
    }

    /// Where the message is in the history.
    pub(crate) fn message_position(&self) -> usize {
        self.record.request.message
    }

    /// Adds a checkpoint, for the next worker to go on from if this one dies.
    ///
    /// # Errors
    ///
    /// If the value has no JSON form, and as for [`progress`](Self::progress).
    pub async fn save<T: Serialize + ?Sized>(&self, value: &T) -> Result<(), TaskError> {
        self.write(|_| News::default(), Memos { checkpoint: Some(Memo::new(value)?), turn: None }).await
    }

    /// Says what is being done, in a `working` status. It does not join the history.
    ///
    /// # Errors
    ///
    /// If the store fails, or the task is no longer this worker's.
    pub async fn progress(&self, note: impl Into<Part>) -> Result<(), TaskError> {
        self.report(Message::agent(note)).await
    }

    pub(crate) async fn report(&self, note: Message) -> Result<(), TaskError> {
        self.write(|_| News::of_status(Status::now(TaskState::Working, Some(note.clone()))), Memos::default())
            .await
    }

    /// Streams one chunk of the artifact with this name, which is also its id. Each chunk is one small
    /// write to the store. The artifact ends when the task completes, and is dropped if the turn ends otherwise.
    ///
    /// # Errors
    ///
    /// As for [`progress`](Self::progress).
    pub async fn append(&self, name: &str, chunk: impl Into<Part>) -> Result<(), TaskError> {
        self.stream(name, chunk.into(), true).await
    }

    /// Streams a chunk, which without `append` starts the artifact over.
    pub(crate) async fn stream(&self, name: &str, chunk: Part, append: bool) -> Result<(), TaskError> {
        let artifact = Artifact::new(name, chunk).with_id(name);
        let news = |record: &TaskRecord| {
            let chunk =
                Chunk { artifact: artifact.clone(), append: append && record.is_draft(name), last: false };
            News { chunks: vec![chunk], ..News::default() }
        };
        self.write(news, Memos::default()).await
    }

    async fn write(&self, news: impl Fn(&TaskRecord) -> News, memos: Memos) -> Result<(), TaskError> {
        let held = self.claim.write(|record| TaskChange::of(news(record)), &memos).await?;
        // A store in memory never waits, so a busy worker would leave its subscribers no time to read.
        tokio::task::yield_now().await;
        if held { Ok(()) } else { Err(TaskError::Lost) }
    }
}

fn parse<T: DeserializeOwned>(memos: &[Memo]) -> Result<Vec<T>, TaskError> {
    memos.iter().map(|memo| Ok(memo.parse()?)).collect()
}

impl fmt::Debug for TaskContext {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut context = f.debug_struct("TaskContext");
        context.field("id", &self.id()).field("context_id", &self.context_id()).finish_non_exhaustive()
    }
}

/// Why a [`TaskContext`] could not read or write.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TaskError {
    /// The task has ended, or another worker has taken it.
    #[error("the task is no longer this worker's")]
    Lost,
    /// The store failed.
    #[error(transparent)]
    Store(#[from] StoreError),
    /// A value has no JSON form, or the stored JSON is of another type.
    #[error("a value that the worker keeps does not fit its type")]
    Json(#[from] serde_json::Error),
}
