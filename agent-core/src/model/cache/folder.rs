//! Responses as files, to be recorded once and replayed in tests.

use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use async_trait::async_trait;
use tokio::task::spawn_blocking;

use super::{CacheKey, CacheStore};
use crate::BoxError;

const LARGEST_FILE: u64 = 256 << 20;

/// A folder with one JSON file for each response, named by its key. Processes can share it.
///
/// A file that cannot be read or written fails the request, and the error names it. Nothing is ever
/// deleted.
#[derive(Debug, Clone)]
pub struct FolderCache(PathBuf);

impl FolderCache {
    /// Uses this folder, which is made when the first response is stored.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self(folder.into())
    }

    fn path(&self, key: &CacheKey) -> PathBuf {
        self.0.join(format!("{key}.json"))
    }
}

fn check_size(bytes: u64) -> io::Result<()> {
    match bytes {
        ..=LARGEST_FILE => Ok(()),
        _ => Err(io::Error::other(format!("it is larger than {} MiB", LARGEST_FILE >> 20))),
    }
}

fn read(path: &Path) -> io::Result<Vec<u8>> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a file"));
    }
    check_size(metadata.len())?;
    fs::read(path)
}

/// Writes beside `path` and then renames, so that no reader and no crash leaves half a file.
fn write(folder: &Path, path: &Path, entry: &[u8]) -> io::Result<()> {
    check_size(entry.len() as u64)?;
    fs::create_dir_all(folder)?;
    let draft = folder.join(format!(".{}.tmp", uuid::Uuid::new_v4().simple()));
    File::create_new(&draft)
        .and_then(|mut file| file.write_all(entry).and_then(|()| file.sync_all()))
        .and_then(|()| fs::rename(&draft, path))
        .inspect_err(|_| _ = fs::remove_file(&draft))
}

#[async_trait]
impl CacheStore for FolderCache {
    async fn get(&self, key: &CacheKey) -> Result<Option<Vec<u8>>, BoxError> {
        let path = self.path(key);
        match spawn_blocking(move || read(&path)).await? {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            other => Ok(Some(other?)),
        }
    }

    async fn put(&self, key: &CacheKey, entry: Vec<u8>) -> Result<(), BoxError> {
        let (folder, path) = (self.0.clone(), self.path(key));
        Ok(spawn_blocking(move || write(&folder, &path, &entry)).await??)
    }

    fn is_record(&self) -> bool {
        true
    }

    fn describe(&self, key: &CacheKey) -> String {
        format!("the recording {}", self.path(key).display())
    }
}
