//! The reviewer as an A2A agent: a [`Worker`] of its own, since one task runs several agents.

mod follow_up;
mod request;

use futures_util::future::join;
use tokio::sync::mpsc;
use typed_agent::a2a::{A2aServer, Artifact, BoxError, Reply, Skill, TaskContext, Worker, async_trait};

use self::follow_up::Turn;
use self::request::Request;
use crate::github::GitHub;
use crate::pipeline::in_public;
use crate::reviewer::{ReviewError, Reviewer};
use crate::source::Submission;
use crate::team::Config;
use crate::text::printable;

const HOW_TO_ASK: &str =
    "Send a unified diff or some code, as text or as an attached file, or the URL of a GitHub pull request.";

/// Reviews what a message holds, and answers questions about the result.
#[derive(Debug)]
#[must_use]
pub struct ReviewWorker {
    reviewer: Reviewer,
    github: Option<GitHub>,
    config: Config,
}

impl Reviewer {
    /// A server whose tasks each review one message. [`ReviewWorker`] has more options.
    pub fn to_a2a(&self) -> A2aServer<ReviewWorker> {
        ReviewWorker::new(self.clone()).into_server()
    }
}

impl ReviewWorker {
    /// A worker with the default settings, which fetches no pull request.
    pub fn new(reviewer: Reviewer) -> Self {
        Self { reviewer, github: None, config: Config::default() }
    }

    /// Fetches the pull requests that messages name. Every caller can then read what its token can.
    pub fn github(self, github: GitHub) -> Self {
        Self { github: Some(github), ..self }
    }

    /// Sets the settings for diffs and code. A pull request has those of its base branch.
    pub fn config(self, config: Config) -> Self {
        Self { config, ..self }
    }

    /// A server for it, with the reviewer's card.
    pub fn into_server(self) -> A2aServer<Self> {
        let pull_requests = self.github.is_some().then(|| {
            Skill::new(
                "review-pull-request",
                "Review a pull request",
                "Reviews a GitHub pull request, given its URL.",
            )
            .tags(["code-review", "github"])
        });
        let skills = [
            Skill::new(
                "review-diff",
                "Review a diff",
                "Reviews a unified diff, as from `git diff` or `git show`.",
            )
            .tags(["code-review", "diff", "security"])
            .examples(["--- a/app.py\n+++ b/app.py\n@@ -1 +1 @@\n-n = int(text)\n+n = eval(text)"]),
            Skill::new(
                "review-code",
                "Review code",
                "Reviews code, fenced or not, with any prose around it.",
            )
            .tags(["code-review", "security"])
            .examples([r#"Is this safe? db.execute("SELECT * FROM users WHERE id = " + user_id)"#]),
        ];
        let server = A2aServer::new(self)
            .name("code-review")
            .description(
                "Reviews a change, gives each finding a line, a severity and a fix, and answers questions.",
            )
            .version(env!("CARGO_PKG_VERSION"))
            .input_modes(["text/plain", "text/markdown", "text/x-diff"])
            .output_modes(["text/markdown", "application/json"]);
        skills.into_iter().chain(pull_requests).fold(server, A2aServer::skill)
    }

    async fn review(&self, task: &TaskContext, submission: Submission) -> Result<Reply, BoxError> {
        let (stages, mut news) = mpsc::unbounded_channel();
        let review = async move { self.reviewer.run(submission, &move |stage| _ = stages.send(stage)).await };
        let tell = async {
            while let Some(stage) = news.recv().await {
                // Word of progress is not worth a review.
                _ = task.progress(stage.to_string()).await;
            }
        };
        let (report, deps) = match join(review, tell).await.0 {
            Ok(done) => done,
            Err(ReviewError::Run { kind, reason }) => {
                tracing::error!(task = task.id(), "the review failed: {reason}");
                return Ok(Reply::failed(format!("The review failed: {}.", in_public(kind))));
            }
            Err(error) => return Err(error.into()),
        };
        let reply = Reply::completed()
            .artifact(Artifact::markdown("review.md", report.to_markdown()))
            .artifact(Artifact::data("review.json", &report)?);
        if report.files.is_empty() {
            return Ok(reply.message(format!("{} {HOW_TO_ASK}", report.headline())));
        }
        Ok(reply.message(report.headline()).remember(&Turn::of_review(report, &deps))?)
    }
}

#[async_trait]
impl Worker for ReviewWorker {
    async fn run(&self, task: TaskContext) -> Result<Reply, BoxError> {
        let message = task.message().clone();
        let submission = match tokio::task::spawn_blocking(move || Request::read(&message)).await?? {
            Request::PullRequest(url) => {
                let Some(github) = &self.github else {
                    return Ok(Reply::failed("This server fetches no pull requests. Send the diff."));
                };
                task.progress(format!("Fetching {url}")).await?;
                match github.fetch(&url).await {
                    Ok(submission) => submission,
                    Err(error) => {
                        return Ok(Reply::failed(printable(&format!("Cannot review it: {error}."))));
                    }
                }
            }
            Request::Change { change, may_be_question } => {
                if may_be_question && let Some(reply) = follow_up::answer(&self.reviewer, &task).await? {
                    return Ok(reply);
                }
                Submission::from(change).with_config(self.config.clone())
            }
        };
        self.review(&task, submission).await
    }
}
