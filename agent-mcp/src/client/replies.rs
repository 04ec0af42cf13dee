//! A server's messages, put in a form that rmcp reads. It passes over one that it cannot parse, and the call
//! that was answered would wait out its timeout.

use serde::{Deserialize, de::IgnoredAny};
use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWriteExt, BufReader, DuplexStream};
use typed_agent_http::without_lone_surrogates;

/// rmcp refuses a longer message itself.
const LONGEST_LINE: u64 = 16 << 20;

/// What should stand in the place of this message, if it cannot be read as it is.
pub(super) fn mended(message: &[u8]) -> Option<String> {
    #[derive(Deserialize)]
    struct Head {
        id: Value,
        method: Option<IgnoredAny>,
    }
    serde_json::from_slice::<Value>(message).err()?;
    let text = without_lone_surrogates(&String::from_utf8_lossy(message)).into_owned();
    let Err(error) = serde_json::from_str::<Value>(&text) else { return Some(text) };
    let Head { id, .. } = serde_json::from_str::<Head>(&text).ok().filter(|head| head.method.is_none())?;
    let error = json!({ "code": -32700, "message": format!("its answer cannot be read: {error}") });
    Some(json!({ "jsonrpc": "2.0", "id": id, "error": error }).to_string())
}

/// A command's output, with each line [`mended`].
pub(super) fn of_command(output: impl AsyncRead + Send + Unpin + 'static) -> DuplexStream {
    let (mut output, (reader, mut writer)) = (BufReader::new(output), tokio::io::duplex(1 << 16));
    tokio::spawn(async move {
        let mut was_whole = true;
        loop {
            let mut line = Vec::new();
            let Ok(1..) = (&mut output).take(LONGEST_LINE).read_until(b'\n', &mut line).await else { break };
            let is_whole = line.ends_with(b"\n");
            if std::mem::replace(&mut was_whole, is_whole)
                && is_whole
                && let Some(text) = mended(line.trim_ascii_end())
            {
                line = (text + "\n").into_bytes();
            }
            if writer.write_all(&line).await.is_err() {
                break;
            }
        }
    });
    reader
}
