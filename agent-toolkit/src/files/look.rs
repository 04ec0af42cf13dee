//! Listing, reading and searching.

use std::{
    borrow::Cow,
    collections::VecDeque,
    io::{self, ErrorKind},
    sync::Arc,
};

use regex::RegexBuilder;

use super::{Files, plain_path, text::readable};
use crate::blocking;

/// What tools made, and would crowd out the rest. A walk enters one only by starting in it.
const NOT_ENTERED: [&str; 5] = [".git/", ".venv/", "__pycache__/", "node_modules/", "target/"];
const MAX_SEARCHED_BYTES: u64 = 256 << 20;

/// The paths below a folder, the shallow ones first.
struct Walk {
    paths: Vec<String>,
    is_cut: bool,
}

impl Files {
    /// What `read_file` answers, for a tool of your own: numbered lines, the first of them `from_line`.
    ///
    /// # Errors
    /// When the path leaves the root, or the file is missing, too large or not text.
    pub async fn read(&self, path: &str, from_line: usize) -> io::Result<String> {
        let (bytes, files) = (self.bytes(&plain_path(path)?).await?, self.clone());
        blocking(move || {
            let text = readable(&bytes)?;
            let page = text.lines().zip(1..).skip(from_line.saturating_sub(1)).take(files.max_lines);
            let page: String =
                page.map(|(line, number)| format!("{number} {}\n", files.shown(line))).collect();
            Ok(format!("{page}The file has {} lines.", text.lines().count()))
        })
        .await
    }

    /// What `search_files` answers, for a tool of your own: the lines that hold exactly this text, in
    /// the file or below the folder at `path`.
    ///
    /// # Errors
    /// When the path leaves the root, or is missing.
    pub async fn search(&self, path: &str, text: &str) -> io::Result<String> {
        self.search_pattern(path, regex::escape(text)).await
    }

    pub(super) async fn search_pattern(&self, path: &str, pattern: String) -> io::Result<String> {
        let compile =
            move || RegexBuilder::new(&pattern).size_limit(1 << 20).build().map_err(io::Error::other);
        let (pattern, start) = (Arc::new(blocking(compile).await?), plain_path(path)?);
        let Walk { paths, mut is_cut } = self.walk(&start).await?;
        let (mut found, mut searched, mut too_large) = (Vec::new(), 0, 0);
        for path in paths.into_iter().filter(|path| !path.ends_with('/')) {
            if found.len() > self.max_lines || searched > MAX_SEARCHED_BYTES {
                is_cut = true;
                break;
            }
            let is_named = path == start;
            let bytes = self.bytes(&path).await;
            searched += bytes.as_ref().map_or(0, |bytes| bytes.len() as u64);
            match async { self.matches(path, bytes?, pattern.clone()).await }.await {
                Ok(lines) => found.extend(lines),
                Err(error) if is_named => return Err(error),
                Err(error) if error.kind() == ErrorKind::FileTooLarge => {
                    too_large += 1;
                    searched = searched.saturating_add(self.max_file_bytes);
                }
                Err(_) => {}
            }
        }
        let more = if is_cut || found.len() > self.max_lines { " There may be more." } else { "" };
        found.truncate(self.max_lines);
        let left =
            if too_large > 0 { format!(" Files too large to search: {too_large}.") } else { String::new() };
        Ok(format!("{}Lines found: {}.{more}{left}", found.concat(), found.len()))
    }

    /// One more than an answer holds, if there are as many.
    async fn matches(
        &self,
        path: String,
        bytes: Vec<u8>,
        pattern: Arc<regex::Regex>,
    ) -> io::Result<Vec<String>> {
        let files = self.clone();
        blocking(move || {
            let (text, path) = (readable(&bytes)?, one_line(&path));
            let lines = text.lines().zip(1..).filter(|(line, _)| pattern.is_match(line));
            let lines = lines.take(files.max_lines.saturating_add(1));
            Ok(lines.map(|(line, number)| format!("{path}:{number} {}\n", files.shown(line))).collect())
        })
        .await
    }

    pub(super) async fn list(&self, path: &str, from_entry: usize) -> io::Result<String> {
        let Walk { paths, is_cut } = self.walk(&plain_path(path)?).await?;
        let page = paths.iter().skip(from_entry.saturating_sub(1)).take(self.max_lines);
        let page: String = page.map(|path| format!("{}\n", one_line(path))).collect();
        Ok(format!("{page}There are {}{} entries.", if is_cut { "more than " } else { "" }, paths.len()))
    }

    async fn walk(&self, start: &str) -> io::Result<Walk> {
        let (mut paths, mut folders) = (Vec::new(), VecDeque::from([start.to_owned()]));
        while let Some(folder) = folders.pop_front() {
            let room = self.max_entries.saturating_sub(paths.len());
            let mut names = match self.source.list(&folder, room.saturating_add(1)).await {
                Ok(names) => names,
                Err(_) if folder != start => continue,
                Err(error) if error.kind() != ErrorKind::NotADirectory => return Err(error),
                // A path that leads through a file gives that error too.
                Err(_) => match self.source.read(&folder, 0).await.map_err(|error| error.kind()) {
                    Err(ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                        return Err(io::Error::new(ErrorKind::NotFound, "there is no such file or folder"));
                    }
                    _ => return Ok(Walk { paths: vec![folder], is_cut: false }),
                },
            };
            names.sort_unstable();
            for name in names.iter().take(room) {
                let path = if folder == "." { name.clone() } else { format!("{folder}/{name}") };
                let inner = path.strip_suffix('/').filter(|_| !NOT_ENTERED.contains(&name.as_str()));
                folders.extend(inner.map(str::to_owned));
                paths.push(path);
            }
            if names.len() > room {
                return Ok(Walk { paths, is_cut: true });
            }
        }
        Ok(Walk { paths, is_cut: false })
    }

    fn shown<'a>(&self, line: &'a str) -> Cow<'a, str> {
        match line.split_at(line.floor_char_boundary(self.max_line_bytes)) {
            (_, "") => line.into(),
            (start, _) => format!("{start}…").into(),
        }
    }
}

/// A name with a line break must not pose as two.
fn one_line(path: &str) -> String {
    path.replace('\n', "\\n").replace('\r', "\\r")
}
