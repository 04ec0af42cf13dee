//! The keys that things are kept under, and the version number inside them.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// The version number inside all that is stored or passed between servers. Reading any other fails.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(into = "u32", try_from = "u32")]
pub(crate) struct Format;

impl From<Format> for u32 {
    fn from(_: Format) -> Self {
        1
    }
}

impl TryFrom<u32> for Format {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        let known = u32::from(Self);
        match version == known {
            true => Ok(Self),
            false => Err(format!("the data has format version {version}, and this release reads {known}")),
        }
    }
}

/// Names a task or a conversation. The same id under another owner names something else, so one
/// caller cannot reach what belongs to another.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Key {
    pub(crate) owner: Arc<str>,
    pub(crate) id: Arc<str>,
}

impl Key {
    /// The key of a task's id or a context's id.
    pub fn new(owner: impl Into<String>, id: impl Into<String>) -> Self {
        Self { owner: owner.into().into(), id: id.into().into() }
    }

    /// Whose it is. Anonymous callers share the empty owner.
    pub fn owner(&self) -> &str {
        &self.owner
    }

    /// The id. A context's id can be any text that a caller chose.
    pub fn id(&self) -> &str {
        &self.id
    }
}
