//! The report on a terminal.

use std::fmt;

use typed_agent_core::Usage;
use unicode_width::UnicodeWidthStr;

use super::scores::totals;
use crate::text::{shorten, visible};
use crate::{Report, Row};

/// A table, the reasons for each row that did not pass, and the totals. It holds no escape sequence.
impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = vec![["case", "result", "tokens", "time", "scores"].map(str::to_owned)];
        lines.extend(self.rows.iter().map(cells));
        let mut widths = [0; 5];
        for (column, cell) in lines.iter().flat_map(|line| line.iter().enumerate()) {
            widths[column] = cell.width().max(widths[column]);
        }
        for line in &lines {
            let pad =
                |(cell, width): (&String, usize)| format!("{cell}{}", " ".repeat(width - cell.width() + 2));
            writeln!(f, "{}", line.iter().zip(widths).map(pad).collect::<String>().trim_end())?;
        }
        let faults = self.faults();
        if !faults.is_empty() {
            writeln!(f, "\n{}", faults.join("\n"))?;
        }

        let (name, percent) = (visible(&self.name), 100.0 * self.pass_rate());
        write!(f, "\n{name}: {} of {} passed ({percent:.1}%)", self.passed(), self.rows.len())?;
        if self.errors() > 0 {
            write!(f, ", {} with an error", self.errors())?;
        }
        write!(f, ", in {:.2}s", self.duration.as_secs_f64())?;
        for (name, total) in totals(&self.rows) {
            write!(f, "\n{}: {total}", visible(name))?;
        }
        for (whose, usage) in [("usage", self.usage()), ("judges' usage", self.judge_usage())] {
            let Usage { requests, tool_calls, input_tokens, output_tokens, .. } = usage;
            if usage != Usage::default() {
                write!(f, "\n{whose}: requests {requests}, tool calls {tool_calls}, ")?;
                write!(f, "input tokens {input_tokens}, output tokens {output_tokens}")?;
            }
        }
        Ok(())
    }
}

impl Report {
    /// A line for each reason why a row did not pass.
    pub(super) fn faults(&self) -> Vec<String> {
        let line = |row: &Row, fault| visible(&format!("{}: {}", row.label(), shorten(fault, 1000)));
        self.rows.iter().flat_map(|row| row.faults().into_iter().map(move |fault| line(row, fault))).collect()
    }
}

fn cells(row: &Row) -> [String; 5] {
    let result = match (row.passed(), row.has_error()) {
        (true, _) => "pass",
        (_, true) => "ERROR",
        _ => "FAIL",
    };
    let scores: Vec<_> = totals([row]).iter().map(|(name, total)| format!("{name} {total}")).collect();
    let name = Row { name: shorten(&row.name, 60), repeat: row.repeat, ..Row::default() }.label();
    [
        visible(&name),
        result.to_owned(),
        row.usage.total_tokens().to_string(),
        format!("{:.2}s", row.duration.as_secs_f64()),
        visible(&scores.join(", ")),
    ]
}
