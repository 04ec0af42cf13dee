//! Keeps a confined command from the files that this process has inherited.

use std::{fs, io, os::fd::RawFd};

use command_fds::{CommandFdExt, FdMapping};
use tokio::process::Command as Process;

/// Puts `/dev/null` in the place of each descriptor that the process would inherit. Rust opens none such,
/// but a script that starts the application may, and bubblewrap passes them on.
pub(super) fn hide_from(mut process: Process) -> io::Result<Process> {
    let mut mappings = Vec::new();
    for entry in fs::read_dir("/proc/self/fdinfo")? {
        let entry = entry?;
        let number = entry.file_name().to_str().and_then(|name| name.parse::<RawFd>().ok());
        let Some(child_fd) = number.filter(|number| *number > 2) else { continue };
        match fs::read_to_string(entry.path()) {
            Ok(info) if closes_on_exec(&info) => {}
            // It has been closed since it was listed.
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            _ => mappings.push(FdMapping { parent_fd: fs::File::open("/dev/null")?.into(), child_fd }),
        }
    }
    process.fd_mappings(mappings).map_err(io::Error::other)?;
    Ok(process)
}

fn closes_on_exec(info: &str) -> bool {
    let flags =
        info.lines().find_map(|line| i32::from_str_radix(line.strip_prefix("flags:")?.trim(), 8).ok());
    flags.is_some_and(|flags| flags & libc::O_CLOEXEC != 0)
}
