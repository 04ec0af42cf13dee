//! A folder on disk that no path can leave.

use std::{
    io::{self, ErrorKind, Read, Write},
    path::{Path, PathBuf},
    sync::Arc,
};

use async_trait::async_trait;
use cap_std::fs::{Dir, Metadata, OpenOptions};

use super::FileSource;
use crate::{blocking, cannot};

/// A folder on disk. Each path is resolved below its open handle, so that no `..`, absolute path or
/// symbolic link leads out, even one that is swapped in during a call.
#[derive(Debug, Clone)]
pub struct Folder {
    dir: Arc<Dir>,
    follows_links: bool,
    #[cfg_attr(not(unix), expect(dead_code))]
    is_private: bool,
}

impl Folder {
    /// Opens `root`.
    ///
    /// # Errors
    /// When it is missing, or no folder.
    pub fn open(root: impl AsRef<Path>) -> io::Result<Self> {
        let dir = Dir::open_ambient_dir(&root, cap_std::ambient_authority())
            .map_err(|error| cannot("open the folder", root.as_ref(), &error))?;
        Ok(Self { dir: Arc::new(dir), follows_links: true, is_private: false })
    }

    /// Also refuses symbolic links that stay inside.
    #[must_use]
    pub fn without_links(self) -> Self {
        Self { follows_links: false, ..self }
    }

    /// Only their owner may read the files that it makes.
    pub(crate) fn private(self) -> Self {
        Self { is_private: true, ..self }
    }

    fn check_links(&self, path: &Path) -> io::Result<()> {
        match !self.follows_links && path.ancestors().any(|part| self.is_link(part)) {
            true => Err(io::Error::new(ErrorKind::PermissionDenied, "no symbolic link is followed")),
            false => Ok(()),
        }
    }

    fn is_link(&self, path: &Path) -> bool {
        self.dir.symlink_metadata(path).is_ok_and(|found| found.is_symlink())
    }

    pub(crate) fn read_now(&self, path: &Path, limit: u64) -> io::Result<Vec<u8>> {
        // Merely opening a device can act on it.
        regular(self.dir.metadata(path)?)?;
        let mut options = OpenOptions::new();
        // It may have become a FIFO since, and opening one waits for a writer.
        #[cfg(unix)]
        cap_std::fs::OpenOptionsExt::custom_flags(&mut options, libc::O_NONBLOCK | libc::O_NOCTTY);
        let file = self.dir.open_with(path, options.read(true))?;
        let size = regular(file.metadata()?)?.len().min(limit).min(1 << 24);
        let mut bytes = Vec::with_capacity(size as usize);
        file.take(limit).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn list_now(&self, folder: &Path, limit: usize) -> io::Result<Vec<String>> {
        if !self.dir.metadata(folder)?.is_dir() {
            return Err(io::Error::new(ErrorKind::NotADirectory, "it is not a folder"));
        }
        let names = self.dir.read_dir(folder)?.take(limit).map(|entry| {
            let entry = entry?;
            // A link never counts as a folder, so no walk can loop.
            let slash = if entry.file_type().is_ok_and(|kind| kind.is_dir()) { "/" } else { "" };
            Ok(format!("{}{slash}", entry.file_name().display()))
        });
        names.collect()
    }

    /// Writes beside the file and then renames, so that no reader and no crash meets half of it.
    pub(crate) fn write_now(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        // A rename would replace the link, and not the file behind it.
        let path = if self.is_link(path) { self.dir.canonicalize(path)? } else { path.to_owned() };
        let old = match self.dir.metadata(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            found => Some(regular(found?)?),
        };
        if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
            return Err(io::Error::new(ErrorKind::PermissionDenied, "it is marked read-only"));
        }
        let folder = path.parent().unwrap_or(Path::new(""));
        self.dir.create_dir_all(folder)?;
        let draft = folder.join(format!(".{}.tmp", uuid::Uuid::new_v4().simple()));
        self.write_draft(&draft, bytes, old.as_ref())
            .and_then(|()| self.dir.rename(&draft, &self.dir, &path))
            .inspect_err(|_| _ = self.dir.remove_file(&draft))
    }

    fn write_draft(&self, draft: &Path, bytes: &[u8], old: Option<&Metadata>) -> io::Result<()> {
        let mut options = OpenOptions::new();
        // Nobody may open the draft of a private file before it has that file's permissions.
        #[cfg(unix)]
        cap_std::fs::OpenOptionsExt::mode(
            &mut options,
            if old.is_some() || self.is_private { 0o600 } else { 0o666 },
        );
        let mut file = self.dir.open_with(draft, options.write(true).create_new(true))?;
        file.write_all(bytes)?;
        if let Some(old) = old {
            // Only root may give a file away; others can at most keep its group.
            #[cfg(unix)]
            {
                use {cap_std::fs::MetadataExt, std::os::unix::fs::fchown};
                _ = fchown(&file, Some(old.uid()), Some(old.gid()))
                    .or_else(|_| fchown(&file, None, Some(old.gid())));
            }
            file.set_permissions(old.permissions())?;
        }
        file.sync_all()
    }

    async fn at<T: Send + 'static>(
        &self,
        path: &str,
        work: impl FnOnce(&Self, &Path) -> io::Result<T> + Send + 'static,
    ) -> io::Result<T> {
        let (folder, path) = (self.clone(), PathBuf::from(path));
        blocking(move || folder.check_links(&path).and_then(|()| work(&folder, &path))).await
    }
}

fn regular(found: Metadata) -> io::Result<Metadata> {
    match (found.is_file(), found.is_dir()) {
        (true, _) => Ok(found),
        (_, true) => Err(io::Error::new(ErrorKind::IsADirectory, "it is a folder")),
        _ => Err(io::Error::new(ErrorKind::InvalidInput, "it is not a regular file")),
    }
}

#[async_trait]
impl FileSource for Folder {
    async fn read(&self, path: &str, limit: u64) -> io::Result<Vec<u8>> {
        self.at(path, move |folder, path| folder.read_now(path, limit)).await
    }

    async fn list(&self, folder: &str, limit: usize) -> io::Result<Vec<String>> {
        self.at(folder, move |folder, path| folder.list_now(path, limit)).await
    }

    async fn write(&self, path: &str, bytes: Vec<u8>) -> io::Result<()> {
        self.at(path, move |folder, path| folder.write_now(path, &bytes)).await
    }
}
