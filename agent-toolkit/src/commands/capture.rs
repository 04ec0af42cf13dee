//! The start and the end of an output of any length, in bounded memory.

use std::collections::VecDeque;

use tokio::io::{AsyncRead, AsyncReadExt};

pub(super) struct Capture {
    limit: usize,
    start: Vec<u8>,
    end: VecDeque<u8>,
    left_out: u64,
}

impl Capture {
    pub(super) fn new(limit: usize) -> Self {
        Self { limit, start: Vec::new(), end: VecDeque::new(), left_out: 0 }
    }

    /// Reads on past the limit, or the command would stall on a full pipe.
    pub(super) async fn read(&mut self, pipe: Option<impl AsyncRead + Unpin>) {
        let Some(mut pipe) = pipe else { return };
        let mut buffer = vec![0; 32 << 10];
        while let Ok(count @ 1..) = pipe.read(&mut buffer).await {
            let (start, end) = buffer[..count].split_at(count.min(self.limit / 2 - self.start.len()));
            self.start.extend(start);
            self.end.extend(end);
            let extra = (self.start.len() + self.end.len()).saturating_sub(self.limit);
            self.end.drain(..extra);
            self.left_out += extra as u64;
        }
    }

    pub(super) fn into_text(mut self) -> String {
        if self.left_out > 0 {
            self.start.extend(format!("\n[{} bytes left out]\n", self.left_out).bytes());
        }
        self.start.extend(self.end);
        String::from_utf8_lossy(&self.start).into_owned()
    }
}
