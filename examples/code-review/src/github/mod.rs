//! Pull requests, through GitHub's REST API.

mod client;
mod fetch;
mod link;
mod post;

pub use self::client::GitHub;
pub use self::link::PullRequestUrl;
pub use self::post::Posted;

/// A pull request as it was when its change was fetched.
#[derive(Clone, Debug)]
pub struct PullRequest {
    github: GitHub,
    url: PullRequestUrl,
    /// The id of its last commit.
    pub(crate) head: String,
}
