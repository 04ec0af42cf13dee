//! Notes as files.

use std::{
    fs::{self, DirBuilder, File, TryLockError},
    io::{self, ErrorKind},
    path::{Path, PathBuf},
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use async_trait::async_trait;
use hmac_sha256::Hash as Sha256;
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::sync::Mutex;
use typed_agent_core::{BoxError, text_file};

use super::{NoteStore, Notes};
use crate::{Folder, blocking, cannot};

const FORMAT_VERSION: u64 = 1;
const LARGEST_FILE: u64 = 64 << 20;
const LONGEST_WAIT: Duration = Duration::from_secs(30);

/// A folder with one JSON file of notes for each user, named by the SHA-256 of the id. Processes can
/// share it.
///
/// A file that cannot be read fails the run and is left as it is. The error names it.
#[derive(Debug, Clone)]
pub struct FolderNotes {
    folder: PathBuf,
    /// This process's writers wait here, where they hold no thread.
    turn: Arc<Mutex<()>>,
}

#[derive(Deserialize)]
struct Stored {
    user: String,
    notes: Notes,
}

impl FolderNotes {
    /// Uses this folder. It is made with the first note, on Unix for its owner alone.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), turn: Arc::default() }
    }

    /// Runs `work` with the name of the user's file. A hash cannot lead to another folder, and keeps ids
    /// apart where file names ignore case.
    async fn with_file<T: Send + 'static>(
        &self,
        user: &str,
        work: impl FnOnce(&Path, &Path, &str) -> io::Result<T> + Send + 'static,
    ) -> Result<T, BoxError> {
        let hash: String = Sha256::hash(user.as_bytes()).iter().map(|byte| format!("{byte:02x}")).collect();
        let (folder, name, user) = (self.folder.clone(), PathBuf::from(hash + ".json"), user.to_owned());
        let named = move || {
            work(&folder, &name, &user)
                .map_err(|error| cannot("use the notes in", &folder.join(name), &error))
        };
        Ok(blocking(named).await?)
    }
}

fn read(folder: &Path, name: &Path, user: &str) -> io::Result<Notes> {
    let bytes = match Folder::open(folder).and_then(|folder| folder.read_now(name, LARGEST_FILE + 1)) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Notes::new()),
        bytes => check_size(bytes?)?,
    };
    let text = text_file::decode(&bytes).ok_or_else(|| io::Error::other(text_file::NOT_TEXT))?;
    let stored: Value = serde_json::from_str(&text)?;
    if let Some(other) = stored.get("version").or(Some(&Value::Null)).filter(|it| **it != FORMAT_VERSION) {
        let why =
            format!("it has format {other}, and this version of typed-agent reads format {FORMAT_VERSION}");
        return Err(io::Error::other(why));
    }
    // serde's own message could quote a note.
    let stored = Stored::deserialize(stored)
        .map_err(|_| io::Error::other("it needs a `user`, and `notes` with a text for each name"))?;
    if stored.user == user { Ok(stored.notes) } else { Err(io::Error::other("they are another user's")) }
}

fn check_size(bytes: Vec<u8>) -> io::Result<Vec<u8>> {
    match bytes.len() as u64 {
        ..=LARGEST_FILE => Ok(bytes),
        _ => Err(io::Error::other(format!("they take more than {} MiB", LARGEST_FILE >> 20))),
    }
}

/// Keeps other processes from writing until it is dropped.
fn lock(folder: &Path) -> io::Result<File> {
    let mut builder = DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)?;
    let file = File::options().create(true).truncate(false).write(true).open(folder.join(".lock"))?;
    let start = Instant::now();
    loop {
        match file.try_lock() {
            Err(TryLockError::WouldBlock) if start.elapsed() < LONGEST_WAIT => {
                thread::sleep(Duration::from_millis(2));
            }
            Err(TryLockError::WouldBlock) => return Err(io::Error::other("another process holds `.lock`")),
            result => return Ok(result.map(|()| file)?),
        }
    }
}

#[async_trait]
impl NoteStore for FolderNotes {
    async fn load(&self, user: &str) -> Result<Notes, BoxError> {
        self.with_file(user, read).await
    }

    async fn replace(&self, user: &str, old: &Notes, new: Notes) -> Result<bool, BoxError> {
        let (old, _turn) = (old.clone(), self.turn.lock().await);
        self.with_file(user, move |folder, name, user| {
            let _lock = lock(folder)?;
            if read(folder, name, user)? != old {
                return Ok(false);
            }
            if new.is_empty() {
                return remove(folder, name).map(|()| true);
            }
            let stored = json!({ "version": FORMAT_VERSION, "user": user, "notes": new });
            let bytes = check_size(format!("{stored:#}\n").into_bytes())?;
            Folder::open(folder)?.private().write_now(name, &bytes).map(|()| true)
        })
        .await
    }

    /// It also deletes a file that cannot be read.
    async fn forget(&self, user: &str) -> Result<(), BoxError> {
        self.with_file(user, |folder, name, _| lock(folder).and_then(|_lock| remove(folder, name))).await
    }
}

fn remove(folder: &Path, name: &Path) -> io::Result<()> {
    match fs::remove_file(folder.join(name)) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        result => result,
    }
}
