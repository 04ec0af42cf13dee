//! Commands in Linux namespaces of their own, through bubblewrap.

use std::{
    env,
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};

use async_trait::async_trait;
use tokio::sync::OnceCell;

use super::{
    Command, CommandOutput, Exit, Runner,
    environment::{Environment, environment_options},
    process,
};
use crate::{blocking, cannot};

/// `--unshare-all` would go on without a user namespace, so that is asked for by name.
const ISOLATION: &str = "--unshare-all --unshare-user --cap-drop ALL --die-with-parent \
                         --proc /proc --dev /dev --tmpfs /tmp";
/// Programs and what they need to start. The rest of `/etc` can hold secrets.
const SYSTEM: &str = "/usr /bin /sbin /lib /lib32 /lib64 /etc/alternatives /etc/ld.so.cache /etc/localtime";

/// Runs commands with `/bin/sh` inside [bubblewrap](https://github.com/containers/bubblewrap).
///
/// A command has no network and sees no other process. Of the files it sees the root, which alone it can
/// change; the system's programs; an empty `/tmp` of its own, which is its `HOME`; and what you make
/// [`readable`](Self::readable). Its variables are those of a [`LocalRunner`](super::LocalRunner).
///
/// It does not limit processor time, memory or disk, and filters no system calls. Where it cannot confine,
/// it runs nothing.
///
/// ```no_run
/// # use typed_agent_toolkit::{Commands, ConfinedRunner};
/// # #[tokio::main] async fn main() -> std::io::Result<()> {
/// let runner = ConfinedRunner::new("project")?.readable("/opt/node").env("PATH", "/opt/node/bin:/usr/bin");
/// runner.check().await?;
/// let commands = Commands::new(runner);
/// # Ok(()) }
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct ConfinedRunner {
    environment: Environment,
    bubblewrap: Option<PathBuf>,
    readable: Vec<PathBuf>,
    /// The bubblewrap that was seen to work.
    checked: OnceCell<PathBuf>,
}

impl ConfinedRunner {
    /// Commands start in `root`, and can change only what is in it.
    ///
    /// # Errors
    /// When it is missing, no folder, or `/`.
    pub fn new(root: impl AsRef<Path>) -> io::Result<Self> {
        let mut environment = Environment::new(root.as_ref())?;
        if environment.root.parent().is_none() {
            return Err(refusal("the root is the whole file system"));
        }
        environment.set("HOME", "/tmp");
        Ok(Self { environment, bubblewrap: None, readable: Vec::new(), checked: OnceCell::new() })
    }

    /// Also shows this file or folder, read-only, such as a toolchain. A socket in it can be used.
    ///
    /// It must exist, and be neither `/`, nor in the root, nor behind a link there, or
    /// [`check`](Self::check) fails.
    pub fn readable(mut self, path: impl AsRef<Path>) -> Self {
        self.readable.push(absolute(path.as_ref()));
        Self { checked: OnceCell::new(), ..self }
    }

    /// Uses this program, in place of the `bwrap` on this process's `PATH`.
    pub fn bubblewrap(self, program: impl AsRef<Path>) -> Self {
        Self { bubblewrap: Some(absolute(program.as_ref())), checked: OnceCell::new(), ..self }
    }

    environment_options!();

    /// Confines an empty command. The first real one does this too; call it to fail at startup instead.
    ///
    /// # Errors
    /// When this is not Linux, bubblewrap or a readable path is missing, or the kernel refuses.
    pub async fn check(&self) -> io::Result<()> {
        self.checked().await.map(drop)
    }

    async fn checked(&self) -> io::Result<&PathBuf> {
        let check = async || {
            let runner = self.clone();
            let program = blocking(move || runner.find()).await?;
            let output = self.run_with(&program, Command::new(":")).await.map_err(refusal)?;
            match output.exit {
                Exit::Code(0) => Ok(program),
                _ => Err(refusal(format!(
                    "bubblewrap failed: {}. It needs a kernel that lets this user make namespaces",
                    output.stderr.trim().trim_end_matches('.')
                ))),
            }
        };
        self.checked.get_or_try_init(check).await
    }

    fn find(&self) -> io::Result<PathBuf> {
        if !cfg!(target_os = "linux") {
            return Err(refusal("that needs Linux"));
        }
        for path in &self.readable {
            self.check_readable(path).map_err(|error| cannot("let commands read", path, &error))?;
        }
        let folders = env::var_os("PATH").unwrap_or_default();
        // A command could have put one in the root.
        let on_path = env::split_paths(&folders)
            .filter(|folder| folder.is_absolute() && !folder.starts_with(&self.environment.root))
            .filter_map(|folder| folder.join("bwrap").canonicalize().ok())
            .find(|program| !program.starts_with(&self.environment.root));
        (self.bubblewrap.clone().or(on_path))
            .ok_or_else(|| refusal("`bwrap` is not on the PATH. Install bubblewrap"))
    }

    fn check_readable(&self, path: &Path) -> io::Result<()> {
        let (real, root) = (path.canonicalize()?, &self.environment.root);
        let is_named_in_root = |part: &Path| {
            let folder = part.file_name().and(part.parent());
            folder.is_some_and(|folder| folder.canonicalize().is_ok_and(|real| real.starts_with(root)))
        };
        let why = if real.starts_with(root) {
            "it is in the root, all of which they can change. Move it out"
        } else if path.ancestors().any(is_named_in_root) {
            "the way to it leads through the root, where they can change it. Give its real path"
        } else if real.parent().is_none() {
            "its sockets would lead out. Name the folders that they need"
        } else {
            return Ok(());
        };
        Err(io::Error::new(ErrorKind::InvalidInput, why))
    }

    async fn run_with(&self, program: &Path, command: Command) -> io::Result<CommandOutput> {
        let (mut bubblewrap, root) = (self.environment.command(program), &self.environment.root);
        bubblewrap.args(ISOLATION.split(' '));
        // These would have bubblewrap itself, which is not confined, load a library that a command wrote.
        // The others stay out of the arguments, which every user can read.
        for (name, value) in self.environment.for_the_loader() {
            bubblewrap.env_remove(name).arg("--setenv").args([name, value]);
        }
        bubblewrap.args(SYSTEM.split(' ').flat_map(|path| ["--ro-bind-try", path, path]));
        for path in &self.readable {
            bubblewrap.arg("--ro-bind").args([path, path]);
        }
        // The root comes last, since a readable folder may hold it.
        bubblewrap.arg("--bind").args([root, root]).arg("--chdir").arg(root);
        bubblewrap.args(["--remount-ro", "/proc", "--remount-ro", "/"]);
        bubblewrap.args(["--", "/bin/sh", "-c", "--", &command.line]);
        #[cfg(target_os = "linux")]
        let bubblewrap = blocking(move || super::descriptors::hide_from(bubblewrap)).await?;
        process::run(bubblewrap, command).await
    }
}

/// Bubblewrap starts in the root, where a relative path would mean something else.
fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_default()
}

fn refusal(why: impl std::fmt::Display) -> io::Error {
    io::Error::new(ErrorKind::Unsupported, format!("cannot confine commands, so none is run: {why}"))
}

#[async_trait]
impl Runner for ConfinedRunner {
    async fn run(&self, command: Command) -> io::Result<CommandOutput> {
        self.run_with(self.checked().await?, command).await
    }

    fn is_confined(&self) -> bool {
        true
    }
}
