//! What the model can do to one user's notes. Nothing here does I/O or knows of other users.
//!
//! The commands and arguments have the names that Anthropic's memory tool gives them, so that one tool
//! serves both that and every other model.

use schemars::JsonSchema;
use serde::Deserialize;

use super::Notes;
use crate::files::{places, plain_path};

const ROOT: &str = "/memories";
const MAX_NAME_BYTES: usize = 200;

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
enum Verb {
    View,
    Create,
    StrReplace,
    Insert,
    Delete,
    Rename,
}

#[derive(Deserialize, JsonSchema)]
pub(super) struct Command {
    command: Verb,
    /// A note, such as `/memories/preferences.md`, or for `view` and `delete` a folder. Not for `rename`.
    path: Option<String>,
    /// For `view`: the first and the last line, where -1 is the end. By default, all.
    #[schemars(length(equal = 2))]
    view_range: Option<Vec<i64>>,
    /// For `create`: all of the text. It replaces any note of that path.
    file_text: Option<String>,
    /// For `str_replace`: the exact text to replace. It must be in the note once.
    old_str: Option<String>,
    /// For `str_replace`: what to put in its place.
    new_str: Option<String>,
    /// For `insert`: the line after which the text goes, or 0 for the start.
    insert_line: Option<usize>,
    /// For `insert`: the text.
    insert_text: Option<String>,
    /// For `rename`: the note or folder.
    old_path: Option<String>,
    /// For `rename`: where it goes.
    new_path: Option<String>,
}

impl Command {
    /// The answer, or why there is none. After an error, `notes` must be thrown away.
    pub(super) fn apply(&self, notes: &mut Notes) -> Result<String, String> {
        let name = match self.command {
            Verb::Rename => name(needed(&self.old_path, "old_path")?)?,
            _ => name(needed(&self.path, "path")?)?,
        };
        match self.command {
            Verb::View => return self.view(notes, &name),
            Verb::Create => put(notes, name, needed(&self.file_text, "file_text")?.clone())?,
            Verb::StrReplace => {
                let text = notes.get_mut(&name).ok_or_else(missing)?;
                for place in places(text, needed(&self.old_str, "old_str")?, false)? {
                    text.replace_range(place, self.new_str.as_deref().unwrap_or_default());
                }
            }
            Verb::Insert => {
                let text = notes.get_mut(&name).ok_or_else(missing)?;
                let (mut lines, after) =
                    (Vec::from_iter(text.lines()), *needed(&self.insert_line, "insert_line")?);
                if after > lines.len() {
                    return Err(format!("the note has {} lines", lines.len()));
                }
                lines.splice(after..after, needed(&self.insert_text, "insert_text")?.lines());
                *text = lines.join("\n") + "\n";
            }
            Verb::Delete => drop(take(notes, &name)?),
            Verb::Rename => {
                let (to, moved) = (self::name(needed(&self.new_path, "new_path")?)?, take(notes, &name)?);
                if to.is_empty() || notes.keys().any(|other| is_at(other, &to)) {
                    return Err("something is at `new_path` already".to_owned());
                }
                for (old, text) in moved {
                    put(notes, old.replacen(&name, &to, 1), text)?;
                }
            }
        }
        Ok("Done.".to_owned())
    }

    fn view(&self, notes: &Notes, name: &str) -> Result<String, String> {
        if let Some(text) = notes.get(name) {
            let range = match self.view_range.as_deref() {
                Some(&[first, last]) => first..=if last < 0 { i64::MAX } else { last },
                _ => 1..=i64::MAX,
            };
            let lines = text.lines().zip(1..).filter(|(_, number)| range.contains(number));
            let lines: String = lines.map(|(line, number)| format!("{number} {line}\n")).collect();
            return Ok(format!("{lines}The note has {} lines.", text.lines().count()));
        }
        let inside = notes.iter().filter(|(other, _)| name.is_empty() || is_at(other, name));
        let lines: Vec<_> =
            inside.map(|(name, text)| format!("{ROOT}/{name} ({} bytes)\n", text.len())).collect();
        match lines.is_empty() && !name.is_empty() {
            true => Err(missing()),
            false => Ok(format!("{}Notes: {}.", lines.concat(), lines.len())),
        }
    }
}

fn needed<'a, T>(argument: &'a Option<T>, name: &str) -> Result<&'a T, String> {
    argument.as_ref().ok_or_else(|| format!("this command needs `{name}`"))
}

fn missing() -> String {
    format!("there is no such note. View `{ROOT}` for those that there are")
}

/// The path below the root, which itself is the empty name.
fn name(path: &str) -> Result<String, String> {
    let below = path.strip_prefix(ROOT).filter(|rest| rest.is_empty() || rest.starts_with('/'));
    match below.filter(|_| !path.contains(char::is_control)).map(|rest| plain_path(&format!(".{rest}"))) {
        Some(Ok(name)) => Ok(if name == "." { String::new() } else { name }),
        _ => Err(format!("give a path below `{ROOT}`, without `..`")),
    }
}

/// Whether the note is the one named, or in the folder named.
fn is_at(note: &str, name: &str) -> bool {
    note.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

fn put(notes: &mut Notes, name: String, text: String) -> Result<(), String> {
    if name.is_empty() || name.len() > MAX_NAME_BYTES {
        return Err(format!("a note needs a name of 1 to {MAX_NAME_BYTES} bytes below `{ROOT}`"));
    }
    if notes.keys().any(|other| *other != name && (is_at(other, &name) || is_at(&name, other))) {
        return Err("a path cannot be both a note and a folder".to_owned());
    }
    notes.insert(name, text);
    Ok(())
}

fn take(notes: &mut Notes, name: &str) -> Result<Notes, String> {
    let taken: Notes = notes.extract_if(.., |other, _| is_at(other, name)).collect();
    match (taken.is_empty(), name) {
        (true, "") => Err(format!("name a note or a folder below `{ROOT}`")),
        (true, _) => Err(missing()),
        (false, _) => Ok(taken),
    }
}
