//! A running command, which no test waits on for ever.

use std::process::Stdio;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::process::{Child, Command};
use tokio::time::timeout;

pub(crate) const PATIENCE: Duration = Duration::from_secs(180);

/// It is killed when this is dropped.
pub(crate) struct Process(pub(crate) Child);

#[derive(Debug)]
pub(crate) struct Ended {
    pub(crate) code: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Ended {
    /// The output of a command that must have succeeded.
    #[track_caller]
    pub(crate) fn ok(self) -> String {
        assert_eq!(self.code, Some(0), "{self:?}");
        self.out
    }

    #[track_caller]
    pub(crate) fn assert_fails(&self, code: i32, words: &str) {
        assert!(self.code == Some(code) && self.err.contains(words), "not {code} with {words:?}: {self:?}");
    }
}

impl Process {
    pub(crate) fn start(command: &mut Command) -> Self {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        Self(command.kill_on_drop(true).spawn().unwrap())
    }

    pub(crate) async fn send(&mut self, input: impl AsRef<[u8]>) {
        // It may have ended without reading.
        _ = timeout(PATIENCE, self.0.stdin.as_mut().unwrap().write_all(input.as_ref())).await.unwrap();
    }

    /// What it prints from here up to and with `end`.
    pub(crate) async fn read_to(&mut self, end: &str) -> String {
        let mut seen = Vec::new();
        while !seen.ends_with(end.as_bytes()) {
            let Ok(byte) = timeout(PATIENCE, self.0.stdout.as_mut().unwrap().read_u8()).await.unwrap() else {
                let mut err = String::new();
                self.0.stderr.as_mut().unwrap().read_to_string(&mut err).await.unwrap();
                panic!("it ended before {end:?}: {}{err}", String::from_utf8_lossy(&seen));
            };
            seen.push(byte);
        }
        String::from_utf8(seen).unwrap()
    }

    pub(crate) async fn url(&mut self) -> String {
        self.read_to("Listening on ").await;
        self.read_to("\n").await.trim().to_owned()
    }

    #[cfg(unix)]
    pub(crate) fn signal(&self, name: &str) {
        let line = format!("kill -{name} {}", self.0.id().unwrap());
        assert!(std::process::Command::new("sh").args(["-c", &line]).status().unwrap().success());
    }

    /// Gives it the last of its input, and waits for its end.
    pub(crate) async fn end(mut self, input: impl AsRef<[u8]>) -> Ended {
        self.send(input).await;
        drop(self.0.stdin.take());
        let output = timeout(PATIENCE, self.0.wait_with_output()).await.unwrap().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ended { code: output.status.code(), out, err }
    }
}
