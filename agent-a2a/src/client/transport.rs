//! Makes each call over HTTP, within the limits of time and size.

use std::time::Duration;

use reqwest::header::{ACCEPT, CONTENT_TYPE, HeaderMap};
use serde_json::Value;
use typed_agent_http::{Deadline, HttpError, Reply, SseDecoder};

use super::call::{Call, Interface};
use super::{ClientError, Protocol};
use crate::codec::Dialect;

const JSON: &str = "application/json";
const EVENT_STREAM: &str = "text/event-stream";

#[derive(Debug, Clone, Copy)]
pub(super) struct Limits {
    pub(super) timeout: Duration,
    pub(super) idle_timeout: Duration,
    pub(super) reply_bytes: usize,
}

pub(super) struct Transport {
    pub(super) http: reqwest::Client,
    pub(super) interface: Interface,
    pub(super) headers: HeaderMap,
    pub(super) secrets: Vec<String>,
    pub(super) limits: Limits,
}

impl Transport {
    pub(super) fn deadline(&self) -> Deadline {
        Deadline::after(self.limits.timeout)
    }

    pub(super) fn redact(&self, error: ClientError) -> ClientError {
        error.without(&self.secrets)
    }

    pub(super) async fn call<T>(
        &self,
        call: &Call,
        params: Value,
        read: impl FnOnce(Dialect, Value) -> Result<T, ClientError>,
    ) -> Result<T, ClientError> {
        let result = async {
            let reply = self.send(call, params, JSON, None).await?;
            read(self.interface.protocol.dialect(), self.whole(reply).await?)
        };
        result.await.map_err(|error| self.redact(error))
    }

    pub(super) async fn open(&self, call: &Call, params: Value) -> Result<Events, ClientError> {
        let reply = self.send(call, params, EVENT_STREAM, Some(self.limits.idle_timeout)).await?;
        let media_type = reply.headers().get(CONTENT_TYPE).and_then(|value| value.to_str().ok());
        let is_stream = media_type.is_some_and(|name| name.to_ascii_lowercase().starts_with(EVENT_STREAM));
        if is_stream && reply.status().is_success() {
            Ok(Events::Stream(Some(Box::new(reply)), SseDecoder::new(self.limits.reply_bytes)))
        } else {
            Ok(Events::Single(Some(self.whole(reply).await?)))
        }
    }

    /// The result in the stream's next event, or `None` at its end.
    pub(super) async fn next(&self, events: &mut Events) -> Result<Option<Value>, ClientError> {
        let (reply, decoder) = match events {
            Events::Single(result) => return Ok(result.take()),
            Events::Stream(reply, decoder) => (reply, decoder),
        };
        loop {
            while let Some(event) = decoder.next_event()? {
                match serde_json::from_str(&event.data) {
                    Ok(body) => return self.result(200, body).map(Some),
                    Err(_) if event.data.trim().is_empty() => {}
                    // The stream was cut off inside its last event.
                    Err(error) if error.is_eof() && reply.is_none() => return Ok(None),
                    Err(error) => {
                        return Err(ClientError::invalid_reply(format!("an event is not JSON: {error}")));
                    }
                }
            }
            let Some(open) = reply else { return Ok(None) };
            match open.chunk(self.limits.reply_bytes).await? {
                Some(chunk) => decoder.push(&chunk),
                None => {
                    decoder.close();
                    *reply = None;
                }
            }
        }
    }

    async fn send(
        &self,
        call: &Call,
        params: Value,
        accept: &str,
        idle: Option<Duration>,
    ) -> Result<Reply, ClientError> {
        let (verb, url, body) = call.request(&self.interface, params)?;
        let mut request = self.http.request(verb, url).header(ACCEPT, accept).headers(self.headers.clone());
        if let Some(body) = body {
            request = request.header(CONTENT_TYPE, JSON).body(body.to_string());
        }
        Ok(Reply::to(&self.http, request.build().map_err(HttpError::from)?, self.deadline(), idle).await?)
    }

    async fn whole(&self, reply: Reply) -> Result<Value, ClientError> {
        self.result(reply.status().as_u16(), json_body(reply, self.limits.reply_bytes).await?)
    }

    fn result(&self, status: u16, mut body: Value) -> Result<Value, ClientError> {
        if !body["error"].is_null() {
            return Err(ClientError::from_server(status, &body["error"]));
        }
        match self.interface.protocol {
            Protocol::Rest1_0 => Ok(body),
            // A call with nothing to return may be answered without a `result`.
            _ if body.get("jsonrpc").or(body.get("result")).is_some() => Ok(body["result"].take()),
            _ => Err(ClientError::invalid_reply("it has neither `result` nor `error`")),
        }
    }
}

/// The events of a streaming call. A server may answer one with a single JSON body.
pub(super) enum Events {
    Single(Option<Value>),
    Stream(Option<Box<Reply>>, SseDecoder),
}

/// The body of a successful reply, which is null if it is empty.
pub(super) async fn json_body(mut reply: Reply, limit: usize) -> Result<Value, ClientError> {
    let (status, bytes) = (reply.status(), reply.bytes(limit).await);
    let parse = |bytes: &[u8]| match bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes) {
        b"" => Ok(Value::Null),
        json => serde_json::from_slice::<Value>(json),
    };
    if !status.is_success() {
        let body = bytes.ok().and_then(|bytes| parse(&bytes).ok()).unwrap_or_default();
        return Err(ClientError::from_server(status.as_u16(), &body["error"]));
    }
    parse(&bytes?).map_err(|error| ClientError::invalid_reply(format!("it is not JSON: {error}")))
}
