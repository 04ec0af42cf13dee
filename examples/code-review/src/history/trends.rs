//! Findings by category and week, as a small chart.

use std::collections::BTreeMap;
use std::fmt;

use jiff::civil::Date;
use jiff::tz::Offset;
use jiff::{Span, Timestamp};

use super::Record;
use crate::text::counted;

const CATEGORIES: [&str; 4] = ["security", "correctness", "performance", "best_practice"];
const BAR: u64 = 10;

/// Findings by category and week. Its `Display` is a chart.
#[derive(Debug)]
pub struct Trends {
    /// By the week's Monday in UTC, the reviews, and the findings of each category.
    weeks: BTreeMap<Date, (usize, [u64; 4])>,
    unreadable: usize,
}

impl Trends {
    pub(super) fn new<'a>(records: impl Iterator<Item = &'a Record>, weeks: u16, unreadable: usize) -> Self {
        let mondays = monday(Timestamp::now()).series(Span::new().weeks(-1)).take(weeks.into());
        let mut weeks: BTreeMap<_, (usize, [u64; 4])> =
            mondays.map(|day| (day, Default::default())).collect();
        for record in records {
            let Some((reviews, counts)) = weeks.get_mut(&monday(record.time)) else { continue };
            *reviews += 1;
            for (count, category) in counts.iter_mut().zip(CATEGORIES) {
                let by_severity = record.findings.get(category).into_iter().flat_map(BTreeMap::values);
                *count += by_severity.map(|&count| u64::from(count)).sum::<u64>();
            }
        }
        Self { weeks, unreadable }
    }
}

fn monday(time: Timestamp) -> Date {
    let day = Offset::UTC.to_datetime(time).date();
    day.saturating_sub(Span::new().days(day.weekday().to_monday_zero_offset()))
}

impl fmt::Display for Trends {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.weeks.values().all(|(reviews, _)| *reviews == 0) {
            writeln!(f, "No review was recorded in the last {}.", counted(self.weeks.len(), "week"))?;
        } else {
            let most = self.weeks.values().flat_map(|(_, counts)| *counts).max().unwrap_or(0).max(1);
            let headings: String = CATEGORIES.iter().map(|name| format!("  {name:16}")).collect();
            writeln!(f, "week of     reviews{}", headings.trim_end())?;
            for (monday, (reviews, counts)) in &self.weeks {
                let cell = |count: &u64| {
                    let bar: String = (0..(count * BAR).div_ceil(most)).map(|_| '█').collect();
                    format!("  {:16}", format!("{bar} {count}").trim_start())
                };
                writeln!(
                    f,
                    "{monday}  {reviews:7}{}",
                    counts.iter().map(cell).collect::<String>().trim_end()
                )?;
            }
        }
        match self.unreadable {
            0 => Ok(()),
            lines => writeln!(f, "Not counted: {}, damaged or of a newer version.", counted(lines, "record")),
        }
    }
}
