//! The address of a pull request, as a browser shows it.

use std::fmt;

use crate::pattern::pattern;

/// Names a pull request. It only ever chooses a path under the configured API, never a host.
///
/// ```
/// let url = code_review::PullRequestUrl::parse("https://github.com/octo/shop/pull/7/files");
/// assert_eq!(url.map(|url| url.to_string()).as_deref(), Some("octo/shop#7"));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PullRequestUrl {
    pub(super) host: String,
    pub(super) owner: String,
    pub(super) name: String,
    pub(super) number: u64,
}

impl PullRequestUrl {
    /// Reads `https://HOST/OWNER/NAME/pull/NUMBER`, with anything that a browser adds after it.
    pub fn parse(text: &str) -> Option<Self> {
        let url = pattern!(
            r"^(?i:https?)://([\w.-]+)(?::\d+)?/([\w-]+)/([\w.-]+)/pull/(\d+)(?:\.diff|\.patch)?(?:[/?#]\S*)?$"
        );
        let (_, [host, owner, name, number]) = url.captures(text.trim())?.extract();
        (!matches!(name, "." | "..")).then_some(Self {
            host: host.to_ascii_lowercase().trim_start_matches("www.").to_owned(),
            owner: owner.to_owned(),
            name: name.to_owned(),
            number: number.parse().ok()?,
        })
    }

    /// The path of the pull request in the API, with `rest` after it.
    pub(super) fn path(&self, rest: &str) -> String {
        format!("repos/{}/{}/pulls/{}{rest}", self.owner, self.name, self.number)
    }
}

impl fmt::Display for PullRequestUrl {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}#{}", self.owner, self.name, self.number)
    }
}
