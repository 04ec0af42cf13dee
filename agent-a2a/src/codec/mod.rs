//! The JSON of A2A 1.0 and 0.3, read into and written from the one task model. No I/O happens here.

pub(crate) mod bytes;
mod card;
mod fields;
mod read;
mod write;

pub(crate) use self::card::{card_for_1_0, card_for_all_versions};
pub(crate) use self::read::{read_cancel, read_get, read_send};
pub(crate) use self::write::Wire;
use crate::Role;
use crate::error::{ProtocolError, quote};

/// A2A 0.3 allows only an object as data. Any other value goes under `value`, and the part's
/// metadata has this key. The official Python SDK does the same, and undoes it on reading.
const WRAPPED_DATA_KEY: &str = "data_part_compat";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    V1_0,
    V0_3,
}

impl Dialect {
    /// Reads an `A2A-Version`, ignoring any patch number.
    pub(crate) fn parse(version: &str) -> Result<Self, ProtocolError> {
        let mut numbers = version.split('.');
        match (numbers.next(), numbers.next()) {
            (Some("1"), Some("0")) => Ok(Self::V1_0),
            (Some("0"), Some("3")) => Ok(Self::V0_3),
            _ => Err(ProtocolError::VersionNotSupported(quote(version))),
        }
    }

    pub(crate) fn version(self) -> &'static str {
        match self {
            Self::V1_0 => "1.0",
            Self::V0_3 => "0.3",
        }
    }

    fn role_name(self, role: Role) -> &'static str {
        match (self, role) {
            (Self::V1_0, Role::User) => "ROLE_USER",
            (Self::V1_0, Role::Agent) => "ROLE_AGENT",
            (Self::V0_3, Role::User) => "user",
            (Self::V0_3, Role::Agent) => "agent",
        }
    }
}
