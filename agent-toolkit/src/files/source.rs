//! Where files come from.

use std::io::{self, ErrorKind};

use async_trait::async_trait;

/// Making the folders above a file recurses once for each.
const MAX_PATH_BYTES: usize = 1_000;

/// The files behind [`Files`](super::Files): a [`Folder`](super::Folder), or your own, such as a commit
/// or a container.
///
/// A path from `Files` is relative, has `/` between its parts, and has no `..`; the root is `.`. The
/// model reads an error's message.
///
/// ```
/// # use std::io::{self, ErrorKind};
/// # use async_trait::async_trait;
/// # use typed_agent_toolkit::{FileSource, Files};
/// struct Handbook(&'static str);
///
/// #[async_trait]
/// impl FileSource for Handbook {
///     async fn read(&self, path: &str, limit: u64) -> io::Result<Vec<u8>> {
///         match path {
///             "handbook.md" => Ok(self.0.bytes().take(limit as usize).collect()),
///             _ => Err(ErrorKind::NotFound.into()),
///         }
///     }
///
///     async fn list(&self, folder: &str, _limit: usize) -> io::Result<Vec<String>> {
///         match folder {
///             "." => Ok(vec!["handbook.md".to_owned()]),
///             _ => Err(ErrorKind::NotADirectory.into()),
///         }
///     }
/// }
///
/// # #[tokio::main] async fn main() -> io::Result<()> {
/// let files = Files::from_source(Handbook("Be kind.")).read_only();
/// assert_eq!(files.search(".", "kind").await?, "handbook.md:1 Be kind.\nLines found: 1.");
/// # Ok(()) }
/// ```
#[async_trait]
pub trait FileSource: Send + Sync + 'static {
    /// A file's bytes, but no more than the first `limit`. A missing file is [`ErrorKind::NotFound`].
    async fn read(&self, path: &str, limit: u64) -> io::Result<Vec<u8>>;

    /// The names in a folder, but no more than `limit`. That of a folder ends in `/`. A path that is a
    /// file is [`ErrorKind::NotADirectory`].
    async fn list(&self, folder: &str, limit: usize) -> io::Result<Vec<String>>;

    /// Makes or replaces a file, wholly or not at all, and makes the folders above it. By default it
    /// refuses. It goes on if its run is cancelled, and further changes wait for it.
    async fn write(&self, _path: &str, _bytes: Vec<u8>) -> io::Result<()> {
        Err(io::Error::new(ErrorKind::ReadOnlyFilesystem, "these files cannot be changed"))
    }
}

/// The model's path in the form that a source gets.
pub(crate) fn plain_path(path: &str) -> io::Result<String> {
    if path.len() > MAX_PATH_BYTES {
        let why = format!("a path may have {MAX_PATH_BYTES} bytes at most");
        return Err(io::Error::new(ErrorKind::InvalidFilename, why));
    }
    let has_drive = matches!(path.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z', b':', b'/' | b'\\', ..]);
    let goes_up = path.split(['/', '\\']).any(|part| part == "..");
    if has_drive || goes_up || path.starts_with(['/', '\\']) || path.contains('\0') {
        return Err(io::Error::new(ErrorKind::InvalidInput, "give a path from the root, without `..`"));
    }
    let parts: Vec<_> = path.split('/').filter(|part| !matches!(*part, "" | ".")).collect();
    Ok(if parts.is_empty() { ".".to_owned() } else { parts.join("/") })
}
