//! A process and all that it starts, ended together.

use std::{
    future::poll_fn,
    io,
    path::Path,
    pin::pin,
    process::Stdio,
    sync::{Arc, Mutex, PoisonError, mpsc},
    task::Poll,
    thread,
    time::Duration,
};

use futures_util::future::{BoxFuture, Either, join, select};
use process_wrap::tokio::{ChildWrapper, CommandWrap, KillOnDrop};
use tokio::{process::Command as Process, runtime::Handle, sync::oneshot, task::JoinSet, time::timeout};

use super::{Command, CommandOutput, Exit, capture::Capture};
use crate::cannot;

/// How long the pipes are read after the end. One that has left the group may hold them for ever.
const LAST_OUTPUT: Duration = Duration::from_secs(1);

/// Dropping it kills the whole group.
struct Group {
    child: Box<dyn ChildWrapper>,
    _keeps_thread: mpsc::Sender<()>,
}

impl Drop for Group {
    fn drop(&mut self) {
        // It fails if nothing is left to kill.
        _ = self.child.start_kill();
    }
}

pub(super) async fn run(process: Process, limits: Command) -> io::Result<CommandOutput> {
    let starting = Arc::<Mutex<()>>::default();
    let started = start(process, starting.clone());
    let future = async move { watch(started.await?, &limits).await };
    let work = Work { future: Arc::new(Mutex::new(Some(Box::pin(future)))), starting };
    // A streamed run stands still while its reader is busy, and the timeout must not.
    let (mut task, shared) = (JoinSet::new(), work.future.clone());
    task.spawn(poll_fn(move |cx| {
        let mut work = shared.lock().unwrap_or_else(PoisonError::into_inner);
        work.as_mut().map_or(Poll::Pending, |work| work.as_mut().poll(cx))
    }));
    task.join_next().await.ok_or_else(|| io::Error::other("the command was lost"))??
}

/// What a task polls, but the caller drops. An aborted task is dropped only later, and a program that
/// exits before that would leave its command running.
struct Work {
    future: Arc<Mutex<Option<BoxFuture<'static, io::Result<CommandOutput>>>>>,
    /// Held until a process that is being started has been handed over or killed.
    starting: Arc<Mutex<()>>,
}

impl Drop for Work {
    fn drop(&mut self) {
        *self.future.lock().unwrap_or_else(PoisonError::into_inner) = None;
        drop(self.starting.lock());
    }
}

/// Starting a process blocks, so it is done on a thread. That is not one of a pool, since bubblewrap
/// dies with the thread that started it.
async fn start(mut process: Process, starting: Arc<Mutex<()>>) -> io::Result<Group> {
    process.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let folder = process.as_std().get_current_dir().unwrap_or(Path::new(".")).to_owned();
    let action = format!("start {} in", process.as_std().get_program().display());
    let mut process = CommandWrap::from(process);
    process.wrap(KillOnDrop);
    // A session is a group without a terminal, so a command cannot prompt on ours or type into it.
    #[cfg(unix)]
    process.wrap(process_wrap::tokio::ProcessSession);
    #[cfg(windows)]
    process.wrap(process_wrap::tokio::JobObject);

    let (runtime, (send, started)) = (Handle::current(), oneshot::channel());
    thread::Builder::new().name("command".to_owned()).spawn(move || {
        let (_entered, (_keeps_thread, ended)) = (runtime.enter(), mpsc::channel());
        let starting = starting.lock();
        if send.is_closed() {
            return;
        }
        _ = send.send(process.spawn().map(|child| Group { child, _keeps_thread }));
        drop(starting);
        _ = ended.recv();
    })?;
    started.await.map_err(io::Error::other)?.map_err(|error| cannot(&action, &folder, &error))
}

async fn watch(mut group: Group, limits: &Command) -> io::Result<CommandOutput> {
    let (mut stdout, mut stderr) =
        (Capture::new(limits.max_output_bytes), Capture::new(limits.max_output_bytes));
    let exit = {
        let pipes = (group.child.stdout().take(), group.child.stderr().take());
        let reading = pin!(join(stdout.read(pipes.0), stderr.read(pipes.1)));
        let ending = pin!(async move {
            // The inner child is the leader alone. The wrapper would wait for what it left behind too.
            let status = timeout(limits.timeout, group.child.inner_mut().wait()).await;
            drop(group);
            status.map_or(Ok(Exit::TimedOut), |status| {
                status.map(|it| it.code().map_or(Exit::Killed, Exit::Code))
            })
        });
        match select(ending, reading).await {
            Either::Left((exit, reading)) => {
                _ = timeout(LAST_OUTPUT, reading).await;
                exit?
            }
            Either::Right((_, ending)) => ending.await?,
        }
    };
    Ok(CommandOutput::new(exit, stdout.into_text(), stderr.into_text()))
}
