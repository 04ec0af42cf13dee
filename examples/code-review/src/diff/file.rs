//! One file's part of a diff: its headers, then its hunks.

use super::{BINARY, BrokenDiff, Counts, Reader, UNNAMED, path, submodule};
use crate::change::{Change, File};
use crate::language::Language;
use crate::pattern::pattern;

impl Reader<'_, '_> {
    /// Reads the file that starts here, if one does.
    pub(super) fn read_file(&mut self, change: &mut Change) -> Result<bool, BrokenDiff> {
        let Some(line) = self.peek() else { return Ok(false) };
        let mut file = if pattern!(r"^diff --(git|cc|combined) ").is_match(line) {
            self.git_header()?
        } else if let Some((old, new)) = self.names()? {
            File::new(path::choose(&old, &new))
        } else if let Some(file) = unreadable(line).or_else(|| submodule::summary(line)) {
            self.advance();
            file
        } else if self.at_hunk() {
            // After other files, it is more likely a piece that was cut off from one of them.
            if self.counts == Counts::Checked && !change.files.is_empty() {
                return Err(self.broken("this hunk has no `---` and `+++` lines to name its file"));
            }
            File { language: Language::Unstated, ..File::new(UNNAMED) }
        } else {
            return Ok(false);
        };
        while self.at_hunk() {
            let next = file.hunks.last().and_then(|hunk| hunk.lines.last()).map_or(0, |line| line.number);
            file.hunks.push(self.read_hunk(next.saturating_add(1), change)?);
            // Mail programs and editors put blank lines between hunks.
            let blank = self.rest().iter().take_while(|line| line.is_empty()).count();
            self.at += blank;
        }
        change.add(file);
        Ok(true)
    }

    fn git_header(&mut self) -> Result<File, BrokenDiff> {
        let first = self.advance().unwrap_or_default();
        let names = first.splitn(3, ' ').nth(2).unwrap_or_default();
        let mut path =
            if first.starts_with("diff --git") { path::unchanged(names) } else { Some(path::unquote(names)) };
        let (mut is_whole, mut unreadable) = (false, None);
        while let Some(line) = self.peek() {
            if let Some(new) = line.strip_prefix("rename to ").or_else(|| line.strip_prefix("copy to ")) {
                (path, is_whole) = (Some(path::unquote(new)), true);
            } else if pattern!(r"^((new|deleted) file mode|new mode|mode) ").is_match(line) {
                is_whole = true;
            } else if line.starts_with("Binary files ") || line == "GIT binary patch" {
                (is_whole, unreadable) = (true, Some(BINARY));
            } else if !pattern!(r"^(index|old mode|(dis)?similarity index|(rename|copy) from) ")
                .is_match(line)
            {
                break;
            }
            self.advance();
        }
        let marked = self.names()?;
        // A combined diff names a file that has no hunk left to show.
        let is_whole = is_whole || marked.is_some() || self.at_hunk();
        if !is_whole {
            if self.counts == Counts::Checked {
                return Err(self.broken("a file's header is not followed by its changes"));
            }
            unreadable = Some("the diff does not hold its changes");
        }
        let path = path.unwrap_or_else(|| {
            let (old, new) = marked.unwrap_or_else(|| path::split(names));
            path::choose(&old, &new)
        });
        Ok(File { unreadable, ..File::new(path) })
    }

    /// Reads the `---` and `+++` lines, if they are here.
    fn names(&mut self) -> Result<Option<(String, String)>, BrokenDiff> {
        let is_combined = self.at.checked_sub(1).and_then(|at| self.lines.get(at)).is_some_and(|line| {
            pattern!(r"^(index \w+,|mode \d+,|(new|deleted) file mode \d+,)").is_match(line)
        });
        let name = |offset: usize, mark: &str| self.rest().get(offset)?.strip_prefix(mark).map(path::marked);
        let (names, length) = match (name(0, "--- "), name(1, "+++ "), name(0, "+++ ")) {
            (Some(old), Some(new), _) => ((old, new), 2),
            (_, _, Some(new)) if self.counts == Counts::Forgiven => ((path::NO_FILE.to_owned(), new), 1),
            _ => return Ok(None),
        };
        self.at += length;
        if self.counts == Counts::Checked
            && !is_combined
            && !self.peek().is_some_and(|line| line.starts_with("@@"))
        {
            return Err(self.broken("expected a hunk header, such as `@@ -1,4 +1,5 @@`"));
        }
        Ok(Some(names))
    }
}

/// A file that `diff -r` mentions without its content.
fn unreadable(line: &str) -> Option<File> {
    let (path, reason) = match line.strip_prefix("Only in ") {
        Some(place) => {
            let (folder, name) = place.split_once(": ")?;
            let path = format!("{}/{name}", folder.trim_end_matches('/'));
            (path, "the diff names it without its content; use `diff -ruN`")
        }
        None => {
            let names = line.strip_prefix("Binary files ")?.strip_suffix(" differ")?;
            let (old, new) = names.split_once(" and ")?;
            (path::choose(&path::unquote(old), &path::unquote(new)), BINARY)
        }
    };
    Some(File { unreadable: Some(reason), ..File::new(path) })
}
