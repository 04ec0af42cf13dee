//! A [`Report`] as Markdown.

use super::escape::{block, code, prose};
use super::{FileReport, Report, Verdict};
use crate::finding::Finding;
use crate::pattern::pattern;

impl Report {
    /// The report as Markdown, which is also safe to print on a terminal.
    pub fn to_markdown(&self) -> String {
        let mut parts = vec!["# Code review".to_owned()];
        if !self.files.is_empty() {
            let (verdict, risk) = (self.verdict.title(), self.risk);
            parts.push(format!("**{verdict}** · risk: {risk} · model: {}", code(&self.model)));
        }
        parts.push(prose(&self.summary));
        parts.extend((!self.findings.is_empty()).then(|| "## Findings".to_owned()));
        for (index, finding) in self.findings.iter().enumerate() {
            parts.push(heading(index + 1, finding));
            parts.extend(self.excerpt(&finding.path, finding.line).map(|line| block("", line.trim())));
            parts.push(prose(&finding.message));
            parts.extend(fix(finding.fix.trim()));
            parts.extend(self.suggestion(finding).map(|code| block("", code)));
        }
        parts.extend(list("Files", self.files.iter().map(file)));
        parts.extend(list("Notes", self.notes.iter().map(|note| prose(note))));
        parts.join("\n\n") + "\n"
    }

    /// The verdict and the summary in one paragraph of Markdown, as for a chat.
    pub fn headline(&self) -> String {
        let summary = prose(&crate::text::shorten(&self.summary, 400));
        if self.files.is_empty() {
            return summary;
        }
        format!("{} (risk: {}). {summary}", self.verdict.title(), self.risk)
    }

    /// A finding as a comment on its line.
    pub(crate) fn comment(&self, finding: &Finding) -> String {
        let title = format!("**{}** ({})", finding.severity, prose(&finding.labels()));
        let suggestion = self.suggestion(finding).map(|code| block("suggestion", code));
        let parts = [Some(title), Some(prose(&finding.message)), fix(finding.fix.trim()), suggestion];
        parts.into_iter().flatten().collect::<Vec<_>>().join("\n\n")
    }

    /// A finding as one line of a list.
    pub(crate) fn list_item(&self, finding: &Finding) -> String {
        let Finding { path, line, severity, message, fix, .. } = finding;
        format!(
            "- {} **{severity}**: {}\n",
            code(&format!("{path}:{line}")),
            prose(&format!("{message} Fix: {fix}"))
        )
    }

    pub(crate) fn note_list(&self) -> String {
        self.notes.iter().map(|note| format!("- {}\n", prose(note))).collect()
    }
}

impl Verdict {
    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Approve => "Approved",
            Self::Comment => "Needs a look",
            Self::RequestChanges => "Changes requested",
        }
    }
}

fn heading(number: usize, finding: &Finding) -> String {
    let place = code(&format!("{}:{}", finding.path, finding.line));
    format!("### {number}. {place}: {} ({})", finding.severity, prose(&finding.labels()))
}

fn fix(fix: &str) -> Option<String> {
    if !fix.contains('\n') {
        return (!fix.is_empty()).then(|| format!("**Fix:** {}", prose(fix)));
    }
    // Several lines are code, which a model often fences itself.
    let lines: Vec<_> = fix.lines().filter(|line| !pattern!(r"^```\w*$").is_match(line)).collect();
    Some(format!("**Fix:**\n\n{}", block("", &lines.join("\n"))))
}

fn file(file: &FileReport) -> String {
    let gap = if file.reviewed { "" } else { " (not reviewed)" };
    format!("{} +{} -{}{gap}", code(&file.path), file.added, file.removed)
}

fn list(title: &str, items: impl Iterator<Item = String>) -> Option<String> {
    let items: String = items.map(|item| format!("\n- {item}")).collect();
    (!items.is_empty()).then(|| format!("## {title}\n{items}"))
}
