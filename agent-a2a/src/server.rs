//! [`A2aServer`]: the options, and the ways to serve.

use std::net::SocketAddr;
use std::sync::Arc;
use std::{fmt, io};

use axum::Router;
use tokio::net::{TcpListener, ToSocketAddrs};

use crate::broker::{Broker, MemoryBroker};
use crate::http::{self, PublishedCard, Service, Site, address};
use crate::ledger::Ledger;
use crate::lifecycle::Lifecycle;
use crate::limits::{LONE_LEASE, Limits};
use crate::manager::TaskManager;
use crate::push::Post;
use crate::runner::Runner;
use crate::store::{MemoryStore, Store};
use crate::{AgentCard, Auth, BoundServer, Push, Worker};

/// Serves an agent, or any other [`Worker`], over A2A 1.0 and 0.3.
///
/// The card is at `/.well-known/agent-card.json`, JSON-RPC calls are posted to `/`, and the REST
/// routes, such as `/message:send`, are beside it.
///
/// ```no_run
/// use typed_agent_a2a::{Skill, ToA2a};
/// use typed_agent_core::{Agent, testing::TestModel};
///
/// # async fn serve() -> std::io::Result<()> {
/// Agent::new(TestModel::new())
///     .to_a2a()
///     .name("poet")
///     .skill(Skill::new("haiku", "Haiku", "Writes a haiku on any subject."))
///     .serve("127.0.0.1:8000")
///     .await
/// # }
/// ```
#[must_use = "a server does nothing until `serve`, `bind` or `into_router` is called"]
pub struct A2aServer<W> {
    pub(crate) worker: W,
    pub(crate) card: AgentCard,
    /// What the card lists unless `output_modes` says otherwise.
    pub(crate) default_output_modes: &'static [&'static str],
    pub(crate) limits: Limits,
    pub(crate) site: Site,
    store: Option<Arc<dyn Store>>,
    broker: Option<Arc<dyn Broker>>,
    push: Push,
    auth: Vec<Auth>,
}

impl<W: Worker> A2aServer<W> {
    /// A server for a worker, with its tasks in memory.
    pub fn new(worker: W) -> Self {
        Self {
            worker,
            card: AgentCard::unnamed(),
            default_output_modes: &["text/plain"],
            limits: Limits::default(),
            site: Site::default(),
            store: None,
            broker: None,
            push: Push::new(),
            auth: Vec::new(),
        }
    }

    /// Sets where tasks and conversations are kept. The default is a [`MemoryStore`].
    pub fn store(mut self, store: impl Store) -> Self {
        self.store = Some(Arc::new(store));
        self
    }

    /// Sets what carries wake-ups and events. The default is a [`MemoryBroker`].
    pub fn broker(mut self, broker: impl Broker) -> Self {
        self.broker = Some(Arc::new(broker));
        self
    }

    /// Demands that callers prove who they are, and keeps each one's tasks from the others. Call it again
    /// to accept another way too. The card stays public. By default, everyone is one anonymous caller.
    pub fn auth(mut self, auth: Auth) -> Self {
        self.card.schemes.push(auth.scheme.clone());
        self.auth.push(auth);
        self
    }

    /// Sets how webhooks are told of tasks. By default any public address can be given.
    pub fn push(mut self, push: Push) -> Self {
        self.card.pushes = push.is_on;
        self.push = push;
        self
    }

    /// The routes, to serve yourself or to nest under any path. This needs no runtime: tasks run on
    /// the current one, or else on that of the first call.
    ///
    /// An option that [`bind`](Self::bind) would refuse is logged and ignored.
    pub fn into_router(mut self) -> Router {
        while let Err(problem) = self.drop_a_bad_option() {
            tracing::error!("{problem}");
        }
        self.router(None).0
    }

    /// Starts to listen, so that the address is known before serving, as is needed on port 0.
    ///
    /// # Errors
    ///
    /// If the address cannot be listened on, or an option is wrong, such as a [`url`](Self::url) that is
    /// not a whole HTTP URL.
    pub async fn bind(mut self, address: impl ToSocketAddrs + fmt::Debug) -> io::Result<BoundServer> {
        self.drop_a_bad_option().map_err(|problem| io::Error::new(io::ErrorKind::InvalidInput, problem))?;
        let shown = format!("{address:?}");
        let listener = TcpListener::bind(address)
            .await
            .map_err(|error| io::Error::new(error.kind(), format!("cannot listen on {shown}: {error}")))?;
        let address = listener.local_addr()?;
        let url =
            self.card.url.clone().unwrap_or_else(|| format!("http://{}/", address::connectable(address)));
        let grace = self.limits.grace;
        let (router, ledger) = self.router(Some(address));
        Ok(BoundServer { listener, address, url, router, ledger, grace })
    }

    /// Listens and serves until SIGTERM, and then [stops cleanly](BoundServer::serve_until).
    ///
    /// # Errors
    ///
    /// As for [`bind`](Self::bind).
    pub async fn serve(self, address: impl ToSocketAddrs + fmt::Debug) -> io::Result<()> {
        self.bind(address).await?.serve().await
    }

    pub(crate) fn check_shared(&self) -> Result<(), &'static str> {
        let problem = "servers and workers that start apart need a `store` and a `broker` that they share";
        (self.store.is_some() && self.broker.is_some()).then_some(()).ok_or(problem)
    }

    /// The store and the broker, and the limits that suit them.
    pub(crate) fn backends(&self) -> (Ledger, Limits) {
        let store = self.store.clone().unwrap_or_else(|| Arc::new(MemoryStore::new()));
        let broker = self.broker.clone().unwrap_or_else(|| Arc::new(MemoryBroker::new()));
        let mut limits = self.limits;
        if store.is_durable() && self.broker.is_none() && !limits.lease_is_chosen {
            limits.lease = LONE_LEASE;
        }
        let post = Arc::new(Post::new(self.push.clone()));
        (Ledger { store, broker, post, lifecycle: Lifecycle::default() }, limits)
    }

    fn drop_a_bad_option(&mut self) -> Result<(), &'static str> {
        if !self.limits.runs_tasks {
            self.check_shared().inspect_err(|_| self.limits.runs_tasks = true)?;
        }
        let card = &mut self.card;
        if let Some(url) = &card.url {
            address::check_public(url).inspect_err(|_| card.url = None)?;
        }
        if !address::is_plain_path(&card.rpc_path) {
            card.rpc_path = "/".to_owned();
            return Err("`rpc_path` may hold only letters, digits and `/-._~`");
        }
        if card.url.is_none() && !std::mem::take(&mut self.site.signers).is_empty() {
            return Err("a signed card needs its `url` to be set");
        }
        if self.auth.is_empty() && !std::mem::take(&mut card.extended_skills).is_empty() {
            return Err("an `extended_skill` is for authenticated callers, so it needs `auth`");
        }
        Ok(())
    }

    fn router(self, local_address: Option<SocketAddr>) -> (Router, Ledger) {
        let publish =
            |is_extended| PublishedCard::new(AgentCard { is_extended, ..self.card() }, &self.site.signers);
        let (card, extended_card) =
            (publish(false), (!self.card.extended_skills.is_empty()).then(|| publish(true)));
        let (ledger, limits) = self.backends();
        let worker: Arc<dyn Worker> = Arc::new(self.worker);
        let runner = Runner::new(ledger.clone(), worker.clone(), limits);
        runner.start();
        let shortcut = self.broker.is_none().then(|| runner.shortcut());
        let manager = Arc::new(TaskManager::new(ledger.clone(), worker, limits, shortcut));
        (
            http::router(Service {
                card,
                extended_card,
                site: self.site,
                manager,
                auth: self.auth,
                runner,
                local_address,
            }),
            ledger,
        )
    }
}

impl<W> fmt::Debug for A2aServer<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("A2aServer").field("name", &self.card.name).finish_non_exhaustive()
    }
}
