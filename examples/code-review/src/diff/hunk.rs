//! One hunk: by its header's counts where they hold, else by the look of its lines.

use super::{BrokenDiff, Counts, Reader};
use crate::change::{Change, Hunk, Line, Side};
use crate::pattern::pattern;

/// `@@ -1,4 +1,5 @@`. The header of a merge has an old range, and each line a column, for every parent.
struct Header {
    old_lengths: Vec<u32>,
    start: u32,
    length: u32,
}

impl Header {
    fn parse(line: &str) -> Option<Self> {
        let range = |range: &str| {
            let (start, length) = range.split_once(',').unwrap_or((range, "1"));
            Some((start.parse::<u32>().ok()?, length.parse::<u32>().ok()?))
        };
        let mut old_lengths = Vec::new();
        for word in line.trim_start_matches('@').split_whitespace() {
            match word.split_at_checked(1)? {
                ("-", old) => old_lengths.push(range(old)?.1),
                ("+", new) if !old_lengths.is_empty() => {
                    return range(new.trim_end_matches('@')).map(|(start, length)| Self {
                        old_lengths,
                        start,
                        length,
                    });
                }
                _ => return None,
            }
        }
        None
    }
}

impl<'a> Reader<'a, '_> {
    pub(super) fn at_hunk(&self) -> bool {
        self.peek().is_some_and(|line| line.starts_with("@@"))
    }

    /// Reads the hunk here. If its header gives no line number, it starts at `next`.
    pub(super) fn read_hunk(&mut self, next: u32, change: &mut Change) -> Result<Hunk, BrokenDiff> {
        let body = self.at + 1;
        let header = self.peek().and_then(Header::parse);
        let start = header.as_ref().map_or(next, |header| header.start.max(1));
        let counted = match header {
            Some(header) => self.read_counted(header),
            None => Err(self.broken("a hunk header must look like `@@ -1,4 +1,5 @@`")),
        };
        if self.counts == Counts::Checked {
            return counted;
        }
        let counted_end = self.at;
        self.at = body;
        let length = self.likely_length();
        if counted.is_ok() && counted_end >= body + length {
            self.at = counted_end;
            return counted;
        }
        change
            .note("A hunk did not match its header, so its lines were counted from the header's first line.");
        let hunk = uncounted(self.rest().get(..length).unwrap_or_default(), start);
        self.at += length;
        Ok(hunk)
    }

    fn read_counted(&mut self, mut header: Header) -> Result<Hunk, BrokenDiff> {
        self.advance();
        let (header_line, mut number, mut lines) = (self.at, header.start.max(1), Vec::new());
        let broken =
            |reader: &Self, problem| reader.broken(format!("the hunk at line {header_line} {problem}"));
        let mut old_left: u64 = header.old_lengths.iter().map(|&length| u64::from(length)).sum();
        while header.length > 0 || old_left > 0 && self.may_lose_more(header.old_lengths.len()) {
            let line = self.peek().ok_or_else(|| broken(self, "is cut short by the end of the input"))?;
            if line.starts_with('\\') {
                self.advance();
                continue;
            }
            // Editors strip the one space of an empty context line.
            let (marks, text) = line.split_at_checked(header.old_lengths.len()).unwrap_or((line, ""));
            if !marks.bytes().all(|mark| b" +-".contains(&mark))
                || marks.len() < line.len() && text.is_empty()
            {
                return Err(broken(self, "has fewer lines than its header says"));
            }
            let is_gone = marks.contains('-');
            let overrun = || broken(self, "does not match the counts in its header");
            let columns = marks.bytes().chain(std::iter::repeat(b' '));
            for (mark, length) in columns.zip(&mut header.old_lengths) {
                if mark == b'-' || (mark == b' ' && !is_gone) {
                    *length = length.checked_sub(1).ok_or_else(overrun)?;
                    old_left -= 1;
                }
            }
            // A merge is reviewed against its first parent, as `git show --numstat` counts it.
            let side = match marks.bytes().next() {
                Some(b'+') => Some(Side::Added),
                Some(b'-') => Some(Side::Removed),
                _ => (!is_gone).then_some(Side::Context),
            };
            lines.extend(side.map(|side| Line { side, number, text: text.to_owned() }));
            if !is_gone {
                header.length = header.length.checked_sub(1).ok_or_else(overrun)?;
                number = number.saturating_add(1);
            }
            self.advance();
        }
        self.at += usize::from(self.peek().is_some_and(|line| line.starts_with('\\')));
        if self.counts == Counts::Checked && self.has_stray_lines() {
            return Err(broken(self, "has more lines than its header says"));
        }
        Ok(Hunk { lines })
    }

    /// In a merge, git also counts the lines that a parent lost just before the hunk, which it does not show.
    /// So there the old counts are only upper bounds, and the hunk ends with its last removed line.
    fn may_lose_more(&self, parents: usize) -> bool {
        let is_removal = |marks: &str| marks.contains('-') && marks.trim_matches([' ', '-']).is_empty();
        parents == 1 || self.peek().and_then(|line| line.get(..parents)).is_some_and(is_removal)
    }

    fn has_stray_lines(&self) -> bool {
        let context = self.rest().iter().take_while(|line| line.starts_with(' ') || line.is_empty()).count();
        let rest = self.rest().get(context..).unwrap_or_default();
        rest.first().is_some_and(|line| line.starts_with(['+', '-'])) && !ends_hunk(rest)
    }

    /// How many lines from here look like the body of a hunk.
    fn likely_length(&self) -> usize {
        let (mut length, mut is_gap) = (0, false);
        for (index, line) in self.rest().iter().enumerate() {
            if ends_hunk(self.rest().get(index..).unwrap_or_default()) {
                break;
            }
            let is_sentence = pattern!(r"^[A-Z][a-z']*([ ,]+[^=(]*)?[.?!:]?$").is_match(line);
            let is_bullet = is_gap && pattern!(r"^[-+] [^=(){};]*$").is_match(line);
            if is_gap && is_sentence || is_bullet {
                break;
            }
            // A line without a mark is context that lost its space, if changes follow. Else it is prose.
            if line.starts_with(['+', '-']) || (line.starts_with(' ') && index == length) {
                length = index + 1;
            }
            is_gap = line.is_empty() || is_sentence;
        }
        length
    }
}

/// Whether the first of `lines` starts something else: a file, a hunk, a fence or a mail's signature.
fn ends_hunk(lines: &[&str]) -> bool {
    match lines {
        [old, new, ..] if old.starts_with("--- ") && new.starts_with("+++ ") => true,
        [line, ..] => {
            pattern!(r"^(@@|diff -|```|~~~|-- ?$|-{12,}\d|(commit|From) [0-9a-f]{7})").is_match(line)
        }
        [] => true,
    }
}

/// Lines marked with `+` and `-`, under no header.
pub(crate) fn headerless_hunk(lines: &[&str]) -> Hunk {
    uncounted(lines, 1)
}

fn uncounted(lines: &[&str], mut number: u32) -> Hunk {
    let line = |line: &&str| {
        let (side, text) = match line.split_at_checked(1) {
            Some(("+", text)) => (Side::Added, text),
            Some(("-", text)) => (Side::Removed, text),
            Some((" ", text)) => (Side::Context, text),
            _ => (Side::Context, *line),
        };
        let line = Line { side, number, text: text.to_owned() };
        number = number.saturating_add(u32::from(side != Side::Removed));
        line
    };
    Hunk { lines: lines.iter().filter(|line| !line.starts_with("\\ ")).map(line).collect() }
}
