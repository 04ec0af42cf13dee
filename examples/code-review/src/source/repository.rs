//! The files around a change, wherever they are kept. Nothing outside the repository can be named.

use tokio::task::spawn_blocking;

use super::{Git, Version};
use crate::github::PullRequest;

const MAX_FILE_BYTES: usize = 1 << 20;

#[derive(Debug)]
pub(crate) enum Repository {
    None,
    Git(Git, Version),
    GitHub(PullRequest),
}

impl Repository {
    /// A file's text after the change, or why it cannot be had.
    pub(crate) async fn read(&self, path: &str) -> Result<String, String> {
        let is_plain = |part: &str| !matches!(part, "" | "." | "..") && !part.contains(['\\', '\0']);
        if !path.split('/').all(is_plain) {
            return Err("Give a path from the repository's root, without `..`.".to_owned());
        }
        let bytes = match self {
            Self::None => return Err("Only the change itself is at hand.".to_owned()),
            Self::Git(git, version) => git.read(version, path, MAX_FILE_BYTES as u64 + 1).await,
            Self::GitHub(pull) => pull.file(path, &pull.head).await.map_err(|error| error.to_string())?,
        };
        let bytes = bytes.ok_or("The repository has no such file.")?;
        if bytes.len() > MAX_FILE_BYTES {
            return Err("The file is larger than 1 MiB.".to_owned());
        }
        let text = crate::text::decode(&bytes);
        if text.contains('\0') { Err("It is a binary file.".to_owned()) } else { Ok(text) }
    }

    /// The files that hold this text, or `None` if the repository cannot be searched.
    pub(crate) async fn files_with(&self, text: &str) -> Option<Vec<String>> {
        let Self::Git(git, version) = self else { return None };
        let (git, version, text) = (git.clone(), version.clone(), text.to_owned());
        spawn_blocking(move || git.files_with(&version, &text)).await.ok()
    }
}
