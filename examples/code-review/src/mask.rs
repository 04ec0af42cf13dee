//! Hides the secrets of a change wherever they turn up: in its lines, or in what a model wrote.

use std::cmp::Reverse;

use aho_corasick::{AhoCorasick, AhoCorasickKind, MatchKind};

use crate::change::Change;
use crate::rules::secrets;

const MASK: &str = "[masked]";

/// A shorter secret is masked only as a whole word, or `admin` would take a bite out of `administer`.
const SHORT: usize = 8;

pub(crate) struct Mask {
    /// `None` if the secrets were too many to search for. Then all text is hidden.
    secrets: Option<AhoCorasick>,
}

impl Mask {
    pub(crate) fn for_change(change: &Change) -> Self {
        let mut secrets = secrets::all(change);
        secrets.sort_unstable_by_key(|secret| (Reverse(secret.len()), *secret));
        secrets.dedup();
        let mut builder = AhoCorasick::builder();
        // The other kind, a DFA, takes memory and time to build that a long secret would blow up.
        builder.match_kind(MatchKind::LeftmostLongest).kind(Some(AhoCorasickKind::ContiguousNFA));
        Self { secrets: builder.build(secrets).ok() }
    }

    pub(crate) fn apply(&self, text: &str) -> String {
        let Some(secrets) = &self.secrets else { return MASK.to_owned() };
        let mut masked = String::with_capacity(text.len());
        secrets.replace_all_with(text, &mut masked, |found, secret, masked| {
            let in_word =
                text.get(..found.start()).is_some_and(|before| before.ends_with(char::is_alphanumeric))
                    || text.get(found.end()..).is_some_and(|after| after.starts_with(char::is_alphanumeric));
            masked.push_str(if in_word && secret.len() < SHORT { secret } else { MASK });
            true
        });
        masked
    }
}
