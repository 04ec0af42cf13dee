//! From the rules' findings and a model's claims to one list. Nothing that a model says can remove a
//! rule's finding, reword it, or lower its severity.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::suggest;
use crate::agents::{Claim, Doubt};
use crate::deps::ReviewDeps;
use crate::finding::Finding;
use crate::redact::redact;
use crate::team::silenced;
use crate::text::{counted, shorten};

const TEXT_BYTES: usize = 2_000;
const NAMED_IN_NOTE: usize = 10;

#[derive(Default)]
pub(super) struct Merged {
    /// Worst first, each with the code that could replace its line.
    pub(super) findings: Vec<(Finding, Option<String>)>,
    pub(super) notes: Vec<String>,
    /// The model saw something that could not be confirmed.
    pub(super) is_in_doubt: bool,
}

pub(super) fn merge(deps: &ReviewDeps, claims: &[Claim]) -> Merged {
    let mut merged = Merged::default();
    let mut by_line: BTreeMap<_, Vec<(Finding, Option<String>)>> = BTreeMap::new();
    for finding in deps.rule_findings() {
        let place = (deps.change.position(&finding.path), finding.line);
        by_line.entry(place).or_default().push((finding.clone(), None));
    }
    for claim in merged.confirm(deps, claims) {
        let (finding, code) =
            (finding(claim, deps), claim.replacement.as_ref().map(|code| redact(&deps.mask, code)));
        let here = by_line.entry((deps.change.position(&claim.path), claim.line)).or_default();
        match here.iter_mut().find(|(known, _)| is_same(known, &finding)) {
            Some((known, known_code)) => {
                known.severity = known.severity.max(finding.severity);
                if known.rule.is_some() && known_code.is_none() && known.cwe == finding.cwe {
                    (known.fix, *known_code) = (finding.fix, code);
                }
            }
            None => here.push((finding, code)),
        }
    }
    let mut quiet = Vec::new();
    for (finding, code) in by_line.into_values().flatten() {
        let Some(finding) = deps.config.rated(finding) else { continue };
        let text = |number| deps.line(&finding.path, number).map(|line| line.text.as_str());
        let line = text(finding.line).unwrap_or_default();
        if silenced(&finding, line, text(finding.line.saturating_sub(1))) {
            quiet.push(format!("`{}:{}` ({})", finding.path, finding.line, finding.severity));
        } else {
            let code = suggest::replacement(&finding, line, code, deps);
            merged.findings.push((finding, code));
        }
    }
    merged.notes.extend((!quiet.is_empty()).then(|| format!("Silenced by a comment: {}.", some_of(&quiet))));
    merged.findings.sort_by_key(|(finding, _)| Reverse(finding.severity));
    merged
}

impl Merged {
    /// The claims that the change bears out, worst first. The others become notes.
    fn confirm<'a>(&mut self, deps: &ReviewDeps, claims: &'a [Claim]) -> Vec<&'a Claim> {
        let (mut confirmed, mut outside, mut dropped) = (Vec::new(), BTreeMap::new(), BTreeMap::new());
        for claim in claims.iter().filter(|claim| deps.skip(&claim.path).is_none()) {
            match claim.doubt(deps) {
                None => confirmed.push(claim),
                Some(Doubt::NotInChange) => _ = outside.insert((&claim.path, claim.line), claim),
                Some(_) => _ = dropped.insert((&claim.path, claim.line), claim),
            }
        }
        self.is_in_doubt = !outside.is_empty() || !dropped.is_empty();
        self.notes.extend(outside.values().take(NAMED_IN_NOTE).map(|claim| {
            let Claim { path, line, message, .. } = claim;
            let note = format!("Unconfirmed, as the change does not show `{path}:{line}`: {message}");
            shorten(&redact(&deps.mask, &note), 400).into_owned()
        }));
        if let count @ 1.. = dropped.len() + outside.len().saturating_sub(NAMED_IN_NOTE) {
            self.notes
                .push(format!("Left out: {} that the code does not bear out.", counted(count, "finding")));
        }
        confirmed.sort_by_key(|claim| Reverse(claim.severity));
        confirmed
    }
}

/// Two findings on one line are one if they name one weakness, or, where either names none, one category.
fn is_same(known: &Finding, new: &Finding) -> bool {
    match (&known.cwe, &new.cwe) {
        (Some(known), Some(new)) => known == new,
        // A team's rule says too little of its fault for that.
        (None, _) if known.rule.is_some() => false,
        _ => known.category == new.category || known.message == new.message,
    }
}

fn finding(claim: &Claim, deps: &ReviewDeps) -> Finding {
    let text = |text| shorten(&redact(&deps.mask, text), TEXT_BYTES).into_owned();
    Finding {
        path: claim.path.clone(),
        line: claim.line,
        severity: claim.severity,
        category: claim.category,
        cwe: claim.cwe.clone(),
        rule: None,
        message: text(&claim.message),
        fix: text(&claim.fix),
    }
}

pub(super) fn some_of(names: &[String]) -> String {
    match names.split_at_checked(NAMED_IN_NOTE) {
        Some((named, rest @ [_, ..])) => format!("{}, and {} more", named.join(", "), rest.len()),
        _ => names.join(", "),
    }
}
