//! A server's process, with all that it starts.

use std::{
    path::Path,
    process::{ExitStatus, Stdio},
    sync::{Arc, LazyLock, Mutex},
    time::Duration,
};

use process_wrap::tokio::{ChildWrapper, CommandWrap, KillOnDrop};
use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, BufReader, DuplexStream},
    process::{ChildStderr, ChildStdin, Command},
    sync::watch,
    time::timeout,
};
use tokio_util::sync::CancellationToken;
use typed_agent_core::terminal::visible;

use super::{description::Description, pool::Lease, replies, secrets::Secrets};
use crate::{McpError, McpErrorKind, lock};

/// The time to end after standard input is closed, and again after SIGTERM.
const GRACE: Duration = Duration::from_secs(1);
const LINES_KEPT: usize = 12;
const LONGEST_LINE: u64 = 1000;

/// What a program needs to run at all. The rest of the environment may hold other services' keys.
#[cfg(not(windows))]
const INHERITED: &str = "HOME LANG LC_ALL LOGNAME PATH SHELL TERM TMPDIR TZ USER";
#[cfg(windows)]
const INHERITED: &str = "APPDATA COMSPEC HOMEDRIVE HOMEPATH LOCALAPPDATA PATH PATHEXT PROCESSOR_ARCHITECTURE \
                         PROGRAMFILES SYSTEMDRIVE SYSTEMROOT TEMP TMP USERNAME USERPROFILE";

/// Each running process has a receiver, and ends at the next change.
static RUNNING: LazyLock<watch::Sender<()>> = LazyLock::new(watch::Sender::default);

/// Ends each server that this program has started as a command, as [`close`](crate::McpToolset::close) does,
/// and waits until they are gone. A later run starts its server again.
///
/// Call it last in `main`, where the toolsets are out of reach, as those of a spec file are. A runtime that
/// shuts down kills its servers with no time to save their work.
pub async fn close_commands() {
    RUNNING.send_replace(());
    _ = timeout(5 * GRACE, RUNNING.closed()).await;
}

/// How a process ended, and the last lines of its standard error.
#[derive(Default)]
pub(super) struct Obituary {
    status: Mutex<Option<ExitStatus>>,
    lines: Mutex<Vec<String>>,
    written: CancellationToken,
}

impl Obituary {
    /// Sentences to add to an error.
    pub(super) async fn text(&self) -> String {
        _ = timeout(GRACE, self.written.cancelled()).await;
        let status = lock(&self.status).map(|status| format!(" It ended with {status}.")).unwrap_or_default();
        match lock(&self.lines).join("\n") {
            lines if lines.is_empty() => status,
            lines => format!("{status} Its standard error ends with:\n{lines}"),
        }
    }
}

/// Kills the group even when the runtime shuts down, and so drops the task that would have.
struct Group(Option<Box<dyn ChildWrapper>>);

impl Drop for Group {
    fn drop(&mut self) {
        _ = self.0.as_mut().map(|child| child.start_kill());
    }
}

/// Starts a process that lives until the lease ends.
pub(super) fn start(
    server: &Description,
    program: &Path,
    secrets: &Secrets,
    lease: Lease,
) -> Result<((DuplexStream, ChildStdin), Arc<Obituary>), McpError> {
    let mut command = Command::new(program);
    let inherited = INHERITED.split(' ').filter_map(|name| Some((name, std::env::var_os(name)?)));
    command.args(&server.args).env_clear().envs(inherited).envs(server.env.iter().cloned());
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    if let Some(folder) = &server.folder {
        if !folder.is_dir() {
            return Err(McpError::config(secrets.mask(&format!("its folder {folder:?} does not exist"))));
        }
        command.current_dir(folder);
    }
    let mut command = CommandWrap::from(command);
    #[cfg(unix)]
    command.wrap(process_wrap::tokio::ProcessGroup::leader());
    #[cfg(windows)]
    command.wrap(process_wrap::tokio::JobObject);

    let failed = |why: &dyn std::fmt::Display| {
        let mend = match program.to_string_lossy().contains(' ') {
            true => "Give the program alone, and its arguments in `args`",
            false => "Install it, or give its full path",
        };
        let text = format!("cannot start {program:?}: {why}. {mend}");
        McpError::new(McpErrorKind::Connection, secrets.mask(&text))
    };
    let mut child = command.wrap(KillOnDrop).spawn().map_err(|error| failed(&error))?;
    let (Some(stdout), Some(stdin), Some(stderr)) =
        (child.stdout().take(), child.stdin().take(), child.stderr().take())
    else {
        return Err(failed(&"it has no pipes"));
    };
    let obituary = Arc::<Obituary>::default();
    let (group, name, secrets, shared) =
        (Group(Some(child)), server.name.clone(), secrets.clone(), obituary.clone());
    let mut running = RUNNING.subscribe();
    tokio::spawn(async move {
        let ending = async {
            let closing = async {
                _ = running.changed().await;
                lease.ended.cancel();
                std::future::pending().await
            };
            let status = tokio::select! {
                status = supervise(group, &lease.ended) => status,
                never = closing => never,
            };
            *lock(&shared.status) = status;
            drop((lease, running));
        };
        tokio::join!(ending, listen(stderr, &name, &secrets, &shared));
        shared.written.cancel();
    });
    Ok(((replies::of_command(stdout), stdin), obituary))
}

async fn supervise(mut group: Group, ended: &CancellationToken) -> Option<ExitStatus> {
    let child = group.0.as_mut()?;
    // The inner child is the leader alone. The wrapper would wait for what it left behind too.
    if ended.run_until_cancelled(child.inner_mut().wait()).await.is_none()
        && timeout(GRACE, child.inner_mut().wait()).await.is_err()
    {
        #[cfg(unix)]
        {
            const SIGTERM: i32 = 15;
            _ = child.signal(SIGTERM);
            _ = timeout(GRACE, child.inner_mut().wait()).await;
        }
    }
    // It fails if nothing is left to kill.
    _ = child.start_kill();
    group.0.take()?.wait().await.ok()
}

/// A server whose standard error is not read stops once the pipe is full.
async fn listen(stderr: ChildStderr, name: &str, secrets: &Secrets, obituary: &Obituary) {
    let (mut stderr, mut line, mut is_cut) = (BufReader::new(stderr), Vec::new(), false);
    while let Ok(read @ 1..) = (&mut stderr).take(LONGEST_LINE).read_until(b'\n', &mut line).await {
        let was_cut = std::mem::replace(&mut is_cut, read as u64 == LONGEST_LINE && !line.ends_with(b"\n"));
        let text = String::from_utf8_lossy(&line);
        // Half of a secret would not be masked, so a long line loses the word in which it is cut.
        let text = if is_cut { text.trim_end_matches(|c: char| !c.is_whitespace()) } else { &text };
        let text = visible(secrets.mask(text).trim_end());
        line.clear();
        if !was_cut && !text.is_empty() {
            tracing::debug!(server = name, "{text}");
            let mut lines = lock(&obituary.lines);
            if lines.len() == LINES_KEPT {
                lines.remove(0);
            }
            lines.push(text);
        }
    }
}
