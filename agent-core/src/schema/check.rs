//! The one validation path of tool arguments and output: parse, check against the schema, deserialize.
//!
//! Each failure is a text that tells the model what to mend.

use serde::de::DeserializeOwned;
use serde_json::Value;
use serde_path_to_error::Segment;

use super::{Schema, problems};
use crate::{json, messages::ToolArgs};

/// Checks values against a schema, repairing them first if allowed.
#[derive(Clone, Copy)]
pub(crate) struct Check<'a> {
    pub(crate) schema: &'a Schema,
    pub(crate) repair: bool,
}

impl Check<'_> {
    pub(crate) fn parse_args(self, args: &ToolArgs) -> Result<Value, String> {
        args.to_value().or_else(|_| self.parse(&args.to_text(), |value| self.validate(value.clone()).is_ok()))
    }

    /// The JSON in `text`. Where there is more than one, `fits` chooses.
    pub(crate) fn parse(self, text: &str, fits: impl Fn(&Value) -> bool) -> Result<Value, String> {
        let parsed = match self.repair {
            true => json::extract(text, fits).map_err(|error| error.to_string()),
            false => serde_json::from_str(text).map_err(|error| error.to_string()),
        };
        parsed.map_err(|reason| format!("This is not one valid JSON value: {reason}"))
    }

    pub(crate) fn validate(self, value: Value) -> Result<Value, String> {
        if json::deeper_than(&value, json::MAX_DEPTH) {
            return Err(format!("This is nested more than {} levels deep.", json::MAX_DEPTH));
        }
        let validator =
            self.schema.validator().map_err(|reason| format!("The schema is not valid: {reason}"))?;
        validator.validate(value, self.schema.as_value(), self.repair)
    }
}

/// Reads `value`, which stands at `root` in what the model sent.
pub(crate) fn deserialize<T: DeserializeOwned>(value: &Value, root: &str) -> Result<T, String> {
    // Tracking the path has a cost, so only a failure pays it.
    T::deserialize(value).or_else(|_| serde_path_to_error::deserialize(value)).map_err(|error| {
        let steps = error.path().iter().filter_map(|segment| match segment {
            Segment::Seq { index } => Some(format!("/{index}")),
            Segment::Map { key } | Segment::Enum { variant: key } => Some(format!("/{key}")),
            Segment::Unknown => None,
        });
        problems::line(&format!("{root}{}", steps.collect::<String>()), &error.inner().to_string())
    })
}
