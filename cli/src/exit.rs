//! The ways in which the command ends early, and the status of each.

use std::io;
use std::process::ExitCode;

use crate::output;

pub(crate) const HELP: &str = "Exit status: 0 done, 1 the run or the call failed, 2 a mistake in the \
    arguments or the spec, 3 the agent waits for approval or an answer.";

pub(crate) const INTERRUPT: u8 = 2;
const TERMINATE: u8 = 15;
const HANG_UP: u8 = 1;
const QUIT: u8 = 3;

pub(crate) enum Exit {
    Failed(anyhow::Error),
    Mistake(anyhow::Error),
    Waiting(String),
    Signal(u8),
    /// The reader of the output, such as `head`, has seen enough.
    Unread,
}

impl<E: Into<anyhow::Error>> From<E> for Exit {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

impl Exit {
    pub(crate) fn mistake(error: impl Into<anyhow::Error>) -> Self {
        Self::Mistake(error.into())
    }

    /// Says why, and gives the status.
    pub(crate) fn report(self) -> ExitCode {
        match &self {
            Self::Failed(error) | Self::Mistake(error) => output::error(error),
            Self::Waiting(what) => output::note(what),
            Self::Signal(_) | Self::Unread => {}
        }
        ExitCode::from(match self {
            Self::Unread => 0,
            Self::Failed(_) => 1,
            Self::Mistake(_) => 2,
            Self::Waiting(_) => 3,
            Self::Signal(number) => 128 + number,
        })
    }
}

/// The signals that would end the process before it could end the programs that it started.
pub(crate) struct Signals(tokio::sync::mpsc::Receiver<u8>);

impl Signals {
    pub(crate) fn listen() -> io::Result<Self> {
        let (sender, receiver) = tokio::sync::mpsc::channel(4);
        #[cfg(unix)]
        for number in [INTERRUPT, TERMINATE, HANG_UP, QUIT] {
            use tokio::signal::unix::{SignalKind, signal};
            if is_ignored(number) {
                continue;
            }
            let (mut signal, sender) = (signal(SignalKind::from_raw(number.into()))?, sender.clone());
            tokio::spawn(async move {
                while signal.recv().await.is_some() && sender.send(number).await.is_ok() {}
            });
        }
        #[cfg(not(unix))]
        tokio::spawn(async move {
            while tokio::signal::ctrl_c().await.is_ok() && sender.send(INTERRUPT).await.is_ok() {}
        });
        Ok(Self(receiver))
    }

    /// The work's result, unless a signal comes first.
    pub(crate) async fn race<T>(&mut self, work: impl Future<Output = Result<T, Exit>>) -> Result<T, Exit> {
        tokio::select! {
            biased;
            Some(number) = self.0.recv() => Err(Exit::Signal(number)),
            result = work => result,
        }
    }
}

/// Whether `nohup` has turned hang-ups off, which to listen for them would undo. Only Linux tells.
#[cfg(unix)]
fn is_ignored(number: u8) -> bool {
    let status = || std::fs::read_to_string("/proc/self/status").ok();
    let mask = |status: String| {
        u64::from_str_radix(status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?.trim(), 16).ok()
    };
    number == HANG_UP && status().and_then(mask).is_some_and(|mask| mask & 1 != 0)
}
