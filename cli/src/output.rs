//! All that the command prints. Any of it may come from a model, so none of it can act on a terminal.

use std::fmt::Write as _;
use std::io::{self, Write};

use serde_json::Value;
use tokio::io::AsyncWriteExt;
use typed_agent::terminal::{is_unsafe, visible};

use crate::exit::Exit;

fn harmless(text: &str) -> String {
    text.replace("\r\n", "\n").split('\n').map(visible).collect::<Vec<_>>().join("\n")
}

/// Writes to standard output, with no line end of its own.
pub(crate) async fn piece(text: &str) -> Result<(), Exit> {
    let mut stdout = tokio::io::stdout();
    let written = stdout.write_all(harmless(text).as_bytes()).await;
    written.and(stdout.flush().await).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Exit::Unread,
        _ => anyhow::Error::new(error).context("cannot write the output").into(),
    })
}

pub(crate) async fn line(text: &str) -> Result<(), Exit> {
    piece(&format!("{}\n", text.strip_suffix('\n').unwrap_or(text))).await
}

/// Unsafe characters are written as JSON's own escapes, so a program reads back the exact value.
pub(crate) async fn json(value: &Value) -> Result<(), Exit> {
    let mut text = String::new();
    for c in format!("{value:#}").chars() {
        match c != '\n' && is_unsafe(c) {
            true => c.encode_utf16(&mut [0; 2]).iter().for_each(|unit| _ = write!(text, "\\u{unit:04x}")),
            false => text.push(c),
        }
    }
    line(&text).await
}

/// Writes to standard error, with no line end of its own.
pub(crate) fn prompt(text: &str) {
    _ = io::stderr().write_all(harmless(text).as_bytes());
}

pub(crate) fn note(text: &str) {
    prompt(&format!("{text}\n"));
}

/// Many errors quote their cause, which is then not said again.
pub(crate) fn error(error: &anyhow::Error) {
    let mut text = "error".to_owned();
    for cause in error.chain().map(ToString::to_string) {
        if !text.contains(&cause) {
            _ = write!(text, ": {cause}");
        }
    }
    note(&text);
}

/// Standard error, for the log, which writes each event whole.
pub(crate) struct Log;

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        prompt(&String::from_utf8_lossy(bytes));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
