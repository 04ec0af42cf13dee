//! The reviewer as an A2A agent.

use typed_agent::a2a::{A2aServer, Artifact, Content, Message, Rejection, Reply, Skill, Worker};
use typed_agent::prelude::*;

use crate::change::Change;
use crate::deps::ReviewDeps;
use crate::report::Report;
use crate::reviewer::Reviewer;

const HOW_TO_ASK: &str = "Send a unified diff or some code, as text or as an attached file.";

impl Reviewer {
    /// A server whose tasks each review one message.
    pub fn to_a2a(&self) -> A2aServer<impl Worker + use<>> {
        let reviewer = self.clone();
        self.agent
            .to_a2a_per_task(async |task| {
                let prepare = move || read(task.message()).map(ReviewDeps::new);
                Ok(tokio::task::spawn_blocking(prepare).await??)
            })
            // The message itself may hold secrets, so the model gets the masked form.
            .prompt(|_task, deps| Ok(deps.prompt()))
            .render(move |review, deps| reply(&reviewer.report(&review, deps)))
            .description(
                "Reviews a diff or a piece of code, and gives each finding a line, a severity and a fix.",
            )
            .version(env!("CARGO_PKG_VERSION"))
            .input_modes(["text/plain", "text/markdown", "text/x-diff"])
            .output_modes(["text/markdown", "application/json"])
            .skill(
                Skill::new(
                    "review-diff",
                    "Review a diff",
                    "Reviews a unified diff, as from `git diff` or `git show`.",
                )
                .tags(["code-review", "diff", "security"])
                .examples(["--- a/app.py\n+++ b/app.py\n@@ -1 +1 @@\n-n = int(text)\n+n = eval(text)"]),
            )
            .skill(
                Skill::new(
                    "review-code",
                    "Review code",
                    "Reviews code, fenced or not, with any prose around it.",
                )
                .tags(["code-review", "security"])
                .examples([r#"Is this safe? db.execute("SELECT * FROM users WHERE id = " + user_id)"#]),
            )
    }
}

/// The text parts are one chat message, and each attached file is read as it is on the command line.
fn read(message: &Message) -> Result<Change, Rejection> {
    let mut change = Change::from_message(&message.text());
    for part in message.parts() {
        match part.content() {
            Content::Text(_) => {}
            Content::Bytes(bytes) => change.merge(
                Change::from_file(Some(part.filename().unwrap_or("attachment")), bytes.as_slice())
                    .map_err(|error| Rejection::new(format!("An attached file cannot be read: {error}.")))?,
            ),
            _ => {
                change.is_partial = true;
                change.note("A part of the message that holds data or a URL was not read.");
            }
        }
    }
    if change.files.is_empty() {
        change.note(HOW_TO_ASK);
    }
    Ok(change)
}

fn reply(report: &Report) -> Result<Reply, ToolError> {
    let headline = report.headline();
    Ok(Reply::completed()
        .artifact(Artifact::markdown("review.md", report.to_markdown()))
        .artifact(Artifact::data("review.json", report)?)
        .message(if report.files.is_empty() { format!("{headline} {HOW_TO_ASK}") } else { headline }))
}
