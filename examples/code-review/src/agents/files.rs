//! The tools that show a model the rest of the repository. A miss is an answer, and costs no retry.

use std::collections::HashSet;

use typed_agent::prelude::*;

use crate::change::{File, Side};
use crate::deps::ReviewDeps;
use crate::redact::{redact, redact_file};
use crate::source::Repository;
use crate::text::{shorten, visible};

const PAGE_LINES: usize = 200;
const LINE_BYTES: usize = 300;
const SEARCHED_FILES: usize = 20;
const MATCHES: usize = 50;

/// List all files of the change, with the words that its author gave it.
#[tool]
pub(super) async fn describe_change(ctx: RunContext<ReviewDeps>) -> String {
    ctx.deps().overview()
}

/// Read 200 lines of a file of the repository.
#[tool]
pub(super) async fn read_file(
    ctx: RunContext<ReviewDeps>,
    /// The path from the repository's root. For a renamed file, the new one.
    path: String,
    /// The first line to show.
    #[tool(default = 1)]
    #[schemars(range(min = 1))]
    from_line: usize,
    /// Whether to show the file as it was before the change.
    #[tool(default = false)]
    before: bool,
) -> String {
    match lines(ctx.deps(), &path, before).await {
        Ok(lines) => {
            let page = lines.iter().zip(1..).skip(from_line.saturating_sub(1)).take(PAGE_LINES);
            let page: String = page.map(|(line, number)| format!("{number} {}\n", shown(line))).collect();
            format!("{page}The file has {} lines.", lines.len())
        }
        Err(why) => redact(&ctx.deps().mask, &why),
    }
}

/// Find the lines of the repository that hold a text.
#[tool]
pub(super) async fn search_files(
    ctx: RunContext<ReviewDeps>,
    /// The exact text, such as a function's name. It is not a pattern.
    #[schemars(length(min = 2, max = 200))]
    text: String,
) -> String {
    let deps = ctx.deps();
    let (paths, scope) = match deps.repository.files_with(&text).await {
        Some(paths) => (paths, ""),
        None => (deps.change.paths().map(str::to_owned).collect(), " Only changed files were searched."),
    };
    let mut found = Vec::new();
    for path in paths.iter().take(SEARCHED_FILES) {
        // The masked lines are searched, or a secret could be guessed letter by letter.
        let lines = lines(deps, path, false).await.unwrap_or_default();
        let matches = lines.iter().zip(1..).filter(|(line, _)| line.contains(&text)).take(MATCHES);
        found.extend(matches.map(|(line, number)| format!("{}:{number} {}\n", visible(path), shown(line))));
    }
    let more =
        if paths.len() > SEARCHED_FILES || found.len() >= MATCHES { " There may be more." } else { "" };
    found.truncate(MATCHES);
    format!("{}Lines found: {}.{more}{scope}", found.concat(), found.len())
}

fn shown(line: &str) -> String {
    visible(&shorten(line, LINE_BYTES))
}

/// The masked lines of a file.
async fn lines(deps: &ReviewDeps, path: &str, before: bool) -> Result<Vec<String>, String> {
    let changed = deps.file(path);
    if deps.config.ignores(path) {
        return Err("The team's settings leave this file out.".to_owned());
    }
    if let Some(why) = changed.and_then(|file| file.unreadable) {
        return Err(format!("It cannot be shown: {why}."));
    }
    let is_gone = changed.is_some_and(|file| {
        !file.hunks.is_empty() && file.lines().all(|line| line.side == Side::Removed && line.number <= 1)
    });
    let text = match changed {
        _ if is_gone && !before => return Err("The change deletes it. Set `before` to read it.".to_owned()),
        _ if is_gone => String::new(),
        Some(file) if matches!(deps.repository, Repository::None) => as_far_as_shown(file),
        _ => deps.repository.read(path).await?,
    };
    let lines: Vec<_> = text.lines().collect();
    let lines = changed.filter(|_| before).map(|file| undo(file, &lines)).unwrap_or(lines);
    Ok(redact_file(&deps.mask, path, &lines))
}

/// The new file, with `…` for each line that the diff leaves out. A made-up line number cannot blow it up.
fn as_far_as_shown(file: &File) -> String {
    let (mut text, mut next) = (String::new(), 1);
    for line in file.hunks.iter().flat_map(|hunk| hunk.new_lines()).take_while(|line| line.number < 100_000) {
        text.extend((next..line.number).map(|_| "…\n").chain([&line.text, "\n"]));
        next = next.max(line.number + 1);
    }
    text
}

/// The old file, from the new one and the hunks. This holds whatever path it had.
fn undo<'a>(file: &'a File, new: &[&'a str]) -> Vec<&'a str> {
    let added: HashSet<_> =
        file.lines().filter(|line| line.side == Side::Added).map(|line| line.number).collect();
    let mut removed = file.lines().filter(|line| line.side == Side::Removed).peekable();
    let mut old = Vec::new();
    for (number, &text) in (1..).zip(new) {
        while let Some(line) = removed.next_if(|line| line.number <= number) {
            old.push(line.text.as_str());
        }
        old.extend((!added.contains(&number)).then_some(text));
    }
    old.extend(removed.map(|line| line.text.as_str()));
    old
}
