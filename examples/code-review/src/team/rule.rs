//! A rule of the team's own: a regular expression on added lines.

use regex::{Regex, RegexBuilder};
use serde::Deserialize;

use super::paths::Paths;
use crate::change::{File, Side};
use crate::finding::{Category, Finding, Severity};
use crate::pattern::pattern;

const MAX_COMPILED_BYTES: usize = 2 << 20;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TeamRule {
    id: Id,
    pattern: Pattern,
    message: String,
    fix: Option<String>,
    replace: Option<String>,
    severity: Option<Severity>,
    category: Option<Category>,
    paths: Option<Paths>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
struct Id(String);

impl TryFrom<String> for Id {
    type Error = &'static str;

    fn try_from(id: String) -> Result<Self, Self::Error> {
        let is_plain = pattern!(r"^\w[\w-]{0,63}$").is_match(&id);
        is_plain.then_some(Self(id)).ok_or("a rule's id is up to 64 letters, digits, `-` and `_`")
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
struct Pattern(Regex);

impl TryFrom<String> for Pattern {
    type Error = String;

    fn try_from(pattern: String) -> Result<Self, String> {
        match RegexBuilder::new(&pattern).size_limit(MAX_COMPILED_BYTES).build() {
            Err(regex::Error::CompiledTooBig(_)) => Err(format!(
                r"the pattern takes more than {} MiB once compiled. Repeat less, or write `[[:word:]]` for `\w`",
                MAX_COMPILED_BYTES >> 20
            )),
            built => built.map(Self).map_err(|error| error.to_string()),
        }
    }
}

impl TeamRule {
    pub(super) fn id(&self) -> &str {
        &self.id.0
    }

    pub(super) fn check<'a>(&'a self, file: &'a File) -> impl Iterator<Item = Finding> + 'a {
        // The settings hold each rule's pattern, which would often match itself.
        let applies = file.path != super::FILE_NAME
            && self.paths.as_ref().is_none_or(|paths| paths.contains(&file.path));
        let added = file.lines().filter(move |line| applies && line.side == Side::Added);
        added.filter(|line| self.pattern.0.is_match(&line.text)).map(|line| Finding {
            path: file.path.clone(),
            line: line.number,
            severity: self.severity.unwrap_or(Severity::Medium),
            category: self.category.unwrap_or(Category::BestPractice),
            cwe: None,
            rule: Some(self.id.0.clone()),
            message: self.message.clone(),
            fix: self
                .fix
                .clone()
                .unwrap_or_else(|| format!("Change the line so that it meets `{}`.", self.id.0)),
        })
    }

    pub(super) fn mended(&self, line: &str) -> Option<String> {
        Some(self.pattern.0.replace_all(line, self.replace.as_deref()?).into_owned())
    }
}
