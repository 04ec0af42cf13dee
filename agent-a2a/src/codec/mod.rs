//! The JSON of A2A 1.0 and 0.3, read into and written from the one task model. No I/O happens here.

pub(crate) mod bytes;
mod canonical;
mod card;
mod fields;
mod outcome;
mod params;
mod read;
mod write;

pub(crate) use self::canonical::signed_forms;
pub(crate) use self::card::{card_for_1_0, card_for_all_versions};
pub(crate) use self::fields::Fields;
pub(crate) use self::params::{Method, read_operation};
pub(crate) use self::read::{read_message, read_part_0_3, read_part_1_0};
pub(crate) use self::write::Wire;
use crate::error::{ProtocolError, quote};
use crate::{Role, TaskState};

/// A2A 0.3 allows only an object as data. Any other value goes under `value`, and the part's
/// metadata has this key. The official Python SDK does the same, and undoes it on reading.
const WRAPPED_DATA_KEY: &str = "data_part_compat";

/// Each state's name in A2A 1.0, in the order of their numbers, from 1.
const STATES: [(TaskState, &str); 8] = [
    (TaskState::Submitted, "TASK_STATE_SUBMITTED"),
    (TaskState::Working, "TASK_STATE_WORKING"),
    (TaskState::Completed, "TASK_STATE_COMPLETED"),
    (TaskState::Failed, "TASK_STATE_FAILED"),
    (TaskState::Canceled, "TASK_STATE_CANCELED"),
    (TaskState::InputRequired, "TASK_STATE_INPUT_REQUIRED"),
    (TaskState::Rejected, "TASK_STATE_REJECTED"),
    (TaskState::AuthRequired, "TASK_STATE_AUTH_REQUIRED"),
];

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

    pub(crate) fn state_name(self, state: TaskState) -> &'static str {
        let in_1_0 = STATES.iter().find(|(known, _)| *known == state).filter(|_| self == Self::V1_0);
        in_1_0.map_or(state.as_str(), |(_, name)| name)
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
