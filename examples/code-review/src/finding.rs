//! What a review finds. A model reads the doc comments of severities and categories.

use std::fmt;
use std::str::FromStr;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A problem in the change.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Finding {
    /// The file, spelled as in the change.
    pub path: String,
    /// The line's number in the new file.
    #[schemars(range(min = 1))]
    pub line: u32,
    /// How much harm it can do.
    pub severity: Severity,
    /// What kind of problem it is.
    pub category: Category,
    /// The weakness, such as CWE-89, if one fits.
    #[schemars(regex(pattern = r"^CWE-[0-9]{1,5}$"))]
    pub cwe: Option<String>,
    /// The id of the rule that found it, unless a model did.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rule: Option<String>,
    /// What is wrong, and what can come of it.
    #[schemars(length(min = 1))]
    pub message: String,
    /// What to write instead.
    pub fix: String,
}

/// How much harm a problem can do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Severity {
    /// Worth a look.
    Low,
    /// Harmful in some uses.
    Medium,
    /// Must be mended before a merge.
    High,
    /// Open to attack as it stands.
    Critical,
}

/// What kind of problem a finding is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Category {
    /// An attacker can make use of it.
    Security,
    /// The code does not do what it is meant to.
    Correctness,
    /// It wastes time or memory.
    Performance,
    /// It makes the code hard to read, test or change.
    BestPractice,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl fmt::Display for Category {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl FromStr for Severity {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        let mut all = [Self::Low, Self::Medium, Self::High, Self::Critical].into_iter();
        all.find(|severity| severity.to_string().eq_ignore_ascii_case(word))
            .ok_or_else(|| "a severity is `low`, `medium`, `high` or `critical`".to_owned())
    }
}

impl Finding {
    /// Its category, CWE and rule: the names by which settings and comments know it.
    pub(crate) fn labels(&self) -> String {
        let labels = [Some(self.category.to_string()), self.cwe.clone(), self.rule.clone()];
        labels.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}
