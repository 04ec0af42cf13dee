//! Writing and editing.

use std::io::{self, ErrorKind};

use tokio::sync::OwnedMutexGuard;

use super::{Files, plain_path, text::TextFile, within};
use crate::blocking;

impl Files {
    pub(super) async fn write(&self, path: &str, text: String) -> io::Result<String> {
        only_text(&text)?;
        if path.ends_with('/') || path.ends_with("/.") {
            let why = "give a file's path. The folders above a file are made with it";
            return Err(io::Error::new(ErrorKind::IsADirectory, why));
        }
        let path = plain_path(path)?;
        let turn = self.changing.clone().lock_owned().await;
        // A file that the model cannot read is not replaced either.
        let (bytes, answer) = match self.bytes(&path).await {
            Err(error) if error.kind() == ErrorKind::NotFound => (text.into_bytes(), "The file is made."),
            Err(error) => return Err(error),
            Ok(old) => (
                blocking(move || Ok(TextFile::parse(&old)?.rewritten(&text))).await?,
                "The file is replaced.",
            ),
        };
        self.save(path, bytes, turn).await.map(|()| answer.to_owned())
    }

    pub(super) async fn edit(&self, path: &str, old: String, new: String, all: bool) -> io::Result<String> {
        only_text(&new)?;
        let path = plain_path(path)?;
        let turn = self.changing.clone().lock_owned().await;
        let (bytes, limit) = (self.bytes(&path).await?, self.max_file_bytes);
        let (bytes, count) =
            blocking(move || TextFile::parse(&bytes)?.edited(&old, &new, all, limit)).await?;
        self.save(path, bytes, turn).await.map(|()| format!("Places replaced: {count}."))
    }

    async fn save(&self, path: String, bytes: Vec<u8>, turn: OwnedMutexGuard<()>) -> io::Result<()> {
        within(bytes.len(), self.max_file_bytes)?;
        // A write that has begun can land after its run is cancelled. Until it has, nobody else may start
        // a change, or it would undo theirs.
        let source = self.source.clone();
        let write = tokio::spawn(async move {
            let _turn = turn;
            source.write(&path, bytes).await
        });
        write.await?
    }
}

/// A NUL would make the file binary, and then no tool could read or mend it.
fn only_text(text: &str) -> io::Result<()> {
    match text.contains('\0') {
        true => Err(io::Error::new(ErrorKind::InvalidInput, "a text file cannot hold a NUL character")),
        false => Ok(()),
    }
}
