//! Workers for tests: one that echoes, and one whose every run the test ends itself.

use tokio::sync::{mpsc, oneshot};
use typed_agent_a2a::{A2aServer, Artifact, BoxError, Reply, TaskContext, Worker, async_trait};

use crate::client::soon;

/// Answers with the message's parts, or asks for input if the text is `?`.
pub(crate) struct Echo;

#[async_trait]
impl Worker for Echo {
    async fn run(&self, task: TaskContext) -> Result<Reply, BoxError> {
        let text = task.message().text();
        if text == "?" {
            return Ok(Reply::input_required("What?"));
        }
        let (first, rest) = task.message().parts().split_first().unwrap();
        let artifact = rest.iter().cloned().fold(Artifact::new("echo", first.clone()), Artifact::with_part);
        let earlier = task.recall::<String>().await?.len();
        Ok(Reply::completed().artifact(artifact.with_metadata("earlier", earlier)).remember(&text)?)
    }
}

pub(crate) fn echo() -> A2aServer<Echo> {
    A2aServer::new(Echo)
}

#[derive(Clone)]
pub(crate) struct Puppet(mpsc::UnboundedSender<HeldRun>);

pub(crate) struct Runs(mpsc::UnboundedReceiver<HeldRun>);

pub(crate) struct HeldRun {
    pub(crate) task: TaskContext,
    reply: oneshot::Sender<Result<Reply, BoxError>>,
}

pub(crate) fn puppet() -> (Puppet, Runs) {
    let (sender, receiver) = mpsc::unbounded_channel();
    (Puppet(sender), Runs(receiver))
}

#[async_trait]
impl Worker for Puppet {
    async fn run(&self, task: TaskContext) -> Result<Reply, BoxError> {
        let (reply, replied) = oneshot::channel();
        self.0.send(HeldRun { task, reply }).map_err(|_| "the test has ended")?;
        replied.await?
    }
}

impl Runs {
    /// The next run to start, which must be for this text.
    pub(crate) async fn next(&mut self, text: &str) -> HeldRun {
        let run = soon(self.0.recv()).await.unwrap();
        assert_eq!(run.task.message().text(), text);
        run
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl HeldRun {
    pub(crate) fn end(self, reply: Result<Reply, BoxError>) {
        self.reply.send(reply).unwrap();
    }

    pub(crate) fn complete(self, text: &str) {
        self.end(Ok(Reply::completed().artifact(Artifact::text("answer", text))));
    }

    /// Waits until the server has dropped the run's future.
    pub(crate) async fn dropped(mut self) {
        soon(self.reply.closed()).await;
    }
}
