//! A report beside its baseline.

use std::{collections::BTreeMap, fmt};

use super::scores::{reaches, total_of, totals};
use crate::text::visible;
use crate::{Report, Row};

/// How a report differs from a baseline, on the cases whose names both have. `Display` says it in words.
#[derive(Debug, Clone)]
pub struct Comparison {
    /// Each shared case's pass rate.
    cases: Vec<Change>,
    /// Each of the baseline's mean scores, over the shared cases.
    scores: Vec<Change>,
    added: Vec<String>,
    missing: Vec<String>,
    /// Whether the baseline has a shared row with no error.
    pub(super) is_measured: bool,
}

#[derive(Debug, Clone)]
struct Change {
    name: String,
    before: f64,
    /// A score has none if it is gone, or if new errors took rows out of its mean.
    after: Option<f64>,
}

impl Change {
    fn fell(&self, tolerance: f64) -> bool {
        !self.after.is_some_and(|after| reaches(after, self.before - tolerance))
    }

    fn rose(&self) -> bool {
        self.after.is_some_and(|after| !reaches(self.before, after))
    }
}

type Cases<'a> = BTreeMap<&'a str, Vec<&'a Row>>;

impl Report {
    /// Compares this report with an earlier one. To fail on a regression, see
    /// [`Threshold::baseline`](crate::Threshold::baseline).
    pub fn compare(&self, baseline: &Report) -> Comparison {
        let ((old, missing), (new, added)) = (baseline.shared_with(self), self.shared_with(baseline));
        let rate = |rows: &[&Row]| rows.iter().filter(|row| row.passed()).count() as f64 / rows.len() as f64;
        let cases = old.iter().zip(new.values()).map(|((name, old), new)| Change {
            name: (*name).to_owned(),
            before: rate(old),
            after: Some(rate(new)),
        });
        let scores = totals(old.values().flatten().copied()).into_iter().map(|(name, total)| {
            // A case that the baseline could not score would move the mean by being scored at all.
            let pairs = old.values().zip(new.values());
            let is_whole = !pairs.clone().any(|(old, new)| has_lost_rows(name, old, new));
            let comparable = pairs.filter(|(old, _)| !old.iter().all(|row| row.has_error_for(name)));
            let now = total_of(name, comparable.flat_map(|(_, new)| new).copied());
            Change {
                name: name.to_owned(),
                before: total.mean(),
                after: now.filter(|_| is_whole).map(|total| total.mean()),
            }
        });
        let is_measured = old.values().flatten().any(|row| !row.has_error());
        Comparison { cases: cases.collect(), scores: scores.collect(), added, missing, is_measured }
    }

    /// The rows of the cases that `other` has too, and the names of the rest.
    fn shared_with(&self, other: &Report) -> (Cases<'_>, Vec<String>) {
        let theirs = other.by_case();
        let (shared, own): (Cases, Cases) =
            self.by_case().into_iter().partition(|(name, _)| theirs.contains_key(name));
        (shared, own.into_keys().map(str::to_owned).collect())
    }

    fn by_case(&self) -> Cases<'_> {
        let mut cases = Cases::new();
        self.rows.iter().for_each(|row| cases.entry(&row.name).or_default().push(row));
        cases
    }
}

/// Whether errors keep more of a scored case's runs from this score than they did. A mean would rise
/// if its worst rows broke down.
fn has_lost_rows(score: &str, old: &[&Row], new: &[&Row]) -> bool {
    let errors =
        |rows: &[&Row]| rows.iter().filter(|row| row.has_error_for(score)).count() as f64 / rows.len() as f64;
    errors(new) > errors(old) && total_of(score, old.iter().copied()).is_some()
}

impl Comparison {
    /// The cases that pass less often than they did.
    pub fn regressed(&self) -> Vec<&str> {
        self.cases.iter().filter(|case| case.fell(0.0)).map(|case| case.name.as_str()).collect()
    }

    /// The cases that pass more often than they did.
    pub fn improved(&self) -> Vec<&str> {
        self.cases.iter().filter(|case| case.rose()).map(|case| case.name.as_str()).collect()
    }

    /// The cases that the baseline lacks.
    pub fn added(&self) -> Vec<&str> {
        self.added.iter().map(String::as_str).collect()
    }

    /// The cases that only the baseline has.
    pub fn missing(&self) -> Vec<&str> {
        self.missing.iter().map(String::as_str).collect()
    }

    pub(super) fn holds(&self, tolerance: f64) -> bool {
        let lost: f64 =
            self.cases.iter().map(|case| (case.before - case.after.unwrap_or(0.0)).max(0.0)).sum();
        !self.cases.is_empty()
            && reaches(tolerance, lost / self.cases.len() as f64)
            && !self.scores.iter().any(|score| score.fell(tolerance))
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.cases.is_empty() {
            return f.write_str("The baseline shares no case with this run.");
        }
        let (shared, regressed, improved) = (self.cases.len(), self.regressed().len(), self.improved().len());
        write!(
            f,
            "Against the baseline, {regressed} of {shared} shared cases regressed, and {improved} improved."
        )?;
        for (kind, changes) in [("pass rate of", &self.cases), ("mean score of", &self.scores)] {
            for change in changes.iter().filter(|change| change.fell(0.0) || change.rose()) {
                let way = if change.rose() { "improved" } else { "regressed" };
                let after = change.after.map_or_else(|| "unknown".to_owned(), |after| format!("{after:.3}"));
                write!(f, "\n  {way}: {kind} `{}`, {:.3} -> {after}", visible(&change.name), change.before)?;
            }
        }
        for (what, names) in [("not in the baseline", &self.added), ("not in this run", &self.missing)] {
            if !names.is_empty() {
                write!(f, "\n  {what}: {}", visible(&names.join(", ")))?;
            }
        }
        Ok(())
    }
}
