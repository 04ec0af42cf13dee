//! The change under review: its files, their hunks and their lines, whatever form it arrived in.

use std::collections::HashMap;
use std::fmt;

use crate::language::Language;

/// What there is to review. Build one with [`Change::from_file`] or [`Change::from_message`].
///
/// ```
/// let change = code_review::Change::from_message("Is this safe? eval(request.args['x'])");
/// assert_eq!(change.paths().collect::<Vec<_>>(), ["snippet"]);
/// ```
#[derive(Default)]
pub struct Change {
    pub(crate) files: Vec<File>,
    /// The words around the code: a commit message, or the rest of a chat message.
    pub(crate) description: String,
    /// What a reader of the report should know about the input.
    pub(crate) notes: Vec<String>,
    /// Part of what was sent could not be read, so the change cannot be approved.
    pub(crate) is_partial: bool,
    by_path: HashMap<String, usize>,
}

impl Change {
    /// The changed files, in the order of the input. A renamed file has its new path.
    pub fn paths(&self) -> impl Iterator<Item = &str> {
        self.files.iter().map(|file| file.path.as_str())
    }

    /// Adds a file. A path that comes twice, as in a patch series or a change of type, is one entry.
    pub(crate) fn add(&mut self, file: File) {
        match self.by_path.get(&file.path).and_then(|&index| self.files.get_mut(index)) {
            Some(known) => {
                known.hunks.extend(file.hunks);
                known.unreadable = known.unreadable.or(file.unreadable);
            }
            None => {
                self.by_path.insert(file.path.clone(), self.files.len());
                self.files.push(file);
            }
        }
    }

    pub(crate) fn merge(&mut self, other: Self) {
        self.description.push_str(&other.description);
        self.is_partial |= other.is_partial;
        other.notes.iter().for_each(|note| self.note(note));
        other.files.into_iter().for_each(|file| self.add(file));
    }

    pub(crate) fn position(&self, path: &str) -> Option<usize> {
        self.by_path.get(path).copied()
    }

    pub(crate) fn describe(&mut self, line: &str) {
        self.description.push_str(line);
        self.description.push('\n');
    }

    pub(crate) fn note(&mut self, note: &str) {
        if !self.notes.iter().any(|known| known == note) {
            self.notes.push(note.to_owned());
        }
    }
}

// The lines may hold secrets, so only the paths are shown.
impl fmt::Debug for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.paths()).finish()
    }
}

pub(crate) struct File {
    pub(crate) path: String,
    pub(crate) language: Language,
    pub(crate) hunks: Vec<Hunk>,
    /// Why the input does not hold the file's content, if it does not.
    pub(crate) unreadable: Option<&'static str>,
    /// How many lines were added and removed, where the input says so without showing them.
    pub(crate) unseen_lines: (usize, usize),
}

impl File {
    pub(crate) fn new(path: impl Into<String>) -> Self {
        let path = path.into();
        Self {
            language: Language::of_path(&path),
            path,
            hunks: Vec::new(),
            unreadable: None,
            unseen_lines: (0, 0),
        }
    }

    /// Plain code: a file whose every line is new.
    pub(crate) fn whole(path: impl Into<String>, lines: &[&str]) -> Self {
        let line =
            |(number, text): (u32, &&str)| Line { side: Side::Added, number, text: (*text).to_owned() };
        Self { hunks: vec![Hunk { lines: (1..).zip(lines).map(line).collect() }], ..Self::new(path) }
    }

    pub(crate) fn lines(&self) -> impl Iterator<Item = &Line> {
        self.hunks.iter().flat_map(|hunk| &hunk.lines)
    }

    pub(crate) fn count(&self, side: Side) -> usize {
        let unseen = match side {
            Side::Added => self.unseen_lines.0,
            Side::Removed => self.unseen_lines.1,
            Side::Context => 0,
        };
        unseen + self.lines().filter(|line| line.side == side).count()
    }
}

/// A run of neighbouring lines.
pub(crate) struct Hunk {
    pub(crate) lines: Vec<Line>,
}

impl Hunk {
    /// The lines as they stand after the change.
    pub(crate) fn new_lines(&self) -> impl Iterator<Item = &Line> {
        self.lines.iter().filter(|line| line.side != Side::Removed)
    }
}

pub(crate) struct Line {
    pub(crate) side: Side,
    /// The line's number in the new file. A removed line has that of the line that follows it.
    pub(crate) number: u32,
    pub(crate) text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Added,
    Removed,
    Context,
}
