//! The flags of a command that serves. For the commands of typed-agent alone; none of it is public API.

// The flags hold a token and URLs with passwords.
#![allow(missing_debug_implementations)]

use std::io;
use std::marker::PhantomData;

use clap::Args;

use crate::{A2aServer, Auth, BoundServer, Worker, broker, store};

/// A command, whose variables stand in for flags that were not given.
pub trait Program {
    /// What the variables start with.
    const PREFIX: &str;
}

/// Where a server listens, and who may call it.
#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct ServeFlags<P: Program> {
    /// The address to listen on; port 0 takes any free port
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8000")]
    listen: String,
    #[arg(long, help = format!(
        "The bearer token that callers must send [default: {}_TOKEN, which other users cannot see]", P::PREFIX
    ))]
    token: Option<String>,
    /// The path of the JSON-RPC endpoint
    #[arg(long, value_name = "PATH", default_value = "/")]
    pub rpc_path: String,
    /// The address for the card to give, as behind a proxy
    #[arg(long, value_name = "URL")]
    public_url: Option<String>,
    /// Take requests only, and leave the tasks to the `worker` command
    #[arg(long)]
    pub no_worker: bool,
    #[arg(skip)]
    program: PhantomData<P>,
}

impl<P: Program> ServeFlags<P> {
    /// The token that callers must send.
    pub fn token(&self) -> Option<String> {
        or_variable::<P>(&self.token, "TOKEN")
    }

    /// Sets the server up, and gives it its address.
    pub async fn bind<W: Worker>(&self, server: A2aServer<W>) -> io::Result<BoundServer> {
        let mut server = server.rpc_path(&self.rpc_path);
        if self.no_worker {
            server = server.without_worker();
        }
        match self.token() {
            Some(token) if token.trim().is_empty() => return Err(io::Error::other("`--token` is empty")),
            Some(token) => server = server.auth(Auth::bearer([("team", token)])),
            None => {}
        }
        if let Some(url) = &self.public_url {
            server = server.url(url);
        }
        server.bind(self.listen.as_str()).await
    }

    /// Whether other machines can call it with no token.
    pub fn is_exposed(&self, server: &BoundServer) -> bool {
        self.token().is_none() && !server.local_addr().ip().is_loopback()
    }
}

/// Where tasks are kept, for a server or a worker.
#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct BackendFlags<P: Program> {
    #[arg(long, value_name = "URL", help = format!(
        "Where tasks are kept: `memory:`, `sqlite://PATH` or `postgres://..` [default: {}_STORE, else memory]",
        P::PREFIX
    ))]
    store: Option<String>,
    #[arg(long, value_name = "URL", help = format!(
        "What passes tasks between processes: `nats://..` [default: {}_BROKER, else none]", P::PREFIX
    ))]
    broker: Option<String>,
    #[arg(skip)]
    program: PhantomData<P>,
}

impl<P: Program> BackendFlags<P> {
    /// Gives the server its store and broker. `apart` says that other processes must share its tasks.
    pub async fn open<W: Worker>(&self, mut server: A2aServer<W>, apart: bool) -> io::Result<A2aServer<W>> {
        let store = or_variable::<P>(&self.store, "STORE");
        let broker = or_variable::<P>(&self.broker, "BROKER");
        let is_shared = |url: &Option<String>| {
            url.as_ref().is_some_and(|url| !url.trim().to_ascii_lowercase().starts_with("memory"))
        };
        if (apart || is_shared(&broker)) && !(is_shared(&store) && is_shared(&broker)) {
            return Err(io::Error::other(
                "processes share tasks through both a `--store` and a `--broker`, and neither can be in memory",
            ));
        }
        if let Some(url) = store {
            server = server.store(store::open(url).await.map_err(|error| cannot_open("store", error))?);
        }
        if let Some(url) = broker {
            server = server.broker(broker::open(&url).await.map_err(|error| cannot_open("broker", error))?);
        }
        Ok(server)
    }
}

fn or_variable<P: Program>(flag: &Option<String>, name: &str) -> Option<String> {
    let variable = || std::env::var(format!("{}_{name}", P::PREFIX)).ok();
    flag.clone().or_else(|| variable().filter(|value| !value.trim().is_empty()))
}

fn cannot_open(what: &'static str, source: impl Into<crate::BoxError>) -> io::Error {
    #[derive(Debug, thiserror::Error)]
    #[error("cannot open the {what}")]
    struct CannotOpen {
        what: &'static str,
        source: crate::BoxError,
    }
    io::Error::other(CannotOpen { what, source: source.into() })
}
