//! What a message asks for.

use typed_agent::a2a::{Content, Message, Rejection};

use super::HOW_TO_ASK;
use crate::change::Change;
use crate::github::PullRequestUrl;
use crate::pattern::pattern;

pub(super) enum Request {
    PullRequest(PullRequestUrl),
    Change {
        change: Change,
        /// If the conversation has a review, the message is a question about that.
        may_be_question: bool,
    },
}

impl Request {
    /// The text parts are one chat message, and each attached file is read as it is on the command line.
    pub(super) fn read(message: &Message) -> Result<Self, Rejection> {
        let text = message.text();
        let mut change = Change::from_message(&text);
        let mut has_code = pattern!(r"(?m)```|^(~~~|@@ |diff -|\+\+\+ )").is_match(&text);
        let mut urls = linked(&text);
        for part in message.parts() {
            match part.content() {
                Content::Text(_) => {}
                Content::Bytes(bytes) => {
                    has_code = true;
                    change.merge(
                        Change::from_file(Some(part.filename().unwrap_or("attachment")), bytes.as_slice())
                            .map_err(|error| {
                                Rejection::new(format!("An attached file cannot be read: {error}."))
                            })?,
                    );
                }
                Content::Url(url) if let Some(url) = PullRequestUrl::parse(url) => urls.push(url),
                _ => {
                    change.is_partial = true;
                    change.note("A part of the message that holds data or a URL was not read.");
                }
            }
        }
        urls.dedup();
        match urls.pop() {
            Some(_) if has_code => {
                change.note("The code in the message was reviewed, not the pull request that it names.")
            }
            Some(_) if !urls.is_empty() => return Err(Rejection::new("Send one pull request at a time.")),
            Some(url) => return Ok(Self::PullRequest(url)),
            None => {}
        }
        // "Why is eval(x) bad?" quotes code, and "Is this safe? eval(x)" brings some.
        let asks =
            pattern!(r"(?i)^(why|how|what|which|where|when|can|could|should|would|does|do|explain)\b.*\?$");
        let is_quoting =
            asks.is_match(text.trim()) && !pattern!(r"(?i)\b(review|about this)\b.*[:=(]").is_match(&text);
        let may_be_question = !has_code && !text.trim().is_empty() && (change.files.is_empty() || is_quoting);
        if change.files.is_empty() {
            change.note(HOW_TO_ASK);
        }
        Ok(Self::Change { change, may_be_question })
    }
}

/// The pull requests that the text names, apart from those in a comment or a string of some code.
fn linked(text: &str) -> Vec<PullRequestUrl> {
    let prose = text.lines().filter(|line| {
        !pattern!(r#"(^|\s)(#|//|/?\*)\s.*://|=\s+["']https?://"#).is_match(line) || line.starts_with("* ")
    });
    let words = prose.flat_map(|line| pattern!(r#"https?://[^\s<>"'`|()\[\]]+"#).find_iter(line));
    words
        .filter_map(|word| {
            PullRequestUrl::parse(word.as_str().trim_end_matches(['.', ',', ';', ':', '!', '?', '*']))
        })
        .collect()
}
