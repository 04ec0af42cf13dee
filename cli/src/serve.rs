//! `typed-agent serve` and `typed-agent worker`.

use std::io;
use std::path::PathBuf;
use std::pin::pin;

use anyhow::{Context, bail};
use clap::Args;
use serde_json::Value;
use tokio::sync::Notify;
use typed_agent::a2a::{A2aServer, AgentWorker, Auth, ToA2a};
use typed_agent_a2a::flags::{BackendFlags, Program, ServeFlags};

use crate::callers::{self, CallerDeps};
use crate::exit::{Exit, Signals};
use crate::load::{Loaded, Source};
use crate::output;

struct TypedAgent;

impl Program for TypedAgent {
    const PREFIX: &str = "TYPED_AGENT";
}

#[derive(Args)]
pub(crate) struct Serve {
    #[command(flatten)]
    worker: Worker,
    #[command(flatten)]
    flags: ServeFlags<TypedAgent>,
    /// A JSON file that gives each caller a token of its own, such as {"ada": "..", "bob": ".."}
    #[arg(long, value_name = "FILE")]
    tokens: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct Worker {
    #[command(flatten)]
    source: Source,
    #[command(flatten)]
    callers: CallerDeps,
    #[command(flatten)]
    backend: BackendFlags<TypedAgent>,
}

impl Serve {
    pub(crate) async fn run(self, signals: &mut Signals) -> Result<(), Exit> {
        let auth = self.auth().map_err(Exit::Mistake)?;
        let no_worker = self.flags.no_worker;
        let server = signals.race(self.worker.open(no_worker, !no_worker)).await?;
        let server = auth.into_iter().fold(server, A2aServer::auth);
        let server = self.flags.bind(server).await.map_err(Exit::mistake)?;
        if self.tokens.is_none() && self.flags.is_exposed(&server) {
            output::note(&format!(
                "warning: there is no token, so anyone who can reach {} can use the model and the tools, and \
                 approve their own calls. Set TYPED_AGENT_TOKEN",
                server.local_addr()
            ));
        }
        let url = server.url();
        // A server needs no reader.
        _ = output::line(&format!("Listening on {url}\nCard: {url}.well-known/agent-card.json")).await;
        let stop = Notify::new();
        wind_down(signals, &stop, server.serve_until(stop.notified())).await
    }

    fn auth(&self) -> anyhow::Result<Option<Auth>> {
        match &self.tokens {
            Some(_) if self.flags.token().is_some() => {
                bail!(
                    "`--tokens` does not go with `--token` or TYPED_AGENT_TOKEN. Put that token in the file"
                )
            }
            Some(path) => callers::read_tokens(path).map(Some).with_context(|| {
                format!(r#"`--tokens` takes a JSON file such as {{"ada": "her token"}}: {}"#, path.display())
            }),
            None if self.worker.callers.caller_as.is_some() => {
                bail!("`--caller-as` needs `--tokens`, to tell callers apart")
            }
            None => Ok(None),
        }
    }
}

impl Worker {
    pub(crate) async fn run(self, signals: &mut Signals) -> Result<(), Exit> {
        let server = signals.race(self.open(true, true)).await?;
        _ = output::line("Working.").await;
        let stop = Notify::new();
        wind_down(signals, &stop, server.work_until(stop.notified())).await
    }

    /// `apart` says that other processes share the tasks, and `works` that this one does some.
    async fn open(&self, apart: bool, works: bool) -> Result<A2aServer<AgentWorker<Value, Value>>, Exit> {
        let Loaded { spec, agent, given } = self.source.load()?;
        let callers = self.callers.clone();
        if works {
            callers.check(&spec, &given).map_err(Exit::Mistake)?;
        }
        let server =
            agent.to_a2a_per_task(async move |task| Ok(callers.joined(&spec, callers.of(&task)?, given)?));
        self.backend.open(server, apart).await.map_err(Exit::mistake)
    }
}

/// The first signal lets running tasks finish, and a second ends them.
async fn wind_down(
    signals: &mut Signals,
    stop: &Notify,
    work: impl Future<Output = io::Result<()>>,
) -> Result<(), Exit> {
    let mut work = pin!(async { Ok(work.await?) });
    match signals.race(&mut work).await {
        Err(Exit::Signal(_)) => {
            stop.notify_one();
            signals.race(work).await
        }
        ended => ended,
    }
}
