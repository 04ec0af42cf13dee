//! Whether a model may, must or must not call a tool.

use serde::{Deserialize, Serialize};

/// Whether a model may, must or must not call a tool.
///
/// A choice that forces a call holds until the model has made one since the user last spoke.
/// After that it counts as `Auto`, or no run could ever end.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ToolChoice {
    /// The model decides.
    #[default]
    Auto,
    /// It calls none, other than the output tool.
    None,
    /// It calls at least one, other than the output tool.
    Required,
    /// It calls the tool of this name.
    Tool(String),
}

impl ToolChoice {
    /// The model must call this tool.
    pub fn tool(name: impl Into<String>) -> Self {
        Self::Tool(name.into())
    }
}
