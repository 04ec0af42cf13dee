//! Questions about the last review of a conversation.

use std::collections::BTreeSet;

use typed_agent::a2a::{Artifact, BoxError, Reply, TaskContext};
use typed_agent::prelude::*;

use crate::deps::ReviewDeps;
use crate::parts::cut;
use crate::pipeline::{brief, in_public};
use crate::redact::{MASK, redact_alone};
use crate::report::{Report, paragraphs};
use crate::reviewer::Reviewer;
use crate::rules::secrets;
use crate::text::{digest, printable, shorten};

const CODE_BYTES: usize = 48_000;
const QUESTION_BYTES: usize = 4_000;

/// What a conversation keeps of one task. The tag is the version.
#[derive(Serialize, Deserialize)]
#[serde(tag = "kind")]
pub(super) enum Turn {
    #[serde(rename = "review/1")]
    Review { report: Box<Report>, code: String, secrets: SecretHashes },
    #[serde(rename = "question/1")]
    Question { question: String, answer: String },
    #[serde(other)]
    Unknown,
}

/// Lets a secret of the change be masked when a question repeats it, without keeping it.
#[derive(Serialize, Deserialize)]
pub(super) struct SecretHashes {
    lengths: BTreeSet<usize>,
    hashes: BTreeSet<String>,
}

impl SecretHashes {
    fn mask(&self, mut rest: &str) -> String {
        let mut masked = String::new();
        while let Some(next) = rest.chars().next() {
            let mut starts = self.lengths.iter().rev().filter_map(|&length| rest.get(..length));
            let secret = starts.find(|start| self.hashes.contains(&digest([*start])));
            let (start, after) = rest.split_at(secret.map_or(next.len_utf8(), str::len));
            masked += if secret.is_some() { MASK } else { start };
            rest = after;
            if masked.len() > QUESTION_BYTES {
                break;
            }
        }
        shorten(&masked, QUESTION_BYTES).into_owned()
    }
}

impl Turn {
    pub(super) fn of_review(report: Report, deps: &ReviewDeps) -> Self {
        let found = deps.rule_findings_by_path();
        let mut files: Vec<_> =
            deps.change.files.iter().filter(|file| deps.skip(&file.path).is_none()).collect();
        files.sort_by_key(|file| !found.contains_key(file.path.as_str()));
        let mut code = String::new();
        for file in files {
            if code.len() < CODE_BYTES {
                code.extend(cut(file, &deps.mask, &[]).into_iter().take(1));
            }
        }
        let all = secrets::all(&deps.change);
        let all = || all.iter().filter(|secret| (1..=256).contains(&secret.len()));
        let secrets = SecretHashes {
            lengths: all().map(|secret| secret.len()).collect(),
            hashes: all().map(|secret| digest([*secret])).collect(),
        };
        Self::Review { report: Box::new(report), code: shorten(&code, CODE_BYTES).into_owned(), secrets }
    }
}

/// Answers the task's message, or gives `None` if the conversation has no review.
pub(super) async fn answer(reviewer: &Reviewer, task: &TaskContext) -> Result<Option<Reply>, BoxError> {
    let (mut review, mut history) = (None, Vec::new());
    for turn in task.recall::<Turn>().await? {
        match turn {
            Turn::Review { report, code, secrets } => {
                (review, history) = (Some((report, code, secrets)), Vec::new())
            }
            Turn::Question { question, answer } => {
                history.extend([Message::user(question), Message::assistant(answer)])
            }
            Turn::Unknown => {}
        }
    }
    let Some((report, code, secrets)) = review else { return Ok(None) };
    let question = secrets.mask(&redact_alone(&task.message().text()));
    let prompt = format!(
        "The change:\n{code}\nThe review: {}\n{}\nThe question:\n{question}",
        report.headline(),
        brief(&report)
    );
    match reviewer.writers.answer.run_with(prompt, *report).history(history).await {
        Ok(result) => {
            let answer = redact_alone(&result.output);
            let shown = paragraphs(&answer);
            let reply = Reply::completed().artifact(Artifact::markdown("answer.md", &shown)).message(shown);
            Ok(Some(reply.remember(&Turn::Question { question, answer })?))
        }
        Err(error) => {
            let reason = printable(&secrets.mask(&redact_alone(&error.to_string())));
            tracing::error!(task = task.id(), "a question was not answered: {reason}");
            Ok(Some(Reply::failed(format!("There is no answer: {}.", in_public(error.kind())))))
        }
    }
}
