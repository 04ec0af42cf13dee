//! What a schema finds wrong.

use thiserror::Error;

/// A schema that is not valid, or a value that breaks one.
#[derive(Debug, Clone, PartialEq, Eq, Error)]
#[error("{0}")]
pub struct SchemaError(pub(super) String);
