//! Scores, summed over rows.

use std::{collections::BTreeMap, fmt};

use crate::{Grade, Row};

/// Sums of floats differ in their last digits, as the mean of three 0.7s does from 0.7.
const ROUNDING: f64 = 1e-9;

/// False if either is NaN.
pub(super) fn reaches(value: f64, least: f64) -> bool {
    value >= least - ROUNDING * least.abs().max(1.0)
}

#[derive(Clone, Copy, Default)]
pub(super) struct Total {
    sum: f64,
    weight: f64,
    is_ratio: bool,
}

impl Total {
    fn of(grade: &Grade) -> Option<Self> {
        Some(Self {
            sum: grade.score?,
            weight: grade.out_of.unwrap_or(1) as f64,
            is_ratio: grade.out_of.is_some(),
        })
    }

    fn plus(self, other: Self) -> Self {
        let is_ratio = self.is_ratio || other.is_ratio;
        Self { sum: self.sum + other.sum, weight: self.weight + other.weight, is_ratio }
    }

    pub(super) fn mean(&self) -> f64 {
        self.sum / self.weight
    }
}

impl fmt::Display for Total {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.2}", self.mean())?;
        if self.is_ratio { write!(f, " ({}/{})", self.sum, self.weight) } else { Ok(()) }
    }
}

pub(super) fn totals<'a>(rows: impl IntoIterator<Item = &'a Row>) -> BTreeMap<&'a str, Total> {
    let mut totals = BTreeMap::<_, Total>::new();
    for (name, grade) in rows.into_iter().flat_map(|row| &row.grades) {
        if let Some(one) = Total::of(grade) {
            let total = totals.entry(name.as_str()).or_default();
            *total = total.plus(one);
        }
    }
    totals
}

pub(super) fn total_of<'a>(evaluator: &str, rows: impl Iterator<Item = &'a Row>) -> Option<Total> {
    rows.filter_map(|row| Total::of(row.grades.get(evaluator)?)).reduce(Total::plus)
}
