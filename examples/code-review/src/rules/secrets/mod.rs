//! Hard-coded credentials (CWE-798), in files of any kind.

mod passwords;
mod placeholder;
mod tokens;

use self::placeholder::is_placeholder_token;
use super::{Hit, Rule};
use crate::change::{Change, File, Side};
use crate::finding::Severity;
use crate::language::Language;
use crate::pattern::pattern;

/// Text that may be a credential.
struct Secret<'a> {
    text: &'a str,
    what: &'static str,
    /// `None` for one that is masked to be safe, but not reported.
    severity: Option<Severity>,
}

pub(super) fn check(file: &File) -> impl Iterator<Item = Hit> {
    let mut scanner = Scanner::new(file.language);
    let mut key_is_reported = false;
    file.lines().filter_map(move |line| {
        key_is_reported &= scanner.in_key;
        let secrets = scanner.read(&line.text);
        let secret =
            secrets.iter().filter(|_| line.side == Side::Added).max_by_key(|secret| secret.severity)?;
        if secret.what == PRIVATE_KEY && std::mem::replace(&mut key_is_reported, true) {
            return None;
        }
        Some(Hit {
            rule: Rule::SECRET,
            line: line.number,
            severity: secret.severity?,
            message: format!(
                "{} is written into the source. Everyone who can read the history can use it.",
                secret.what
            ),
            fix: "Revoke it, then read the new one from an environment variable or a secret store.",
        })
    })
}

/// All that must be masked: also in removed lines, context, comments and the description.
pub(crate) fn all(change: &Change) -> Vec<&str> {
    let mut found = Vec::new();
    for file in &change.files {
        let mut scanner = Scanner::new(file.language);
        found.extend(file.lines().flat_map(|line| scanner.read(&line.text)).map(|secret| secret.text));
    }
    let mut scanner = Scanner::new(Language::Unstated);
    found.extend(change.description.lines().flat_map(|line| scanner.read(line)).map(|secret| secret.text));
    found
}

pub(crate) fn holds_secret(line: &str) -> bool {
    Scanner::new(Language::Unstated).read(line).iter().any(|secret| secret.severity.is_some())
}

const PRIVATE_KEY: &str = "A private key";

struct Scanner {
    language: Language,
    /// Between the `BEGIN` and `END` lines of a private key.
    in_key: bool,
}

impl Scanner {
    fn new(language: Language) -> Self {
        Self { language, in_key: false }
    }

    fn read<'a>(&mut self, line: &'a str) -> Vec<Secret<'a>> {
        let mut found = self.key_material(line);
        found.extend(tokens::find(line));
        if pattern!(r"(?i)pass|pwd|secret|token|key|://|bearer|basic|getConnection|login").is_match(line) {
            // A password in a comment or a manual is most often an example. A token in a service's format is not.
            let comment = match self.language {
                Language::Prose => Some(0),
                _ => comment_start(line),
            };
            found.extend(passwords::find(line, self.language).map(|value| Secret {
                text: value.as_str(),
                what: "A password or key",
                severity: comment.is_none_or(|start| value.start() < start).then_some(Severity::High),
            }));
        }
        found
    }

    fn key_material<'a>(&mut self, line: &'a str) -> Vec<Secret<'a>> {
        let begin = pattern!(r"-----BEGIN [A-Z ]*PRIVATE KEY( BLOCK)?-----").find(line);
        if begin.is_none() && !self.in_key {
            return Vec::new();
        }
        let body = line.get(begin.map_or(0, |begin| begin.end())..).unwrap_or_default();
        let (body, has_ended) = body.split_once("-----END").map_or((body, false), |(body, _)| (body, true));
        let runs = pattern!(r"[A-Za-z0-9+/]{40,}={0,2}|^\s*[A-Za-z0-9+/]{8,}={0,2}\s*$").find_iter(body);
        let secret = |run: regex::Match<'a>| {
            let severity =
                (run.len() >= 40 && !is_placeholder_token(run.as_str())).then_some(Severity::Critical);
            Secret { text: run.as_str().trim(), what: PRIVATE_KEY, severity }
        };
        let found: Vec<_> = runs.map(secret).collect();
        let is_preamble = begin.is_some() || pattern!(r"^\s*($|[\w-]+: )").is_match(line);
        self.in_key = !has_ended && (is_preamble || !found.is_empty());
        found
    }
}

/// Where a comment starts, outside quotes.
fn comment_start(line: &str) -> Option<usize> {
    if pattern!(r"^\s*(\* |-- |;|<!--|>>> )").is_match(line) {
        return Some(0);
    }
    let mut parts = pattern!(r#""[^"]*"|'[^']*'|(^|\s)(#(\D|$)|//|/\*)"#).find_iter(line);
    parts.find(|part| !part.as_str().starts_with(['"', '\''])).map(|part| part.start())
}
