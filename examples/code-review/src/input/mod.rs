//! From a file or a message to a [`Change`]: decodes it, and tells a diff from code and from prose.

pub(crate) mod decode;
mod message;

use std::io::Read;

use crate::change::{Change, File};
use crate::diff::{self, BrokenDiff, Counts};
use crate::language::Language;

const MAX_MEBIBYTES: u64 = 32;

/// Why a file cannot be reviewed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum InputError {
    /// Reading failed.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The input is past the limit of 32 MiB.
    #[error("the input is larger than {MAX_MEBIBYTES} MiB. Review it in parts, as with `git diff -- FOLDER`")]
    TooLarge,
    /// The input starts as a diff, but is cut short or damaged.
    #[error(transparent)]
    Diff(#[from] BrokenDiff),
}

impl Change {
    /// Reads a diff or plain code. `name` is the file's path, or `None` for standard input.
    ///
    /// # Errors
    /// When reading fails, the input is too large, or it is a diff whose hunks do not add up.
    pub fn from_file(name: Option<&str>, input: impl Read) -> Result<Self, InputError> {
        let limit = MAX_MEBIBYTES << 20;
        let mut bytes = Vec::new();
        if input.take(limit + 1).read_to_end(&mut bytes)? as u64 > limit {
            return Err(InputError::TooLarge);
        }
        let text = decode::text(&bytes);
        let text = decode::plain(&text);
        let lines = decode::lines(&text);
        if text.trim().is_empty() {
            return Ok(Self::default());
        }
        let extension = name.and_then(|name| name.rsplit_once('.')).map(|(_, end)| end.to_ascii_lowercase());
        if diff::is_tool_output(&lines) || matches!(extension.as_deref(), Some("diff" | "patch")) {
            return Ok(diff::parse(&lines, Counts::Checked)?);
        }
        let file = match name {
            _ if text.contains('\0') => {
                File { unreadable: Some(diff::BINARY), ..File::new(name.unwrap_or("stdin")) }
            }
            Some(name) if extension.as_deref().and_then(Language::named).is_some() => {
                File::whole(name, &lines)
            }
            _ if message::has_blocks(&lines) => return Ok(message::parse(&lines)),
            _ => File { language: Language::Unstated, ..File::whole(name.unwrap_or("stdin"), &lines) },
        };
        let mut change = Self::default();
        change.add(file);
        Ok(change)
    }

    /// Reads a chat message: diffs, fenced code, or code among prose. People write these by hand, so
    /// wrong hunk counts are forgiven. A message without code gives a change without files.
    pub fn from_message(text: &str) -> Self {
        message::parse(&decode::lines(&decode::plain(text)))
    }
}
