//! A server that is listening, and knows its address.

use std::io;
use std::net::SocketAddr;

use axum::Router;
use axum::serve::ListenerExt;
use tokio::net::TcpListener;

/// A server that has its address, from [`A2aServer::bind`](crate::A2aServer::bind).
///
/// ```
/// use typed_agent_a2a::ToA2a;
/// use typed_agent_core::{Agent, testing::TestModel};
///
/// # #[tokio::main] async fn main() -> std::io::Result<()> {
/// let server = Agent::new(TestModel::new()).to_a2a().bind("127.0.0.1:0").await?;
/// println!("Listening at {}", server.url());
/// tokio::spawn(server.serve());
/// # Ok(()) }
/// ```
#[derive(Debug)]
#[must_use = "a server answers nothing until `serve` is called"]
pub struct BoundServer {
    pub(crate) listener: TcpListener,
    pub(crate) address: SocketAddr,
    pub(crate) url: String,
    pub(crate) router: Router,
}

impl BoundServer {
    /// The address that is being listened on.
    pub fn local_addr(&self) -> SocketAddr {
        self.address
    }

    /// The URL to post calls to: the one that was [set](crate::A2aServer::url), or else one that works
    /// from this machine, such as `http://127.0.0.1:8000/`.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Serves until the future is dropped.
    ///
    /// # Errors
    ///
    /// If the listener fails for good. A connection that fails is not an error.
    pub async fn serve(self) -> io::Result<()> {
        tracing::info!(url = self.url, "serving A2A");
        // Replies are small and whole, so holding them back to fill a packet only adds delay.
        let listener = self.listener.tap_io(|connection| _ = connection.set_nodelay(true));
        axum::serve(listener, self.router).await
    }
}
