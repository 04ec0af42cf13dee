//! Serving over streamable HTTP, and who may call.

use std::{fmt, future::pending, io, net::SocketAddr, sync::Arc, time::Duration};

use axum::{
    Router,
    body::Body,
    extract::Request,
    http::{StatusCode, header::WWW_AUTHENTICATE},
    response::IntoResponse,
    routing::any,
    serve::ListenerExt,
};
use reqwest::Url;
use rmcp::transport::streamable_http_server::{
    StreamableHttpServerConfig, StreamableHttpService, session::never::NeverSessionManager,
};
use subtle::ConstantTimeEq;
use tokio::net::{TcpListener, ToSocketAddrs};
use tokio_util::sync::CancellationToken;

use super::{McpServer, call::bearer_token};

const PATH: &str = "/mcp";
/// How long calls may go on after the server is told to stop.
const GRACE: Duration = Duration::from_secs(10);

pub(super) struct Guards {
    hosts: Vec<String>,
    origins: Vec<String>,
    tokens: Vec<String>,
    max_body_bytes: usize,
}

impl Default for Guards {
    fn default() -> Self {
        let hosts = ["localhost", "127.0.0.1", "::1"].map(str::to_owned).into();
        Self { hosts, origins: Vec::new(), tokens: Vec::new(), max_body_bytes: 4 * 1024 * 1024 }
    }
}

impl McpServer {
    /// Requires this token in `Authorization: Bearer`, or any one of them if it is called again.
    /// An empty token matches nothing.
    pub fn token(mut self, token: impl AsRef<str>) -> Self {
        self.guards.tokens.push(token.as_ref().trim().to_owned());
        self
    }

    /// Also answers requests for this `Host`, such as `mcp.example.com` (on any port) or
    /// `mcp.example.com:8443`. Only loopback is answered by default, so that a web page cannot reach
    /// the server by giving its own name this address.
    pub fn allow_host(mut self, host: impl Into<String>) -> Self {
        self.guards.hosts.push(host.into());
        self
    }

    /// Also answers requests from pages of this `Origin`, such as `https://app.example.com`. By
    /// default any request that has one is refused. A browser needs a CORS layer of yours too.
    pub fn allow_origin(mut self, origin: impl Into<String>) -> Self {
        let origin = origin.into();
        // To rmcp, no port means any port.
        let exact = Url::parse(&origin).ok().and_then(|url| {
            Some(format!("{}://{}:{}", url.scheme(), url.host()?, url.port_or_known_default()?))
        });
        self.guards.origins.push(exact.unwrap_or(origin));
        self
    }

    /// Sets the size of the largest request. The default is 4 MiB.
    pub fn max_body_bytes(mut self, bytes: usize) -> Self {
        self.guards.max_body_bytes = bytes;
        self
    }

    /// The route `/mcp`, to merge or nest in an application of your own.
    pub fn into_router(self) -> Router {
        self.router(CancellationToken::new())
    }

    fn router(self, stopped: CancellationToken) -> Router {
        let Self { handler, guards } = self;
        let config = StreamableHttpServerConfig::default()
            .with_legacy_session_mode(false)
            .with_allowed_hosts(guards.hosts)
            .with_allowed_origins(guards.origins)
            .enforce_origin_validation()
            .with_max_request_body_bytes(guards.max_body_bytes)
            .with_cancellation_token(stopped);
        let sessions = Arc::new(NeverSessionManager::default());
        let service = StreamableHttpService::new(move || Ok(handler.clone()), sessions, config);
        let tokens: Arc<[String]> = guards.tokens.into();
        let answer = async move |request: Request| {
            let matches =
                |sent: &str| tokens.iter().any(|token| token.as_bytes().ct_eq(sent.as_bytes()).into());
            if !tokens.is_empty() && !bearer_token(request.headers()).is_some_and(matches) {
                let reason = "Send a valid token in `Authorization: Bearer`.";
                return (StatusCode::UNAUTHORIZED, [(WWW_AUTHENTICATE, "Bearer")], reason).into_response();
            }
            service.handle(request).await.map(Body::new)
        };
        Router::new().route(PATH, any(answer))
    }

    /// Takes an address, and does not answer yet. With port 0, the result says which port it got.
    ///
    /// # Errors
    /// When the address is taken, or is not one of this machine.
    pub async fn bind(mut self, address: impl ToSocketAddrs) -> io::Result<BoundServer> {
        let listener = TcpListener::bind(address).await?;
        let (address, stopped) = (listener.local_addr()?, CancellationToken::new());
        if self.guards.tokens.is_empty() && !address.ip().is_loopback() {
            tracing::warn!(%address, "the MCP server has no token, so anyone who can reach it can use it");
        }
        // An address cannot be rebound as a name can.
        if !address.ip().is_unspecified() {
            self.guards.hosts.push(address.to_string());
        }
        Ok(BoundServer { listener, address, router: self.router(stopped.clone()), stopped })
    }

    /// Serves at `http://ADDRESS/mcp`, until the future is dropped.
    ///
    /// # Errors
    /// As for [`bind`](Self::bind).
    pub async fn serve(self, address: impl ToSocketAddrs) -> io::Result<()> {
        self.bind(address).await?.serve().await
    }
}

/// A server that has its address, from [`McpServer::bind`].
///
/// ```
/// # use typed_agent_core::{Agent, testing::TestModel};
/// # use typed_agent_mcp::ToMcp;
/// # #[tokio::main] async fn main() -> std::io::Result<()> {
/// let server = Agent::new(TestModel::new()).to_mcp().bind("127.0.0.1:0").await?;
/// assert!(server.url().ends_with("/mcp"));
/// tokio::spawn(server.serve());
/// # Ok(()) }
/// ```
#[must_use = "a server answers nothing until `serve` is called"]
pub struct BoundServer {
    listener: TcpListener,
    address: SocketAddr,
    router: Router,
    stopped: CancellationToken,
}

impl BoundServer {
    /// The address that it listens on.
    pub fn local_addr(&self) -> SocketAddr {
        self.address
    }

    /// The URL that a client on this machine is given.
    pub fn url(&self) -> String {
        match self.address.ip().is_unspecified() {
            true => format!("http://localhost:{}{PATH}", self.address.port()),
            false => format!("http://{}{PATH}", self.address),
        }
    }

    /// Serves until the future is dropped.
    ///
    /// # Errors
    /// If the listener fails for good.
    pub async fn serve(self) -> io::Result<()> {
        self.serve_until(pending::<()>()).await
    }

    /// Serves until `stop` completes. Calls that are under way then have 10 seconds to end.
    ///
    /// # Errors
    /// If the listener fails for good.
    pub async fn serve_until(self, stop: impl Future) -> io::Result<()> {
        tracing::info!(url = self.url(), "serving MCP");
        let draining = self.stopped.child_token();
        let _stops_on_drop = self.stopped.drop_guard();
        let listener = self.listener.tap_io(|stream| _ = stream.set_nodelay(true));
        let serving =
            axum::serve(listener, self.router).with_graceful_shutdown(draining.clone().cancelled_owned());
        let overdue = async {
            stop.await;
            draining.cancel();
            tokio::time::sleep(GRACE).await;
        };
        tokio::select! {
            result = serving => result,
            () = overdue => Ok(()),
        }
    }
}

impl fmt::Debug for BoundServer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BoundServer").field("address", &self.address).finish_non_exhaustive()
    }
}
