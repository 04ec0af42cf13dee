//! A child process, which ends when it is dropped. No other process is ever signalled.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use crate::{Fallible, eventually};

pub(crate) struct Process {
    command: Command,
    child: Option<Child>,
    log: PathBuf,
    /// What it prints once it is ready.
    ready: &'static str,
    /// The signal that ends it at once, with any children of its own.
    fatal: &'static str,
    /// The rest of the line on which it last said that it was ready.
    pub(crate) greeting: String,
}

impl Process {
    pub(crate) async fn start(
        command: Command,
        log: PathBuf,
        ready: &'static str,
        fatal: &'static str,
    ) -> Fallible<Self> {
        let mut process = Self { command, child: None, log, ready, fatal, greeting: String::new() };
        process.restart().await.map(|()| process)
    }

    pub(crate) async fn restart(&mut self) -> Fallible {
        self.crash()?;
        let log = File::options().create(true).append(true).open(&self.log)?;
        let old = usize::try_from(log.metadata()?.len())?;
        let child = self.command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log).spawn();
        let child =
            child.map_err(|error| format!("cannot start {:?}: {error}", self.command.get_program()))?;
        let child = self.child.insert(child);
        let greeting = eventually("a process to start", 120, async || {
            let log = fs::read(&self.log).ok()?;
            let said = String::from_utf8_lossy(log.get(old..)?);
            match said.split_once(self.ready).and_then(|(_, rest)| rest.split_once('\n')) {
                Some((greeting, _)) => Some(Ok(greeting.trim().to_owned())),
                None => {
                    child.try_wait().ok()?.map(|status| Err(format!("a process ended with {status}: {said}")))
                }
            }
        });
        self.greeting = greeting.await??;
        Ok(())
    }

    /// A child's id stays its own until it has been waited for.
    pub(crate) fn signal(&mut self, name: &str) -> Fallible {
        let child = self.child.as_mut().ok_or("the process is not running")?;
        if let Some(status) = child.try_wait()? {
            return Err(format!("a process ended by itself with {status}. See {}", self.log.display()).into());
        }
        let kill = format!("kill -s {name} {}", child.id());
        Command::new("sh").args(["-c", &kill]).status()?.success().then_some(()).ok_or(kill.into())
    }

    pub(crate) fn crash(&mut self) -> Fallible {
        if self.child.is_some() {
            self.signal(self.fatal)?;
        }
        self.child.take().map(|mut child| child.wait()).transpose()?;
        Ok(())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.crash();
    }
}
