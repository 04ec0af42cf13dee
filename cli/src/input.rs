//! Standard input.

use std::io::{self, IsTerminal};
use std::time::Duration;

use anyhow::anyhow;
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::time::timeout;
use typed_agent::text_file;

use crate::exit::Exit;

const MAX_BYTES: u64 = 16 << 20;

pub(crate) fn is_terminal() -> bool {
    io::stdin().is_terminal()
}

/// Tokio's own standard input cannot be given up, so the command could not end while it waits for a line.
pub(crate) struct Input(Box<dyn AsyncBufRead + Send + Unpin>);

impl Input {
    pub(crate) fn open() -> Self {
        let (reader, mut writer) = tokio::io::duplex(1 << 16);
        let runtime = tokio::runtime::Handle::current();
        std::thread::spawn(move || {
            let mut bytes = vec![0; 1 << 16];
            while let Ok(count @ 1..) = io::Read::read(&mut io::stdin(), &mut bytes) {
                if runtime.block_on(writer.write_all(&bytes[..count])).is_err() {
                    break;
                }
            }
        });
        Self(Box::new(BufReader::new(reader)))
    }

    /// The next line, trimmed. `None` at the end.
    pub(crate) async fn line(&mut self) -> Result<Option<String>, Exit> {
        // UTF-16 cannot be split at a byte. It comes from a file, so it has an end.
        if self.0.fill_buf().await?.first().is_some_and(|byte| *byte >= 0xFE) {
            self.0 = Box::new(io::Cursor::new(self.all().await?));
        }
        let mut bytes = Vec::new();
        if self.limited().read_until(b'\n', &mut bytes).await? == 0 {
            return Ok(None);
        }
        Ok(Some(text(&bytes)?.trim().to_owned()))
    }

    /// Forgets what has been typed and not yet read.
    pub(crate) async fn discard(&mut self) {
        // The terminal holds a line that has no end yet.
        #[cfg(unix)]
        let _ = rustix::termios::tcflush(io::stdin(), rustix::termios::QueueSelector::IFlush);
        while let Ok(Ok(typed @ [_, ..])) = timeout(Duration::from_millis(10), self.0.fill_buf()).await {
            let count = typed.len();
            self.0.consume(count);
        }
    }

    async fn all(&mut self) -> Result<String, Exit> {
        let mut bytes = Vec::new();
        self.limited().read_to_end(&mut bytes).await?;
        text(&bytes)
    }

    fn limited(&mut self) -> impl AsyncBufRead + Unpin {
        (&mut self.0).take(MAX_BYTES + 1)
    }
}

fn text(bytes: &[u8]) -> Result<String, Exit> {
    if bytes.len() as u64 > MAX_BYTES {
        return Err(Exit::mistake(anyhow!("the input is larger than the limit of {MAX_BYTES} bytes")));
    }
    let text = text_file::decode(bytes).map(|text| text.replace("\r\n", "\n"));
    text.ok_or_else(|| Exit::mistake(anyhow!("cannot read the input: {}", text_file::NOT_TEXT)))
}

/// The argument, or all of standard input if that is `-`, or is left out of a pipeline.
pub(crate) async fn message(argument: Option<String>) -> Result<String, Exit> {
    let message = match argument {
        Some(message) if message != "-" => message,
        None if is_terminal() => String::new(),
        _ => Input::open().all().await?,
    };
    match message.trim().is_empty() {
        true => {
            Err(Exit::mistake(anyhow!("there is nothing to send. Give it as an argument, or pipe it in")))
        }
        false => Ok(message),
    }
}
