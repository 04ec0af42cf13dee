//! A [`Report`] for a terminal.

use super::{Report, Verdict};
use crate::finding::{Finding, Severity};
use crate::text::{counted, visible};

const WIDTH: usize = 100;
const BOLD: &str = "1";
const DIM: &str = "2";
const GREEN: &str = "32";
const RED: &str = "1;31";
const YELLOW: &str = "1;33";

struct Screen {
    text: String,
    colour: bool,
}

impl Report {
    /// The report as plain text with excerpts of the code, in colour or not. The verdict comes last.
    pub fn to_terminal(&self, colour: bool) -> String {
        let mut screen = Screen { text: String::new(), colour };
        self.findings.iter().for_each(|finding| screen.finding(self, finding));
        self.notes.iter().for_each(|note| screen.paragraph("note: ", note));
        screen.text += if self.notes.is_empty() { "" } else { "\n" };
        screen.paragraph("", &self.summary);
        if !self.files.is_empty() {
            let style = match self.verdict {
                Verdict::Approve => GREEN,
                Verdict::Comment => YELLOW,
                Verdict::RequestChanges => RED,
            };
            let (added, removed) =
                self.files.iter().fold((0, 0), |sum, file| (sum.0 + file.added, sum.1 + file.removed));
            let (findings, files) =
                (counted(self.findings.len(), "finding"), counted(self.files.len(), "file"));
            let tokens = Some(self.usage.total_tokens()).filter(|tokens| *tokens > 0);
            let tokens = tokens.map(|tokens| format!(" · {tokens} tokens")).unwrap_or_default();
            let facts = format!(
                " · risk: {} · {findings} in {files} (+{added} -{removed}) · {}{tokens}",
                self.risk, self.model
            );
            screen.line(&[(style, self.verdict.title()), ("", &facts)]);
        }
        screen.text
    }
}

impl Screen {
    fn finding(&mut self, report: &Report, finding: &Finding) {
        let style = match finding.severity {
            Severity::Critical | Severity::High => RED,
            Severity::Medium => YELLOW,
            Severity::Low => "1;36",
        };
        let (severity, place) =
            (finding.severity.to_string(), format!(" {}:{} ", finding.path, finding.line));
        self.line(&[(style, &severity), (BOLD, &place), (DIM, &format!("({})", finding.labels()))]);
        self.paragraph("  ", &finding.message);
        let width = finding.line.saturating_add(1).to_string().len();
        for number in finding.line.saturating_sub(1)..=finding.line.saturating_add(1) {
            let Some(code) = report.excerpt(&finding.path, number) else { continue };
            if number != finding.line {
                self.line(&[(DIM, format!("    {number:width$} │ {code}").trim_end())]);
                continue;
            }
            self.line(&[(style, &format!("  > {number:width$} │ ")), ("", code)]);
            for code in report.suggestion(finding).unwrap_or_default().lines() {
                self.line(&[(GREEN, &format!("  + {:width$} │ {code}", ""))]);
            }
        }
        self.paragraph("  Fix: ", &finding.fix);
        self.text.push('\n');
    }

    /// Wraps long lines, and indents all of them, so that none can pass for a line of ours.
    fn paragraph(&mut self, label: &str, text: &str) {
        let indent = " ".repeat(label.len());
        for (index, mut rest) in text.lines().enumerate() {
            let mut start = if index == 0 { label } else { &indent };
            while !rest.is_empty() {
                let end = rest.floor_char_boundary(WIDTH - label.len());
                let space = rest.get(..end).filter(|_| end < rest.len()).and_then(|head| head.rfind(' '));
                let (head, tail) = rest.split_at(space.filter(|at| *at > 0).unwrap_or(end));
                self.line(&[(BOLD, start), ("", head)]);
                (start, rest) = (&indent, tail.trim_start());
            }
        }
    }

    /// The only way that text reaches the screen.
    fn line(&mut self, spans: &[(&str, &str)]) {
        for (style, text) in spans {
            let text = visible(text);
            let is_styled = self.colour && !style.is_empty() && !text.trim().is_empty();
            self.text += &if is_styled { format!("\x1b[{style}m{text}\x1b[0m") } else { text };
        }
        self.text.push('\n');
    }
}
