//! Tools that list, read, search, write and edit the files under one root.

mod change;
mod folder;
mod look;
mod source;
mod text;
mod tools;

use std::{
    fmt,
    io::{self, ErrorKind},
    path::Path,
    sync::Arc,
};

use tokio::sync::Mutex;

pub use folder::Folder;
pub use source::FileSource;
pub(crate) use {source::plain_path, text::places};

/// The tools `list_files`, `read_file`, `search_files`, `write_file` and `edit_file`, for the files
/// under one root. What goes wrong is told to the model, and costs no retry.
///
/// ```
/// # use typed_agent_core::{prelude::*, testing::TestModel};
/// # use typed_agent_toolkit::Files;
/// let files = Files::new("src")?.read_only().max_file_bytes(100_000);
/// let agent: Agent = Agent::builder(TestModel::new()).toolset(files).build()?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Files {
    source: Arc<dyn FileSource>,
    is_read_only: bool,
    max_file_bytes: u64,
    max_lines: usize,
    max_line_bytes: usize,
    max_entries: usize,
    /// Held from the read of a change to its write, so that no run undoes another's.
    changing: Arc<Mutex<()>>,
}

impl Files {
    /// The files under `root`, as a [`Folder`].
    ///
    /// # Errors
    /// When it is missing, or no folder.
    pub fn new(root: impl AsRef<Path>) -> io::Result<Self> {
        Folder::open(root).map(Self::from_source)
    }

    /// The files of any source.
    pub fn from_source(source: impl FileSource) -> Self {
        Self {
            source: Arc::new(source),
            is_read_only: false,
            max_file_bytes: 1 << 20,
            max_lines: 200,
            max_line_bytes: 1_000,
            max_entries: 20_000,
            changing: Arc::default(),
        }
    }

    /// Leaves out `write_file` and `edit_file`.
    pub fn read_only(self) -> Self {
        Self { is_read_only: true, ..self }
    }

    /// The largest file that is read, searched or written. The default is 1 MiB.
    pub fn max_file_bytes(self, max_file_bytes: u64) -> Self {
        Self { max_file_bytes, ..self }
    }

    /// The most lines, names or matches in one answer; at least 1. The default is 200.
    pub fn max_lines(self, max_lines: usize) -> Self {
        Self { max_lines: max_lines.max(1), ..self }
    }

    /// Where a line is cut, with `…`, when it is shown. The default is 1,000.
    pub fn max_line_bytes(self, max_line_bytes: usize) -> Self {
        Self { max_line_bytes, ..self }
    }

    /// The most files and folders that one listing or search visits. The default is 20,000.
    pub fn max_entries(self, max_entries: usize) -> Self {
        Self { max_entries, ..self }
    }

    async fn bytes(&self, path: &str) -> io::Result<Vec<u8>> {
        let bytes = self.source.read(path, self.max_file_bytes.saturating_add(1)).await?;
        within(bytes.len(), self.max_file_bytes).map(|()| bytes)
    }
}

fn within(bytes: usize, limit: u64) -> io::Result<()> {
    match bytes as u64 > limit {
        true => {
            Err(io::Error::new(ErrorKind::FileTooLarge, format!("a file may have {limit} bytes at most")))
        }
        false => Ok(()),
    }
}

impl fmt::Debug for Files {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Files").field("is_read_only", &self.is_read_only).finish_non_exhaustive()
    }
}
