//! One connection to a server, from the handshake on.

use std::sync::{
    Arc, Mutex,
    atomic::{AtomicBool, AtomicU64, Ordering::SeqCst},
};

use rmcp::{
    ClientHandler, RoleClient,
    model::{ClientCapabilities, ClientConfig, Implementation, ProtocolVersion},
    service::{
        ClientCacheConfig, ClientInitializeError, ClientLifecycleMode, NotificationContext, RunningService,
        serve_client_with_lifecycle_and_ct as handshake,
    },
};
use tokio::time::timeout;
use tokio_util::sync::DropGuard;

use super::{
    description::{Endpoint, Identity},
    failure::Failure,
    http,
    listing::Listing,
    pool::{Lease, Origin},
    process::{self, Obituary},
    secrets::Secrets,
};
use crate::{McpError, McpErrorKind};

/// Changes whenever the tools may have. No two connections ever have the same.
#[derive(Clone)]
pub(super) struct Edition(Arc<AtomicU64>);

impl Edition {
    fn new() -> Self {
        let edition = Self(Arc::default());
        edition.renew();
        edition
    }

    pub(super) fn renew(&self) {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        self.0.store(NEXT.fetch_add(1, SeqCst), SeqCst);
    }

    pub(super) fn get(&self) -> u64 {
        self.0.load(SeqCst)
    }
}

pub(super) struct Handler {
    edition: Edition,
    _lease: Lease,
}

impl ClientHandler for Handler {
    fn get_info(&self) -> ClientConfig {
        let client = Implementation::new("typed-agent", env!("CARGO_PKG_VERSION"));
        let mut info = ClientConfig::new(ClientCapabilities::default(), client);
        info.protocol_version = ProtocolVersion::LATEST_WITH_INITIALIZE;
        info
    }

    async fn on_tool_list_changed(&self, _: NotificationContext<RoleClient>) {
        self.edition.renew();
    }
}

/// Dropping it ends the session and the process.
pub(super) struct Connection {
    pub(super) service: RunningService<RoleClient, Handler>,
    pub(super) edition: Edition,
    pub(super) secrets: Secrets,
    /// The last listing, whose compiled schemas the next one takes over if nothing has changed.
    pub(super) listing: Mutex<Option<Arc<Listing>>>,
    process: Option<Arc<Obituary>>,
    is_retired: AtomicBool,
    _ends: DropGuard,
}

enum Refusal {
    /// The server understood the request, so it may want the other handshake.
    OfHandshake(McpError),
    Final(McpError),
}

impl Connection {
    /// `initialize` comes first, since an older server may exit or fall silent at a request that it
    /// does not know. Only one that has dropped `initialize` is asked for `server/discover`.
    pub(super) async fn open(origin: &Origin, identity: &Identity, lease: &Lease) -> Result<Self, McpError> {
        let refused =
            match Self::attempt(origin, identity, lease.child(), ClientLifecycleMode::Initialize).await {
                Ok(connection) => return Ok(connection),
                Err(Refusal::Final(error)) => return Err(error),
                Err(Refusal::OfHandshake(error)) => error,
            };
        let discover = ClientLifecycleMode::Discover { preferred_versions: vec![ProtocolVersion::LATEST] };
        Self::attempt(origin, identity, lease.child(), discover).await.map_err(|_| refused)
    }

    async fn attempt(
        origin: &Origin,
        identity: &Identity,
        lease: Lease,
        mode: ClientLifecycleMode,
    ) -> Result<Self, Refusal> {
        let (server, ended, edition) = (&origin.server, lease.ended.clone(), Edition::new());
        let (ends, secrets) = (ended.clone().drop_guard(), Secrets::of(server, identity));
        let handler = Handler { edition: edition.clone(), _lease: lease.clone() };
        let misfit = |text| Err(Refusal::Final(McpError::config(text)));
        let (service, process) = match &server.endpoint {
            Endpoint::Command(_) if !identity.is_empty() => {
                return misfit("a command takes no headers. Use `env` or `dynamic_metadata`");
            }
            Endpoint::Url(_)
                if !server.args.is_empty() || !server.env.is_empty() || server.folder.is_some() =>
            {
                return misfit("a URL takes no variables, arguments or folder. Use `header`");
            }
            Endpoint::Command(program) => {
                let (pipes, obituary) =
                    process::start(server, program, &secrets, lease).map_err(Refusal::Final)?;
                (
                    timeout(server.connect_timeout, handshake(handler, pipes, mode, ended)).await,
                    Some(obituary),
                )
            }
            Endpoint::Url(url) => {
                let client = origin.http.get_or_init(http::client).clone();
                let transport = client
                    .and_then(|client| http::transport(client, url, identity, &secrets))
                    .map_err(Refusal::Final)?;
                (timeout(server.connect_timeout, handshake(handler, transport, mode, ended)).await, None)
            }
        };
        let (failure, was_understood) = match service {
            Ok(Ok(service)) => {
                // It would answer from an old listing while the server is down.
                service.set_response_cache_config(ClientCacheConfig::disabled()).await;
                let (listing, is_retired) = Default::default();
                return Ok(Self { service, edition, secrets, listing, process, is_retired, _ends: ends });
            }
            Ok(Err(error)) => {
                let was_understood = matches!(
                    error,
                    ClientInitializeError::JsonRpcError(_)
                        | ClientInitializeError::UncorrelatedErrorResponse { .. }
                );
                (Failure::from(error), was_understood)
            }
            Err(_) => (Failure::too_slow("start", server.connect_timeout), false),
        };
        let error = failure.explain(&secrets, process.as_deref()).await;
        Err(if was_understood { Refusal::OfHandshake(error) } else { Refusal::Final(error) })
    }

    pub(super) fn is_usable(&self) -> bool {
        !self.is_retired.load(SeqCst) && !self.service.is_closed() && !self.service.is_transport_closed()
    }

    /// Lets no new request use it.
    pub(super) fn retire(&self) {
        self.is_retired.store(true, SeqCst);
    }

    pub(super) async fn explain(&self, failure: Failure) -> McpError {
        if failure.0 == McpErrorKind::Connection && self.process.is_some() {
            self.retire();
        }
        failure.explain(&self.secrets, self.process.as_deref()).await
    }

    /// Whether the server says that its tools can change.
    pub(super) fn may_change(&self) -> bool {
        self.service.peer_info().and_then(|info| info.capabilities.tools.as_ref()?.list_changed) == Some(true)
    }
}
