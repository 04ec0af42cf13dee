//! Where a command runs, and the only variables that it gets.

use std::{
    collections::BTreeMap,
    env,
    ffi::{OsStr, OsString},
    fmt,
    io::{self, ErrorKind},
    path::{Path, PathBuf},
};

use tokio::process::Command;

use crate::cannot;

#[derive(Clone)]
pub(super) struct Environment {
    pub(super) root: PathBuf,
    variables: BTreeMap<OsString, OsString>,
}

impl Environment {
    pub(super) fn new(root: &Path) -> io::Result<Self> {
        // On Windows a canonical path starts with `\\?\`, in which the shell cannot work.
        let full = if cfg!(windows) { std::path::absolute(root) } else { root.canonicalize() };
        let root = full
            .and_then(|full| if full.is_dir() { Ok(full) } else { Err(ErrorKind::NotADirectory.into()) })
            .map_err(|error| cannot("run commands in", root, &error))?;
        let mut environment = Self { root, variables: BTreeMap::new() };
        match cfg!(windows) {
            // Little starts there without these.
            true => environment.pass(["PATH", "PATHEXT", "SystemRoot", "TEMP", "TMP"]),
            false => environment.set("PATH", "/usr/local/bin:/usr/bin:/bin"),
        }
        Ok(environment)
    }

    pub(super) fn set(&mut self, name: impl AsRef<OsStr>, value: impl AsRef<OsStr>) {
        self.variables.insert(name.as_ref().to_owned(), value.as_ref().to_owned());
    }

    pub(super) fn pass(&mut self, names: impl IntoIterator<Item = impl AsRef<OsStr>>) {
        let found = names.into_iter().filter_map(|name| Some((name.as_ref().to_owned(), env::var_os(name)?)));
        self.variables.extend(found);
    }

    /// The variables that tell the dynamic loader what to load.
    pub(super) fn for_the_loader(&self) -> impl Iterator<Item = (&OsString, &OsString)> {
        self.variables.iter().filter(|(name, _)| name.as_encoded_bytes().starts_with(b"LD_"))
    }

    pub(super) fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.env_clear().envs(&self.variables).current_dir(&self.root);
        command
    }
}

/// Leaves out the values, which may be secret.
impl fmt::Debug for Environment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Environment")
            .field("root", &self.root)
            .field("variables", &self.variables.keys())
            .finish()
    }
}

/// The options that both runners have.
macro_rules! environment_options {
    () => {
        /// Sets a variable for each command.
        pub fn env(mut self, name: impl AsRef<std::ffi::OsStr>, value: impl AsRef<std::ffi::OsStr>) -> Self {
            self.environment.set(name, value);
            self
        }

        /// Gives each command these variables of this process, where they are set now.
        pub fn pass_env(mut self, names: impl IntoIterator<Item = impl AsRef<std::ffi::OsStr>>) -> Self {
            self.environment.pass(names);
            self
        }
    };
}

pub(super) use environment_options;
