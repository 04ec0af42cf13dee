//! An MCP server as a toolset.

mod connection;
mod description;
mod failure;
mod http;
mod listing;
mod pool;
mod process;
mod replies;
mod result;
mod secrets;
mod tools;

pub use process::close_commands;

use std::{
    collections::BTreeMap,
    ffi::OsString,
    fmt,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use futures_util::{FutureExt, TryFutureExt, future::BoxFuture};
use reqwest::Url;
use serde::Serialize;
use serde_json::Value;
use typed_agent_core::{RunContext, ToolError};

pub(crate) use self::description::{Description, Endpoint};
pub(crate) use self::http::check_url;
use self::pool::Pool;

type FromRun<Deps, T> =
    Arc<dyn Fn(RunContext<Deps>) -> BoxFuture<'static, Result<T, ToolError>> + Send + Sync>;

/// The tools of an MCP server.
///
/// It connects when a run first needs it, and again after the connection is lost. Clones share their
/// connections, which end when the last is dropped. To set an option on a clone gives it its own.
///
/// ```
/// # use typed_agent_core::{prelude::*, testing::TestModel};
/// # use typed_agent_mcp::McpToolset;
/// let files = McpToolset::stdio("npx").args(["-y", "@modelcontextprotocol/server-filesystem", "notes"]);
/// let wiki = McpToolset::http("https://wiki.example.com/mcp").bearer("secret");
/// let agent: Agent = Agent::builder(TestModel::new())
///     .toolset(files.requires_approval())
///     .toolset(wiki.prefix("wiki"))
///     .build()?;
/// # Ok::<(), typed_agent_core::BuildError>(())
/// ```
///
/// A server that cannot be reached ends the run with an [`McpError`](crate::McpError). When a call
/// fails, the model is told and the run goes on.
#[must_use]
pub struct McpToolset<Deps = ()> {
    pool: Arc<Pool>,
    headers: Option<FromRun<Deps, Vec<(String, String)>>>,
    metadata: Option<FromRun<Deps, Value>>,
}

impl<Deps: Send + Sync + 'static> McpToolset<Deps> {
    /// A server that this program starts, with no shell. It inherits only a few variables, such as
    /// `PATH` and `HOME`: give it others with [`env`](Self::env).
    pub fn stdio(program: impl Into<PathBuf>) -> Self {
        let program = program.into();
        // What follows a space may be an argument that was put here by mistake, and a secret.
        let text = program.to_string_lossy();
        let start = if program.is_file() { &*text } else { text.split(' ').next().unwrap_or_default() };
        let name =
            Path::new(start).file_name().map_or(start.into(), |name| name.to_string_lossy()).into_owned();
        Self::of(Description::new(name, Endpoint::Command(program)))
    }

    /// A server that speaks streamable HTTP at this URL.
    pub fn http(url: impl Into<String>) -> Self {
        let url = url.into();
        let host = Url::parse(&url).ok().and_then(|url| Some((url.host_str()?.to_owned(), url.port())));
        let name = match host {
            Some((host, Some(port))) => format!("{host}:{port}"),
            Some((host, None)) => host,
            None => "http".to_owned(),
        };
        Self::of(Description::new(name, Endpoint::Url(url)))
    }

    fn of(server: Description) -> Self {
        Self { pool: Arc::new(Pool::new(server)), headers: None, metadata: None }
    }

    pub(crate) fn edit(self, change: impl FnOnce(&mut Description)) -> Self {
        let mut server = self.server().clone();
        change(&mut server);
        Self { pool: Arc::new(Pool::new(server)), ..self }
    }

    /// Sets what errors, logs and providers call the server. The default is its program or its host.
    pub fn name(self, name: impl Into<String>) -> Self {
        self.edit(|server| server.name = name.into())
    }

    /// Puts `prefix` and `_` before each tool's name. Unlike `prefixed`, it shortens a name that
    /// would be too long.
    pub fn prefix(self, prefix: impl Into<String>) -> Self {
        self.edit(|server| server.prefix = Some(prefix.into()))
    }

    /// Offers only these tools, by the server's own names. Called again, it keeps those in both lists.
    pub fn allow(self, tools: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let tools = tools.into_iter().map(Into::into);
        self.edit(|server| {
            let before = server.allowed.take();
            server.allowed =
                Some(tools.filter(|tool| before.as_ref().is_none_or(|all| all.contains(tool))).collect());
        })
    }

    /// Never offers these tools, by the server's own names.
    pub fn block(self, tools: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.edit(|server| server.blocked.extend(tools.into_iter().map(Into::into)))
    }

    /// Adds arguments to a command.
    pub fn args(self, args: impl IntoIterator<Item = impl Into<OsString>>) -> Self {
        self.edit(|server| server.args.extend(args.into_iter().map(Into::into)))
    }

    /// Sets an environment variable of a command.
    pub fn env(self, name: impl Into<OsString>, value: impl Into<OsString>) -> Self {
        self.edit(|server| server.env.push((name.into(), value.into())))
    }

    /// Sets the folder in which a command runs.
    pub fn current_dir(self, folder: impl Into<PathBuf>) -> Self {
        self.edit(|server| server.folder = Some(folder.into()))
    }

    /// Sets a header of every HTTP request.
    pub fn header(self, name: impl AsRef<str>, value: impl Into<String>) -> Self {
        self.edit(|server| drop(server.headers.insert(name.as_ref().to_ascii_lowercase(), value.into())))
    }

    /// Sends this token in `Authorization: Bearer`.
    pub fn bearer(self, token: impl AsRef<str>) -> Self {
        self.header("authorization", format!("Bearer {}", token.as_ref().trim()))
    }

    /// Adds headers that are made from a run, before each step and each call. They win over fixed ones.
    ///
    /// Runs share a connection only if their headers are the same, so put here what says who calls,
    /// and in [`dynamic_metadata`](Self::dynamic_metadata) what changes with every call.
    ///
    /// ```
    /// # use typed_agent_mcp::McpToolset;
    /// struct User {
    ///     token: String,
    /// }
    ///
    /// let mail = McpToolset::<User>::http("https://mail.example.com/mcp")
    ///     .dynamic_headers(async |ctx| Ok([("Authorization", format!("Bearer {}", ctx.deps().token))]));
    /// ```
    pub fn dynamic_headers<F, Fut, Headers, Name, Text>(self, make: F) -> Self
    where
        F: FnOnce(RunContext<Deps>) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Headers, ToolError>> + Send + 'static,
        Headers: IntoIterator<Item = (Name, Text)>,
        Name: Into<String>,
        Text: Into<String>,
    {
        let headers: FromRun<Deps, Vec<(String, String)>> = Arc::new(move |ctx| {
            let owned = |headers: Headers| {
                headers.into_iter().map(|(name, text)| (name.into(), text.into())).collect()
            };
            make.clone()(ctx).map_ok(owned).boxed()
        });
        Self { headers: Some(headers), ..self }
    }

    /// Sends an object that is made from the run as each call's `_meta`. The model never sees it.
    pub fn dynamic_metadata<F, Fut, T>(self, make: F) -> Self
    where
        F: FnOnce(RunContext<Deps>) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<T, ToolError>> + Send + 'static,
        T: Serialize,
    {
        let metadata: FromRun<Deps, Value> =
            Arc::new(move |ctx| make.clone()(ctx).map(|made| Ok(serde_json::to_value(made?)?)).boxed());
        Self { metadata: Some(metadata), ..self }
    }

    /// Sets how long the server may take to start, and then to list its tools. The default is 1 minute.
    pub fn connect_timeout(self, timeout: Duration) -> Self {
        self.edit(|server| server.connect_timeout = timeout)
    }

    /// Sets how long a call may take. The default is 5 minutes. A tool's or an agent's timeout holds too.
    pub fn call_timeout(self, timeout: Duration) -> Self {
        self.edit(|server| server.call_timeout = timeout)
    }

    /// Ends the connections, and waits until their processes are gone. Calls that are under way fail.
    /// A later run connects again.
    pub async fn close(&self) {
        self.pool.close().await;
    }

    /// The headers that say who this run is.
    async fn identity(&self, ctx: &RunContext<Deps>) -> Result<BTreeMap<String, String>, ToolError> {
        let mut headers = self.server().headers.clone();
        if let Some(make) = &self.headers {
            headers.extend(
                make(ctx.clone()).await?.into_iter().map(|(name, text)| (name.to_ascii_lowercase(), text)),
            );
        }
        Ok(headers)
    }
}

impl<Deps> McpToolset<Deps> {
    /// What [`name`](Self::name) set, or its default.
    pub fn server_name(&self) -> &str {
        &self.server().name
    }

    pub(crate) fn server(&self) -> &Description {
        self.pool.server()
    }

    pub(crate) fn depends_on_run(&self) -> bool {
        self.headers.is_some() || self.metadata.is_some()
    }
}

impl<Deps> Clone for McpToolset<Deps> {
    fn clone(&self) -> Self {
        Self { pool: self.pool.clone(), headers: self.headers.clone(), metadata: self.metadata.clone() }
    }
}

/// Leaves out the URL, the arguments, the variables and the headers, any of which may be secret.
impl<Deps> fmt::Debug for McpToolset<Deps> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("McpToolset").field("name", &self.server_name()).finish_non_exhaustive()
    }
}
