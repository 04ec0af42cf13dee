//! Publishes a report as one review, without what earlier ones said.

use std::collections::HashSet;

use serde::Deserialize;
use serde_json::{Value, json};

use super::PullRequest;
use super::client::JSON;
use crate::finding::Finding;
use crate::report::Report;
use crate::source::SourceError;
use crate::text::{digest, shorten};

const MAX_COMMENTS: usize = 50;
/// GitHub takes 65,536 characters, of which the summary and the marks need some.
const LIST_BYTES: usize = 40_000;
const MARK: &str = "<!-- code-review:1 ";

/// What [`PullRequest::post`] did.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Posted {
    /// It published a review.
    #[non_exhaustive]
    Review {
        /// How many inline comments it has.
        comments: usize,
    },
    /// Earlier reviews say it all.
    Nothing,
}

/// A review, or one of its comments.
#[derive(Deserialize)]
struct Remark {
    body: Option<String>,
    #[serde(default)]
    user: Value,
}

impl PullRequest {
    /// Publishes the report as one review, with an inline comment for each finding that is new. It never
    /// approves or blocks the pull request.
    ///
    /// # Errors
    /// When there is no token, or GitHub refuses.
    pub async fn post(&self, report: &Report) -> Result<Posted, SourceError> {
        if !self.github.has_token() {
            return Err(self.github.error("posting a review needs GITHUB_TOKEN".to_owned()));
        }
        let fingerprints = report.fingerprints();
        let mut sorted: Vec<_> = fingerprints.iter().map(String::as_str).collect();
        sorted.sort_unstable();
        let state = format!("state-{}", digest(sorted.into_iter().chain([report.verdict.title()])));
        let (last_state, said) = self.earlier().await?;
        if last_state.as_ref() == Some(&state) {
            return Ok(Posted::Nothing);
        }
        let findings = report.findings.iter().zip(fingerprints.iter().map(String::as_str));
        let new: Vec<_> = findings.filter(|(_, fingerprint)| !said.contains(*fingerprint)).collect();
        let mut inline = new.len().min(MAX_COMMENTS);
        loop {
            let review = self.review(report, &new, inline, &state);
            let response = self.github.send(&self.url.path("/reviews"), JSON, Some(&review)).await?;
            match response.status.as_u16() {
                200..300 => return Ok(Posted::Review { comments: inline }),
                // One line that GitHub will not take fails the whole review, and it does not say which.
                422 if inline > 0 => inline = 0,
                403 | 404 => {
                    return Err(self.github.refusal(&response, ". The token needs `pull-requests: write`"));
                }
                _ => return Err(self.github.refusal(&response, "")),
            }
        }
    }

    /// The first `inline` of the new findings become comments, and the rest a list in the body.
    fn review(&self, report: &Report, new: &[(&Finding, &str)], inline: usize, state: &str) -> Value {
        let comment = |(finding, fingerprint): &(&Finding, &str)| {
            let body = format!("{}\n\n{MARK}{fingerprint} -->", report.comment(finding));
            json!({ "path": finding.path, "line": finding.line, "side": "RIGHT", "body": body })
        };
        let comments: Vec<_> = new.iter().take(inline).map(comment).collect();
        let (mut list, mut marks) = (String::new(), vec![state]);
        for (finding, fingerprint) in new.iter().skip(inline) {
            let item = report.list_item(finding);
            if list.len() + item.len() + 33 * marks.len() <= LIST_BYTES {
                list += &item;
                marks.push(fingerprint);
            }
        }
        let mut parts = vec![format!("**Code review.** {}", report.headline()), list];
        let (known, left_out) = (report.findings.len() - new.len(), new.len() + 1 - inline - marks.len());
        parts.extend((known > 0).then(|| format!("Findings that an earlier review has: {known}.")));
        parts.extend((left_out > 0).then(|| format!("Findings that do not fit here: {left_out}.")));
        let notes = report.note_list();
        let notes = shorten(&notes, 12_000);
        // A cut inside a line could leave code open, and what is in it unescaped.
        parts.push(notes.rsplit_once('\n').map_or("", |(whole, _)| whole).to_owned());
        parts.push(format!("{MARK}{} -->", marks.join(" ")));
        parts.retain(|part| !part.is_empty());
        json!({ "commit_id": self.head, "event": "COMMENT", "body": parts.join("\n\n"), "comments": comments })
    }

    /// The state that our last review told of, and every fingerprint that we have posted.
    async fn earlier(&self) -> Result<(Option<String>, HashSet<String>), SourceError> {
        // Anyone can write a mark, so only our own count. An app's token has no user, and writes as a bot.
        let me = self.github.send("user", JSON, None).await?;
        let me: Option<Value> =
            if matches!(me.status.as_u16(), 403 | 404) { None } else { Some(self.github.parse(&me)?) };
        let is_ours = |remark: &&Remark| match &me {
            Some(me) => remark.user["login"] == me["login"],
            None => remark.user["type"] != "User",
        };
        let mut remarks: Vec<Remark> = self.github.list(&self.url.path("/reviews")).await?;
        remarks.extend(self.github.list(&self.url.path("/comments")).await?);
        // Only the last line is ours alone: the others quote the change.
        let marks = remarks.iter().filter(is_ours).filter_map(|remark| {
            remark.body.as_deref()?.trim_end().lines().next_back()?.strip_prefix(MARK)?.strip_suffix(" -->")
        });
        let marks: Vec<_> = marks.flat_map(|marks| marks.split(' ')).map(str::to_owned).collect();
        Ok((marks.iter().rfind(|mark| mark.starts_with("state-")).cloned(), marks.into_iter().collect()))
    }
}
