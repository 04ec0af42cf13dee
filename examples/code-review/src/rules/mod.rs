//! The checks that need no model. Each reports on added lines alone, in time linear in the change.

mod eval;
pub(crate) mod secrets;
mod shell;
mod sql;

use std::collections::BTreeMap;

use crate::change::{Change, File};
use crate::code::{self, Hole, Place};
use crate::finding::{Category, Finding, Severity};
use crate::language::is_test;

/// A kind of weakness that the rules look for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Rule {
    Secret,
    Sql,
    Eval,
    Shell,
}

impl Rule {
    fn cwe(self) -> &'static str {
        match self {
            Self::Secret => "CWE-798",
            Self::Sql => "CWE-89",
            Self::Eval => "CWE-95",
            Self::Shell => "CWE-78",
        }
    }
}

/// What one rule has to say about one line.
struct Hit {
    rule: Rule,
    line: u32,
    severity: Severity,
    message: String,
    fix: &'static str,
}

/// Runs every rule. A line gets at most one finding from each.
pub(crate) fn check(change: &Change) -> Vec<Finding> {
    change.files.iter().flat_map(check_file).collect()
}

fn check_file(file: &File) -> impl Iterator<Item = Finding> {
    let mut hits: BTreeMap<(u32, Rule), Hit> = BTreeMap::new();
    let mut keep = |hit: Hit| {
        if hits.get(&(hit.line, hit.rule)).is_none_or(|known| known.severity < hit.severity) {
            hits.insert((hit.line, hit.rule), hit);
        }
    };
    secrets::check(file).for_each(&mut keep);
    for hunk in file.hunks.iter().filter(|_| file.language.is_parsed()) {
        let language = file.language;
        let is_node = shell::exec_is_node(hunk, language);
        let mut shell = shell::Shell::new(language, is_node);
        code::scan(hunk, language, &mut |fact| {
            let found =
                [sql::check(&fact, language), eval::check(&fact, language, is_node), shell.check(&fact)];
            found.into_iter().flatten().for_each(&mut keep);
        });
    }
    let in_test = is_test(&file.path);
    hits.into_values().map(move |hit| {
        // A real credential leaks from a test as well as from anywhere else.
        let is_harmless = in_test && !(hit.rule == Rule::Secret && hit.severity == Severity::Critical);
        Finding {
            path: file.path.clone(),
            line: hit.line,
            severity: if is_harmless { Severity::Low } else { hit.severity },
            category: Category::Security,
            cwe: Some(hit.rule.cwe().to_owned()),
            message: hit.message,
            fix: hit.fix.to_owned(),
        }
    })
}

/// The line to blame: where the value goes in, or else where the string is used. One must be new.
fn blame(hole: &Hole, used: Option<Place>) -> Option<u32> {
    [Some(hole.place), used].into_iter().flatten().find(|place| place.is_added).map(|place| place.line)
}

/// A value that plainly comes from outside makes a weakness one that can be used today.
fn severity(hole: &Hole, otherwise: Severity) -> Severity {
    if hole.is_input { Severity::Critical } else { otherwise }
}
