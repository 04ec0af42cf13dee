//! A team's own wishes: `.code-review.toml`, and comments that silence a finding.

mod paths;
mod rule;
mod silence;

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny, IntoDeserializer};

use self::paths::Paths;
use self::rule::TeamRule;
pub(crate) use self::silence::silenced;
use crate::change::File;
use crate::finding::{Category, Finding, Severity};
use crate::rules::Rule;
use crate::text::decode;

pub(crate) const FILE_NAME: &str = ".code-review.toml";
const MAX_BYTES: usize = 256 << 10;
/// A short pattern can take megabytes once it is compiled, and a server reads any repository's settings.
const MAX_RULES: usize = 100;

/// What a `.code-review.toml` says.
///
/// The file may have 256 KiB and 100 rules. An id has up to 64 letters, and a pattern may take 2 MiB once compiled.
///
/// ```
/// let config = code_review::Config::parse("ignore = ['vendor/']\nseverity = { weak-hash = 'off' }")?;
/// # Ok::<(), code_review::ConfigError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Config(Settings);

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Settings {
    #[serde(rename = "version")]
    _version: IgnoredAny,
    guidance: String,
    ignore: Paths,
    severity: BTreeMap<String, Level>,
    rules: Vec<TeamRule>,
}

/// What is checked first: a newer version may have other keys, and rules are dear to read.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Outline {
    version: Option<u32>,
    rules: Vec<IgnoredAny>,
}

impl Outline {
    fn check(&self) -> Result<(), String> {
        match (self.version, self.rules.len()) {
            (Some(version @ (0 | 2..)), _) => {
                Err(format!("it has version {version}, and this program reads version 1"))
            }
            (_, rules) if rules > MAX_RULES => {
                Err(format!("it has {rules} rules, and the limit is {MAX_RULES}"))
            }
            _ => Ok(()),
        }
    }
}

fn from_toml<T: DeserializeOwned>(text: &str) -> Result<T, ConfigError> {
    toml::from_str(text).map_err(|error| {
        let before = error.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
        ConfigError(format!("line {}: {}", before.matches('\n').count() + 1, error.message()))
    })
}

/// A severity, or `None` for `off`.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(try_from = "String")]
struct Level(Option<Severity>);

impl TryFrom<String> for Level {
    type Error = String;

    fn try_from(word: String) -> Result<Self, String> {
        if word.eq_ignore_ascii_case("off") {
            return Ok(Self(None));
        }
        word.parse().map(|severity| Self(Some(severity))).map_err(|error| format!("{error}, or `off`"))
    }
}

/// Why the settings cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ConfigError(String);

impl Config {
    /// Reads the settings from TOML, saved as UTF-8 or UTF-16.
    ///
    /// # Errors
    /// When it is not valid, or names a key or a rule that does not exist.
    pub fn parse(toml: impl AsRef<[u8]>) -> Result<Self, ConfigError> {
        if toml.as_ref().len() > MAX_BYTES {
            return Err(ConfigError(format!("it is larger than {} KiB", MAX_BYTES >> 10)));
        }
        let text = decode(toml.as_ref());
        from_toml::<Outline>(&text)?.check().map_err(ConfigError)?;
        let config = Self(from_toml(&text)?);
        config.check().map_err(ConfigError)?;
        Ok(config)
    }

    /// Reads the settings in a file.
    ///
    /// # Errors
    /// When it cannot be read, and as for [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, ConfigError> {
        let (path, mut bytes) = (path.as_ref(), Vec::new());
        std::fs::File::open(path)
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| ConfigError(error.to_string()))
            .and_then(|_| Self::parse(bytes))
            .map_err(|error| ConfigError(format!("cannot use {}: {error}", path.display())))
    }

    /// Reads the `.code-review.toml` of the repository that `folder` is in, or else of `folder`, if there is one.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn find(folder: impl AsRef<Path>) -> Result<Self, ConfigError> {
        // As it is written, a path such as `.` or `..` does not name the folders above it.
        let resolved = folder.as_ref().canonicalize();
        let folder = resolved.as_deref().unwrap_or(folder.as_ref());
        let root = folder.ancestors().find(|folder| folder.join(".git").exists()).unwrap_or(folder);
        let path = root.join(FILE_NAME);
        if path.exists() { Self::read(&path) } else { Ok(Self::default()) }
    }

    fn check(&self) -> Result<(), String> {
        let mut ids: Vec<_> = Rule::ALL.iter().map(|rule| rule.id).collect();
        for rule in &self.0.rules {
            if ids.contains(&rule.id()) {
                return Err(format!("there is already a rule `{}`", rule.id()));
            }
            ids.push(rule.id());
        }
        let is_known = |key: &str| {
            let category: Result<_, serde::de::value::Error> = Category::deserialize(key.into_deserializer());
            ids.contains(&key)
                || category.is_ok()
                || key.strip_prefix("CWE-").is_some_and(|number| number.parse::<u32>().is_ok())
        };
        match self.0.severity.keys().find(|key| !is_known(key)) {
            Some(key) => Err(format!(
                "`{key}` in [severity] is no rule, CWE or category. The rules are: {}",
                ids.join(", ")
            )),
            None => Ok(()),
        }
    }

    pub(crate) fn guidance(&self) -> &str {
        self.0.guidance.trim()
    }

    pub(crate) fn ignores(&self, path: &str) -> bool {
        self.0.ignore.contains(path)
    }

    /// What the team's own rules find.
    pub(crate) fn findings<'a>(&'a self, file: &'a File) -> impl Iterator<Item = Finding> + 'a {
        self.0.rules.iter().flat_map(|rule| rule.check(file))
    }

    /// The line as the team's rule of this id would have it.
    pub(crate) fn mended(&self, id: &str, line: &str) -> Option<String> {
        self.0.rules.iter().find(|rule| rule.id() == id)?.mended(line)
    }

    /// The finding with the team's severity, or `None` if it is turned off. The narrowest name wins.
    pub(crate) fn rated(&self, finding: Finding) -> Option<Finding> {
        let category = finding.category.to_string();
        let names = [finding.rule.as_ref(), finding.cwe.as_ref(), Some(&category)];
        let level = names.into_iter().flatten().find_map(|name| self.0.severity.get(name));
        match level {
            Some(level) => Some(Finding { severity: level.0?, ..finding }),
            None => Some(finding),
        }
    }
}
