//! The checks that need no model. Each reports on added lines alone, in time linear in the change.

mod catalog;
mod deserialization;
mod eval;
mod hash;
mod html;
mod repeated;
pub(crate) mod secrets;
mod shell;
mod sql;
mod tls;

use std::collections::BTreeMap;

pub use self::catalog::Rule;
use crate::change::{Change, File};
use crate::code::{self, Hole, Place, Sketch};
use crate::finding::{Category, Finding, Severity};
use crate::language::{is_test, is_tooling};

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
    let mut hits: BTreeMap<(u32, usize), Hit> = BTreeMap::new();
    let mut keep = |hit: Hit| {
        let key = (hit.line, Rule::ALL.iter().take_while(|rule| **rule != hit.rule).count());
        if hits.get(&key).is_none_or(|known| known.severity < hit.severity) {
            hits.insert(key, hit);
        }
    };
    secrets::check(file).for_each(&mut keep);
    for hunk in file.hunks.iter().filter(|_| file.language.is_parsed()) {
        let language = file.language;
        let is_node = shell::exec_is_node(hunk, language);
        let mut shell = shell::Shell::new(language, is_node);
        let sketch = Sketch::new(hunk, language);
        let html = html::Html::new(&sketch, language);
        let readers = deserialization::Deserialization::new(&sketch, language);
        tls::check(&sketch, language).chain(hash::check(&sketch)).for_each(&mut keep);
        repeated::check(&sketch, language).into_iter().for_each(&mut keep);
        code::scan(hunk, language, &mut |fact| {
            let found = [
                sql::check(&fact, language),
                eval::check(&fact, language, is_node),
                shell.check(&fact),
                html.check(&fact),
                readers.check(&fact),
            ];
            found.into_iter().flatten().for_each(&mut keep);
        });
    }
    let in_test = is_test(&file.path);
    // How fast a test runs is no matter for a review.
    hits.retain(|_, hit| !in_test || hit.rule.category != Category::Performance);
    hits.into_values().map(move |hit| {
        // A real credential leaks from a test as well as from anywhere else.
        let is_credential = hit.rule == Rule::SECRET && hit.severity == Severity::Critical;
        let severity = match hit.severity {
            _ if in_test && !is_credential => Severity::Low,
            Severity::High if is_tooling(&file.path) => Severity::Medium,
            severity => severity,
        };
        Finding {
            path: file.path.clone(),
            line: hit.line,
            severity,
            category: hit.rule.category,
            cwe: Some(hit.rule.cwe.to_owned()),
            rule: Some(hit.rule.id.to_owned()),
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
