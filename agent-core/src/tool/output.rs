//! What a tool returns.

use std::any::Any;

use serde::Serialize;
use serde_json::Value;

use super::ToolError;
use crate::messages::{BinaryContent, FileUrl, UserContent};

/// A tool's result with more than a value: files for the model, or data for the application.
///
/// ```
/// # use typed_agent_core::prelude::*;
/// # let png = vec![0u8];
/// let output = ToolOutput::new("The chart is attached.")
///     .file(BinaryContent::new(png, "image/png"))
///     .metadata(json!({ "rows_read": 1200 }));
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ToolOutput {
    /// What the model reads.
    pub value: Value,
    /// Images and documents that the model is shown after it.
    pub files: Vec<UserContent>,
    /// Data that stays in the history for the application. The model never sees it.
    pub metadata: Value,
}

impl ToolOutput {
    /// A result of a string, a number or JSON. For a struct, use [`IntoToolOutput`].
    pub fn new(value: impl Into<Value>) -> Self {
        Self { value: value.into(), files: Vec::new(), metadata: Value::Null }
    }

    /// Adds an image or a document for the model.
    #[must_use]
    pub fn file(mut self, file: impl Into<UserContent>) -> Self {
        self.files.push(file.into());
        self
    }

    /// Sets the data for the application.
    #[must_use]
    pub fn metadata(mut self, metadata: impl Into<Value>) -> Self {
        self.metadata = metadata.into();
        self
    }
}

/// What a tool may return: a [`ToolOutput`], or anything that is `Serialize`.
///
/// A [`BinaryContent`], a [`FileUrl`] or a [`UserContent`], alone or in a `Vec` or an `Option`,
/// reaches the model as a file and not as JSON.
#[diagnostic::on_unimplemented(
    message = "a tool cannot return `{Self}`, because it is not serializable",
    label = "the model is sent this as JSON",
    note = "add `#[derive(Serialize)]` to it, or return a `ToolOutput`"
)]
pub trait IntoToolOutput {
    /// The result.
    ///
    /// # Errors
    /// When the value cannot be written as JSON.
    fn into_tool_output(self) -> Result<ToolOutput, ToolError>;
}

impl IntoToolOutput for ToolOutput {
    fn into_tool_output(self) -> Result<ToolOutput, ToolError> {
        Ok(self)
    }
}

#[diagnostic::do_not_recommend]
impl<T: Serialize + 'static> IntoToolOutput for T {
    fn into_tool_output(self) -> Result<ToolOutput, ToolError> {
        let found = files::<BinaryContent>(&self).or_else(|| files::<FileUrl>(&self));
        match found.or_else(|| files::<UserContent>(&self)) {
            Some(files) if !files.is_empty() => {
                Ok(ToolOutput { files, ..ToolOutput::new("The result is attached.") })
            }
            _ => match to_json(&self) {
                Ok(value) => Ok(ToolOutput::new(value)),
                Err(error) => Err(format!("its result cannot be written as JSON: {error}").into()),
            },
        }
    }
}

/// Goes by type and never by the shape of the JSON, which may come from anywhere and must not be
/// able to start a download.
fn files<F: Into<UserContent> + Clone + 'static>(value: &dyn Any) -> Option<Vec<UserContent>> {
    let files = (value.downcast_ref::<F>().map(std::slice::from_ref))
        .or_else(|| value.downcast_ref::<Vec<F>>().map(Vec::as_slice))
        .or_else(|| value.downcast_ref::<Option<F>>().map(Option::as_slice))?;
    Some(files.iter().cloned().map(Into::into).collect())
}

/// `to_value` widens an `f32`, so that 19.99 becomes 19.989999771118164. Text keeps it short.
fn to_json(value: &impl Serialize) -> Result<Value, serde_json::Error> {
    let direct = serde_json::to_value(value)?;
    if crate::json::has_float(&direct, |_| true) {
        Ok(serde_json::from_str(&serde_json::to_string(value)?).unwrap_or(direct))
    } else {
        Ok(direct)
    }
}
