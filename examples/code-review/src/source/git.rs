//! A local repository, through the `git` command.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tokio::task::spawn_blocking;
use typed_agent::toolkit::{FileSource, Folder};

use super::SourceError;
use crate::change::Change;

/// Just past what [`Change::from_file`] takes, so that it refuses a diff that was cut off here.
const MAX_OUTPUT: u64 = (32 << 20) + 1;

/// Which state of the files to read.
#[derive(Clone, Debug)]
pub(crate) enum Version {
    /// As they are on disk.
    Saved,
    Staged,
    Commit(String),
}

#[derive(Clone, Debug)]
pub(crate) struct Git {
    root: PathBuf,
}

impl Git {
    pub(super) fn open(folder: &Path) -> Result<Self, SourceError> {
        let up = Self { root: folder.to_owned() }.run(&["rev-parse", "--show-cdup"], MAX_OUTPUT)?;
        Ok(Self { root: folder.join(String::from_utf8_lossy(&up).trim()) })
    }

    pub(super) fn diff(&self, what: &str) -> Result<Change, SourceError> {
        // Each option overrides a setting that would change the form of the diff, or start another program.
        let options = "diff --no-ext-diff --no-textconv --no-color --no-relative --submodule=short \
                       --src-prefix=a/ --dst-prefix=b/ --find-renames --unified=3";
        let arguments: Vec<_> = options.split(' ').chain([what, "--"]).collect();
        Ok(Change::from_file(Some("git.diff"), self.run(&arguments, MAX_OUTPUT)?.as_slice())?)
    }

    /// The new side of `git diff RANGE`. With one revision, that is the files on disk.
    pub(super) fn end_of(&self, range: &str) -> Result<Version, SourceError> {
        let revisions = self.run(&["rev-parse", "--revs-only", range], MAX_OUTPUT)?;
        Ok(match String::from_utf8_lossy(&revisions).lines().collect::<Vec<_>>()[..] {
            [end, _, ..] if !end.starts_with('^') => Version::Commit(end.to_owned()),
            _ => Version::Saved,
        })
    }

    pub(super) fn has_commit(&self, id: &str) -> bool {
        self.run(&["cat-file", "-e", &format!("{id}^{{commit}}")], 1).is_ok()
    }

    /// The first `limit` bytes of a tracked file. No link is followed.
    pub(super) async fn read(&self, version: &Version, path: &str, limit: u64) -> Option<Vec<u8>> {
        let (git, name) = (self.clone(), path.to_owned());
        let object = match version {
            Version::Commit(id) => format!("{id}:{path}"),
            Version::Staged => format!(":0:{path}"),
            Version::Saved => {
                let folder = spawn_blocking(move || {
                    git.run(&["ls-files", "--error-unmatch", "--", &name], MAX_OUTPUT).ok()?;
                    Folder::open(&git.root).ok()
                });
                return folder.await.ok()??.without_links().read(path, limit).await.ok();
            }
        };
        spawn_blocking(move || git.run(&["cat-file", "blob", &object], limit)).await.ok()?.ok()
    }

    /// The tracked files that hold this text.
    pub(super) fn files_with(&self, version: &Version, text: &str) -> Vec<String> {
        let mut arguments = vec!["grep", "--no-color", "--no-recurse-submodules", "-lIFz", "-e", text];
        let prefix = if let Version::Commit(id) = version { format!("{id}:") } else { String::new() };
        match version {
            Version::Commit(id) => arguments.push(id),
            Version::Staged => arguments.push("--cached"),
            Version::Saved => {}
        }
        // It fails when nothing matches.
        let names = self.run(&arguments, MAX_OUTPUT).unwrap_or_default();
        let names = String::from_utf8_lossy(&names);
        names
            .split_terminator('\0')
            .filter_map(|name| name.strip_prefix(&prefix))
            .map(str::to_owned)
            .collect()
    }

    /// The command's output, up to `limit` bytes.
    fn run(&self, arguments: &[&str], limit: u64) -> Result<Vec<u8>, SourceError> {
        let run = || -> io::Result<_> {
            let mut git = Command::new("git")
                .arg("--literal-pathspecs")
                .args(arguments)
                .current_dir(&self.root)
                .stdin(Stdio::null())
                .stdout(Stdio::piped())
                .stderr(Stdio::piped())
                .spawn()?;
            let (stdout, stderr) = (git.stdout.take(), git.stderr.take());
            // Git would stall on a full pipe of warnings.
            let complaint = std::thread::spawn(move || read_up_to(stderr, u64::MAX));
            let output = read_up_to(stdout, limit)?;
            let is_cut = output.len() as u64 == limit;
            if is_cut {
                _ = git.kill();
            }
            let is_done = git.wait()?.success() || is_cut;
            let complaint = complaint.join().unwrap_or(Ok(Vec::new()))?;
            Ok(if is_done { Ok(output) } else { Err(complaint) })
        };
        run().map_err(|error| SourceError::Git(format!("cannot run git: {error}")))?.map_err(|complaint| {
            SourceError::Git(format!("git failed: {}", String::from_utf8_lossy(&complaint).trim()))
        })
    }
}

fn read_up_to(pipe: Option<impl Read>, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    pipe.map(|pipe| pipe.take(limit).read_to_end(&mut bytes)).transpose()?;
    Ok(bytes)
}
