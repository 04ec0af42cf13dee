//! The tools that show a model the rest of the repository. A miss is an answer, and costs no retry.

use std::collections::HashSet;
use std::io;
use std::sync::Arc;

use typed_agent::prelude::*;
use typed_agent::toolkit::{FileSource, Files};

use crate::change::{File, Side};
use crate::deps::ReviewDeps;
use crate::redact::{redact, redact_file};
use crate::source::Repository;
use crate::text::{printable, visible};

const ROOT: &str = ".";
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
    let files = Masked { deps: ctx.deps_arc(), paths: vec![path], before }.files().max_lines(PAGE_LINES);
    files.read(ROOT, from_line).await.unwrap_or_else(|why| redact(&ctx.deps().mask, &why.to_string()))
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
    let files = Masked { deps: ctx.deps_arc(), paths, before: false }.files();
    match files.max_entries(SEARCHED_FILES).max_lines(MATCHES).search(ROOT, &visible(&text)).await {
        Ok(found) => printable(&found) + scope,
        Err(why) => redact(&deps.mask, &why.to_string()),
    }
}

/// The files that one call is about, as the toolkit gets them. It never sees a secret, so none can be
/// cut in half, or guessed letter by letter with searches.
struct Masked {
    deps: Arc<ReviewDeps>,
    paths: Vec<String>,
    before: bool,
}

impl Masked {
    fn files(self) -> Files {
        // The repository has a limit of its own, and what a diff shows of a file may be larger.
        Files::from_source(self).max_file_bytes(u64::MAX).max_line_bytes(LINE_BYTES)
    }
}

#[typed_agent::async_trait]
impl FileSource for Masked {
    async fn read(&self, path: &str, limit: u64) -> io::Result<Vec<u8>> {
        // One file is its own root, since a diff may call it `./a` or `/tmp/a`, which the toolkit would not.
        let path = self.paths.first().filter(|_| path == ROOT).map_or(path, String::as_str);
        let lines = lines(&self.deps, path, self.before).await.map_err(io::Error::other)?;
        let mut text = lines.iter().map(|line| visible(line) + "\n").collect::<String>().into_bytes();
        text.truncate(limit.try_into().unwrap_or(usize::MAX));
        Ok(text)
    }

    async fn list(&self, folder: &str, limit: usize) -> io::Result<Vec<String>> {
        Ok(self.paths.iter().filter(|_| folder == ROOT).take(limit).cloned().collect())
    }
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
