//! What a worker keeps for itself: the turns of a conversation, and the checkpoints of a task.

use std::fmt;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::ser::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;

use super::Format;

/// JSON that only the worker understands, and callers never see. It is serializable, and cheap to clone.
#[derive(Clone, Serialize, Deserialize)]
pub struct Memo {
    version: Format,
    /// Text, since making a `RawValue` parses it, which a store in memory has no need of.
    #[serde(serialize_with = "write_raw", deserialize_with = "read_raw")]
    value: Arc<str>,
}

fn write_raw<S: Serializer>(json: &str, serializer: S) -> Result<S::Ok, S::Error> {
    serde_json::from_str::<&RawValue>(json).map_err(S::Error::custom)?.serialize(serializer)
}

fn read_raw<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Arc<str>, D::Error> {
    Ok(Box::<RawValue>::deserialize(deserializer)?.get().into())
}

impl Memo {
    pub(crate) fn new<T: Serialize + ?Sized>(value: &T) -> Result<Self, serde_json::Error> {
        Ok(Self { version: Format, value: serde_json::to_string(value)?.into() })
    }

    pub(crate) fn parse<T: DeserializeOwned>(&self) -> Result<T, serde_json::Error> {
        serde_json::from_str(&self.value)
    }

    pub(super) fn bytes(&self) -> usize {
        self.value.len()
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
