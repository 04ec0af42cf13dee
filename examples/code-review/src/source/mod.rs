//! Where a change comes from, and the files around it.

mod git;
mod repository;

use std::path::Path;

pub(crate) use self::git::{Git, Version};
pub(crate) use self::repository::Repository;
use crate::change::Change;
use crate::github::PullRequest;
use crate::input::InputError;
use crate::team::{Config, ConfigError};

/// A change, with the settings that hold for it and the repository that a model may read.
///
/// A bare [`Change`] converts into one that has neither. [`GitHub::fetch`](crate::GitHub::fetch) makes
/// one of a pull request.
#[derive(Debug)]
pub struct Submission {
    pub(crate) change: Change,
    pub(crate) config: Config,
    pub(crate) repository: Repository,
    pub(crate) pull_request: Option<PullRequest>,
    pub(crate) has_rules: bool,
}

impl From<Change> for Submission {
    fn from(change: Change) -> Self {
        Self {
            change,
            config: Config::default(),
            repository: Repository::None,
            pull_request: None,
            has_rules: true,
        }
    }
}

impl Submission {
    /// What `git diff RANGE` shows in `folder`.
    ///
    /// # Errors
    /// When git fails, as it does outside a repository or for an unknown revision.
    pub fn from_range(folder: impl AsRef<Path>, range: &str) -> Result<Self, SourceError> {
        if range.starts_with('-') || range.trim().is_empty() {
            return Err(SourceError::Git(format!("`{range}` is not a range, such as `main...HEAD`")));
        }
        let git = Git::open(folder.as_ref())?;
        let change = git.diff(range)?;
        let version = git.end_of(range)?;
        Ok(Self { repository: Repository::Git(git, version), ..change.into() })
    }

    /// The changes that are staged in `folder`.
    ///
    /// # Errors
    /// When git fails, as it does outside a repository.
    pub fn from_staged(folder: impl AsRef<Path>) -> Result<Self, SourceError> {
        let git = Git::open(folder.as_ref())?;
        let change = git.diff("--cached")?;
        Ok(Self { repository: Repository::Git(git, Version::Staged), ..change.into() })
    }

    /// Lets a model read the tracked files of the git repository that `folder` is in, if it is in one.
    /// A pull request is read from there only if that repository has its last commit.
    #[must_use]
    pub fn in_folder(self, folder: impl AsRef<Path>) -> Self {
        let Ok(git) = Git::open(folder.as_ref()) else { return self };
        let version = match &self.pull_request {
            Some(pull) if git.has_commit(&pull.head) => Version::Commit(pull.head.clone()),
            Some(_) => return self,
            None => Version::Saved,
        };
        Self { repository: Repository::Git(git, version), ..self }
    }

    /// Sets the team's settings.
    #[must_use]
    pub fn with_config(self, config: Config) -> Self {
        Self { config, ..self }
    }

    /// Leaves out all that rules find, so that a model gets no hints and can be scored alone. Secrets
    /// are still masked.
    #[must_use]
    pub fn without_rules(self) -> Self {
        Self { has_rules: false, ..self }
    }

    /// The pull request that it came from, if any.
    pub fn pull_request(&self) -> Option<&PullRequest> {
        self.pull_request.as_ref()
    }
}

/// Why a change could not be had, or its review not posted.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SourceError {
    /// Git is missing, or failed.
    #[error("{0}")]
    Git(String),
    /// GitHub cannot be reached, or refused. The token is never in the message.
    #[error("{0}")]
    GitHub(String),
    /// The diff is too large, or damaged.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The base branch's settings are wrong.
    #[error("cannot use the .code-review.toml of the base branch: {0}")]
    Config(ConfigError),
}
