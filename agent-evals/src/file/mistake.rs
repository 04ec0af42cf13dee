//! What is wrong in a stored file, and where.

use std::fmt;

use serde::Deserialize;
use serde_json::Value;

use crate::text::shorten;

/// The version of the formats of datasets and reports.
pub(crate) const VERSION: u64 = 1;

/// A version that can be read.
#[derive(Deserialize)]
#[serde(try_from = "Value")]
pub(crate) struct Version;

impl TryFrom<Value> for Version {
    type Error = String;

    fn try_from(version: Value) -> Result<Self, String> {
        let number = version.as_f64().or_else(|| version.as_str()?.parse().ok());
        match number == Some(VERSION as f64) {
            true => Ok(Self),
            false => Err(format!("its version is {version}, and this typed-agent reads version {VERSION}")),
        }
    }
}

pub(crate) struct Mistake {
    line: Option<usize>,
    cause: String,
}

impl Mistake {
    pub(crate) fn new(cause: impl ToString) -> Self {
        Self { line: None, cause: shorten(cause, 500) }
    }

    pub(super) fn at(self, line: Option<usize>) -> Self {
        Self { line: line.filter(|line| *line > 0), ..self }
    }
}

impl From<serde_json::Error> for Mistake {
    fn from(error: serde_json::Error) -> Self {
        let (text, place) =
            (error.to_string(), format!(" at line {} column {}", error.line(), error.column()));
        Self::new(text.strip_suffix(&place).unwrap_or(&text)).at(Some(error.line()))
    }
}

impl From<serde_saphyr::Error> for Mistake {
    fn from(error: serde_saphyr::Error) -> Self {
        let (text, location) = (error.original_error().to_string(), error.location());
        let cause = text.rsplit_once(" at line ").map_or(text.as_str(), |(cause, _)| cause);
        let limit = match error.budget_breach() {
            Some(_) => "it is too deep or too large, with its aliases written out: ",
            None => "",
        };
        Self::new(format!("{limit}{cause}")).at(location.and_then(|place| place.line().try_into().ok()))
    }
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "line {line}: {}", self.cause),
            None => f.write_str(&self.cause),
        }
    }
}
