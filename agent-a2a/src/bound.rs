//! A server that is listening, and knows its address.

use std::net::SocketAddr;
use std::time::Duration;
use std::{fmt, io};

use axum::Router;
use axum::serve::ListenerExt;
use tokio::net::TcpListener;
use tokio::time::timeout;

use crate::ledger::Ledger;
use crate::lifecycle::Phase;

/// The time for last words: first to the store and to webhooks, then to open connections.
const LAST_WORDS: Duration = Duration::from_secs(2);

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
#[must_use = "a server answers nothing until `serve` is called"]
pub struct BoundServer {
    pub(crate) listener: TcpListener,
    pub(crate) address: SocketAddr,
    pub(crate) url: String,
    pub(crate) router: Router,
    pub(crate) ledger: Ledger,
    pub(crate) grace: Duration,
}

impl BoundServer {
    /// The address that is being listened on.
    pub fn local_addr(&self) -> SocketAddr {
        self.address
    }

    /// The URL that the routes are under: the one that was [set](crate::A2aServer::url), or else one that works
    /// from this machine, such as `http://127.0.0.1:8000/`.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// Serves until the process gets SIGTERM, and then stops as [`serve_until`](Self::serve_until) does.
    ///
    /// From the first poll on, SIGTERM no longer ends the process by itself. So a program that does
    /// more than serve should call `serve_until` with its own signal.
    ///
    /// # Errors
    ///
    /// If the signal cannot be listened for, or the listener fails for good.
    pub async fn serve(self) -> io::Result<()> {
        self.serve_until(terminated()?).await
    }

    /// Serves until `stop` completes. Then sends are refused and `/readyz` fails, while tasks and pushes
    /// get their [grace](crate::A2aServer::shutdown_grace). A task that is still running after that goes
    /// back to the queue if the store is durable, and otherwise fails, so that its caller hears of it.
    /// To drop the future does the same with no grace.
    ///
    /// # Errors
    ///
    /// If the listener fails for good. A connection that fails is not an error.
    pub async fn serve_until(self, stop: impl Future) -> io::Result<()> {
        tracing::info!(url = self.url, "serving A2A");
        // Replies and events are small and whole, so holding them back to fill a packet only adds delay.
        let listener = self.listener.tap_io(|connection| _ = connection.set_nodelay(true));
        let lifecycle = self.ledger.lifecycle.clone();
        let serving = axum::serve(listener, self.router.into_make_service_with_connect_info::<SocketAddr>())
            .with_graceful_shutdown(async move { lifecycle.reached(Phase::Stopped).await });
        let stopping = async {
            stop.await;
            wind_down(&self.ledger, self.grace).await;
            tokio::time::sleep(LAST_WORDS).await;
        };
        let _stops = StopOnDrop(&self.ledger);
        tokio::select! {
            served = serving => served,
            () = stopping => Ok(()),
        }
    }
}

/// Completes when the process is told to stop.
pub(crate) fn terminated() -> io::Result<impl Future + Send> {
    #[cfg(unix)]
    {
        use tokio::signal::unix::{SignalKind, signal};
        let mut signal = signal(SignalKind::terminate())?;
        Ok(async move { signal.recv().await })
    }
    #[cfg(not(unix))]
    Ok(tokio::signal::ctrl_c())
}

pub(crate) async fn wind_down(ledger: &Ledger, grace: Duration) {
    tracing::info!("stopping");
    for (phase, time) in [(Phase::Draining, grace), (Phase::Halting, LAST_WORDS)] {
        ledger.lifecycle.enter(phase);
        _ = timeout(time, drained(ledger)).await;
    }
    ledger.lifecycle.enter(Phase::Stopped);
}

/// A server whose future is dropped must not go on answering on the connections that it had.
pub(crate) struct StopOnDrop<'a>(pub(crate) &'a Ledger);

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.0.lifecycle.enter(Phase::Stopped);
    }
}

async fn drained(Ledger { store, lifecycle, .. }: &Ledger) {
    while !store.is_durable() && store.queued().await.is_ok_and(|tasks| tasks > 0) {
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    lifecycle.idle().await;
}

impl fmt::Debug for BoundServer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BoundServer").field("address", &self.address).finish_non_exhaustive()
    }
}
