//! Server-sent events: the framing, with no I/O.

use std::borrow::Cow;

use crate::HttpError;

const BYTE_ORDER_MARK: &[u8] = b"\xEF\xBB\xBF";

/// One event. Bytes that are not UTF-8 are replaced.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct SseEvent<'a> {
    /// Its `event` field, or nothing.
    pub name: Cow<'a, str>,
    /// Its `data` lines, joined by `\n`.
    pub data: Cow<'a, str>,
    /// The last `id` field of the stream so far, or nothing.
    pub id: Cow<'a, str>,
}

/// Splits bytes into events, wherever the reads cut them, in time linear in their number.
///
/// ```
/// # use typed_agent_http::SseDecoder;
/// let mut decoder = SseDecoder::new(1024);
/// decoder.push(b": ping\r\ndata: he");
/// assert_eq!(decoder.next_event()?, None);
/// decoder.push(b"llo\r\n\r\n");
/// assert_eq!(decoder.next_event()?.unwrap().data, "hello");
/// # Ok::<(), typed_agent_http::HttpError>(())
/// ```
#[derive(Debug, Default)]
pub struct SseDecoder {
    limit: usize,
    buffer: Vec<u8>,
    /// Where the next line starts in `buffer`.
    start: usize,
    /// How many bytes from `start` are known to hold no line end.
    searched: usize,
    /// The last line ended in `\r`, so a `\n` that follows belongs to it.
    after_return: bool,
    past_first_line: bool,
    /// The fields hold an event that has been given out.
    delivered: bool,
    name: Vec<u8>,
    /// Each line with a `\n` after it.
    data: Vec<u8>,
    /// Decoded once, since every later event has it too.
    id: String,
}

impl SseDecoder {
    /// A decoder that refuses an event of more than `limit` bytes.
    pub fn new(limit: usize) -> Self {
        Self { limit, ..Self::default() }
    }

    /// Adds what was read. Take the events with [`next_event`](Self::next_event) before adding more.
    pub fn push(&mut self, bytes: &[u8]) {
        self.buffer.drain(..self.start);
        self.start = 0;
        self.buffer.extend_from_slice(bytes);
    }

    /// Ends the last event, for servers that leave out the final blank line. If the body was cut
    /// off instead, that event is cut off too, so treat one that does not parse as a broken stream.
    pub fn close(&mut self) {
        self.push(b"\n\n");
    }

    /// The next whole event, or `None` until more bytes are pushed.
    ///
    /// # Errors
    /// [`HttpError::EventTooLarge`], as soon as an event passes the limit.
    pub fn next_event(&mut self) -> Result<Option<SseEvent<'_>>, HttpError> {
        if std::mem::take(&mut self.delivered) {
            self.name.clear();
            self.data.clear();
        }
        while let Some(line) = self.next_line()? {
            if !line.is_empty() {
                self.read_field(line);
            } else if self.data.pop().is_some() {
                self.delivered = true;
                return Ok(Some(SseEvent {
                    name: text(&self.name),
                    data: text(&self.data),
                    id: Cow::Borrowed(&self.id),
                }));
            } else {
                self.name.clear();
            }
        }
        Ok(None)
    }

    fn next_line(&mut self) -> Result<Option<std::ops::Range<usize>>, HttpError> {
        if self.after_return && self.start < self.buffer.len() {
            self.after_return = false;
            self.start += usize::from(self.buffer[self.start] == b'\n');
        }
        let unsearched = self.start + self.searched;
        let end = memchr::memchr2(b'\n', b'\r', &self.buffer[unsearched..]).map(|at| unsearched + at);
        self.searched = end.unwrap_or(self.buffer.len()) - self.start;
        if self.data.len() + self.searched > self.limit {
            return Err(HttpError::EventTooLarge(self.limit));
        }
        let Some(end) = end else { return Ok(None) };
        let mut line = self.start..end;
        if !std::mem::replace(&mut self.past_first_line, true)
            && self.buffer[line.clone()].starts_with(BYTE_ORDER_MARK)
        {
            line.start += BYTE_ORDER_MARK.len();
        }
        self.after_return = self.buffer[end] == b'\r';
        (self.start, self.searched) = (end + 1, 0);
        Ok(Some(line))
    }

    fn read_field(&mut self, line: std::ops::Range<usize>) {
        let mut halves = self.buffer[line].splitn(2, |byte| *byte == b':');
        let (field, value) = (halves.next().unwrap_or_default(), halves.next().unwrap_or_default());
        let value = value.strip_prefix(b" ").unwrap_or(value);
        match field {
            b"data" => {
                self.data.extend_from_slice(value);
                self.data.push(b'\n');
            }
            b"event" => value.clone_into(&mut self.name),
            b"id" if !value.contains(&0) => self.id = text(value).into_owned(),
            _ => {}
        }
    }
}

fn text(bytes: &[u8]) -> Cow<'_, str> {
    // The strict check is several times faster than the lossy one.
    std::str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::Borrowed)
}
