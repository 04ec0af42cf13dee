//! Reads unified diffs, as `git diff`, `git show`, `git log -p`, `git format-patch` and `diff -u` write them.
//!
//! A hunk is read by the counts in its header, so a changed line is never taken for a header.

mod file;
mod hunk;
mod path;
mod submodule;

pub(crate) use hunk::headerless_hunk;

use crate::change::Change;
use crate::pattern::pattern;

/// The path of code that came without one.
pub(crate) const UNNAMED: &str = "snippet";
pub(crate) const BINARY: &str = "a binary file";

/// A diff that is cut short or damaged. It never quotes the input, which may hold a secret.
#[derive(Debug, thiserror::Error)]
#[error("the diff is broken at line {line}: {problem}")]
pub struct BrokenDiff {
    line: usize,
    problem: String,
}

impl BrokenDiff {
    /// The line of the input, from 1.
    pub fn line(&self) -> usize {
        self.line
    }
}

/// What to do with a hunk whose lines do not match its header.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Counts {
    Checked,
    Forgiven,
}

/// Whether the text starts the way that git or diff starts its output.
pub(crate) fn is_tool_output(lines: &[&str]) -> bool {
    let mut rest = lines.iter().skip_while(|line| line.trim().is_empty());
    let (first, second) = (rest.next().unwrap_or(&""), rest.next().unwrap_or(&""));
    // A line of `git show --oneline` could as well be a sentence, so the rest must bear it out.
    let is_oneline = pattern!(r"^[0-9a-f]{7,64} [^=]").is_match(first)
        && (lines.iter().any(|line| line.starts_with("diff --"))
            || lines.iter().filter(|line| !line.trim().is_empty()).count() == 1);
    let start = pattern!(
        r"^(diff -|Index: |Only in .+: |Binary files .+ differ$|@@ |(commit|From) [0-9a-f]{7,64}\b|tag \S+$|Submodule .+ [0-9a-f]{7,}\.\.)"
    );
    is_oneline || start.is_match(first) || (first.starts_with("--- ") && second.starts_with("+++ "))
}

pub(crate) fn parse(lines: &[&str], counts: Counts) -> Result<Change, BrokenDiff> {
    let mut change = Change::default();
    let mut reader = Reader::new(lines, counts);
    while let Some(line) = reader.peek() {
        if !reader.read_part(&mut change)? {
            change.describe(line);
            reader.advance();
        }
    }
    let is_log =
        change.description.lines().any(|line| pattern!(r"^((commit|From) )?[0-9a-f]{7,64} ?").is_match(line));
    if change.files.is_empty() && counts == Counts::Checked && !is_log {
        let problem = "no unified diff follows. Make one with `git diff` or `diff -u`".to_owned();
        return Err(BrokenDiff { line: 1, problem });
    }
    if change.files.is_empty() && is_log {
        change.note("The input names a commit, but shows no diff of it.");
    }
    Ok(change)
}

/// A position in the input's lines.
pub(crate) struct Reader<'a, 'l> {
    lines: &'l [&'a str],
    at: usize,
    counts: Counts,
}

impl<'a, 'l> Reader<'a, 'l> {
    pub(crate) fn new(lines: &'l [&'a str], counts: Counts) -> Self {
        Self { lines, at: 0, counts }
    }

    pub(crate) fn peek(&self) -> Option<&'a str> {
        self.lines.get(self.at).copied()
    }

    pub(crate) fn advance(&mut self) -> Option<&'a str> {
        self.peek().inspect(|_| self.at += 1)
    }

    fn rest(&self) -> &'l [&'a str] {
        self.lines.get(self.at..).unwrap_or_default()
    }

    fn broken(&self, problem: impl Into<String>) -> BrokenDiff {
        BrokenDiff { line: (self.at + 1).min(self.lines.len()), problem: problem.into() }
    }

    /// Reads a commit's header and message, or one file's diff. Returns `false` if neither starts here.
    pub(crate) fn read_part(&mut self, change: &mut Change) -> Result<bool, BrokenDiff> {
        let message = self.commit_message();
        for line in message {
            if line.starts_with("Merge: ") {
                change.note(
                    "Of a merge, git shows only what differs from every parent. \
                     To review all that it brings in, use `git show --first-parent`.",
                );
            }
            change.describe(line);
        }
        self.at += message.len();
        Ok(!message.is_empty() || self.read_file(change)?)
    }

    /// The header and message of the commit that starts here. The message may quote code or a diff.
    fn commit_message(&self) -> &'l [&'a str] {
        let rest = self.rest();
        let is_mail = |line: &str| pattern!(r"^From [0-9a-f]{40,64} ").is_match(line);
        let length = match rest.split_first() {
            Some((first, after)) if pattern!(r"^commit [0-9a-f]{7,64}\b").is_match(first) => {
                let belongs = |line: &&&str| pattern!(r"^($|    |[A-Z]\w+:( |$))").is_match(line);
                1 + after.iter().take_while(belongs).count()
            }
            // A mail does not indent the message, so only the diffstat shows where it ends.
            Some((first, after)) if is_mail(first) => {
                let is_stat = |line: &str| pattern!(r"^ \S.*\| +(\d+|Bin)").is_match(line);
                let mut pairs = after.iter().zip(after.iter().skip(1)).take_while(|(line, _)| !is_mail(line));
                1 + pairs.position(|(line, next)| *line == "---" && is_stat(next)).unwrap_or(0)
            }
            _ => 0,
        };
        rest.get(..length).unwrap_or_default()
    }
}
