//! A server's messages, put in a form that rmcp reads. It passes over one that it cannot parse, and the call
//! that was answered would wait out its timeout.

use std::fmt;

use rmcp::model::ServerJsonRpcMessage;
use serde::de::{Deserializer, IgnoredAny, MapAccess, Visitor};
use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWriteExt, BufReader, DuplexStream};
use typed_agent_http::without_lone_surrogates;

/// rmcp refuses a longer message itself.
const LONGEST_LINE: u64 = 16 << 20;

/// What should stand in the place of this message, if it cannot be read as it is.
pub(super) fn mended(message: &[u8]) -> Option<String> {
    serde_json::from_slice::<ServerJsonRpcMessage>(message).err()?;
    let text = without_lone_surrogates(&String::from_utf8_lossy(message)).into_owned();
    let Err(error) = serde_json::from_str::<ServerJsonRpcMessage>(&text) else { return Some(text) };
    let mut head = Head::default();
    _ = serde_json::Deserializer::from_str(&text).deserialize_map(&mut head);
    let id = head.id.filter(|_| head.is_answer)?;
    let error = json!({ "code": -32700, "message": format!("its answer cannot be read: {error}") });
    Some(json!({ "jsonrpc": "2.0", "id": id, "error": error }).to_string())
}

/// What is known of a message up to where it breaks.
#[derive(Default)]
struct Head {
    id: Option<Value>,
    is_answer: bool,
}

impl<'de> Visitor<'de> for &mut Head {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a message")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<(), A::Error> {
        let (mut is_rpc, mut has_outcome) = (false, false);
        while let Some(key) = fields.next_key::<String>()? {
            is_rpc |= key == "jsonrpc";
            has_outcome |= key == "result" || key == "error";
            self.is_answer = is_rpc && has_outcome;
            match key.as_str() {
                "id" => self.id = fields.next_value()?,
                _ => _ = fields.next_value::<IgnoredAny>()?,
            }
        }
        Ok(())
    }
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
