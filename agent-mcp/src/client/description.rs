//! Where a server is, and the options that do not depend on a run.

use std::{
    collections::{BTreeMap, BTreeSet},
    ffi::OsString,
    path::PathBuf,
    time::Duration,
};

/// Headers by their names in lower case. Runs with the same ones are the same caller to the server.
pub(crate) type Identity = BTreeMap<String, String>;

#[derive(Clone)]
pub(crate) enum Endpoint {
    Command(PathBuf),
    Url(String),
}

#[derive(Clone)]
pub(crate) struct Description {
    pub(crate) name: String,
    pub(crate) endpoint: Endpoint,
    pub(crate) args: Vec<OsString>,
    pub(crate) env: Vec<(OsString, OsString)>,
    pub(crate) folder: Option<PathBuf>,
    pub(crate) headers: Identity,
    /// The values that a file's `${VARIABLE}`s stood for.
    pub(crate) substituted: Vec<String>,
    pub(crate) prefix: Option<String>,
    pub(crate) allowed: Option<BTreeSet<String>>,
    pub(crate) blocked: BTreeSet<String>,
    pub(crate) connect_timeout: Duration,
    pub(crate) call_timeout: Duration,
}

impl Description {
    pub(super) fn new(name: String, endpoint: Endpoint) -> Self {
        Self {
            name,
            endpoint,
            args: Vec::new(),
            env: Vec::new(),
            folder: None,
            headers: Identity::new(),
            substituted: Vec::new(),
            prefix: None,
            allowed: None,
            blocked: BTreeSet::new(),
            connect_timeout: Duration::from_secs(60),
            call_timeout: Duration::from_secs(300),
        }
    }

    pub(super) fn offers(&self, tool: &str) -> bool {
        !self.blocked.contains(tool) && self.allowed.as_ref().is_none_or(|allowed| allowed.contains(tool))
    }
}
