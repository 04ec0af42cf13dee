//! What a worker keeps for itself: the turns of a conversation, and the checkpoints of a task.

use std::fmt;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::Format;

/// JSON that only the worker understands, and callers never see. It is serializable, and cheap to clone.
#[derive(Clone, Serialize, Deserialize)]
pub struct Memo {
    version: Format,
    value: Arc<RawValue>,
}

impl Memo {
    pub(crate) fn new<T: Serialize + ?Sized>(value: &T) -> Result<Self, serde_json::Error> {
        Ok(Self { version: Format, value: serde_json::value::to_raw_value(value)?.into() })
    }

    pub(crate) fn parse<T: DeserializeOwned>(&self) -> Result<T, serde_json::Error> {
        serde_json::from_str(self.value.get())
    }

    pub(super) fn bytes(&self) -> usize {
        self.value.get().len()
    }
}

impl fmt::Debug for Memo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Memo({} bytes)", self.bytes())
    }
}

/// The memos that are stored together with one change.
#[derive(Debug, Clone, Default)]
pub(crate) struct Memos {
    pub(crate) turn: Option<Memo>,
    pub(crate) checkpoint: Option<Memo>,
}
