//! The one error of this crate.

use std::{fmt, path::Path};

use crate::text::visible;

/// A dataset or a report that cannot be read or saved, or a threshold that is not met.
#[derive(thiserror::Error)]
#[error("{0}")]
pub struct EvalError(pub(crate) String);

impl EvalError {
    /// The cause may quote the file, and is on its way to a terminal.
    pub(crate) fn about(action: &str, path: Option<&Path>, cause: impl fmt::Display) -> Self {
        let path = path.map(|path| format!(" {}", path.display())).unwrap_or_default();
        Self(visible(&format!("cannot {action}{path}: {cause}")))
    }
}

/// The message, since `main` and `unwrap` print this.
impl fmt::Debug for EvalError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
