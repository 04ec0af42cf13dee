//! A server's connections: one for each identity, made once however many runs ask at the same time.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, OnceLock},
    time::{Duration, Instant},
};

use futures_util::{
    FutureExt,
    future::{BoxFuture, Shared, WeakShared},
};
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;

use super::{
    connection::Connection,
    description::{Description, Identity},
};
use crate::{McpError, lock};

const MOST_IDENTITIES: usize = 64;
/// A server that does not let go by then is not waited for.
const LONGEST_CLOSE: Duration = Duration::from_secs(10);

type Opening = BoxFuture<'static, Result<Arc<Connection>, McpError>>;

/// Held by all that works for a connection, so that the pool can end it and wait for it.
#[derive(Clone)]
pub(super) struct Lease {
    pub(super) ended: CancellationToken,
    _held: watch::Receiver<()>,
}

impl Lease {
    /// One that ends with this one, or sooner.
    pub(super) fn child(&self) -> Self {
        Self { ended: self.ended.child_token(), ..self.clone() }
    }
}

/// What every connection is made from.
pub(super) struct Origin {
    pub(super) server: Description,
    pub(super) http: OnceLock<Result<reqwest::Client, McpError>>,
}

pub(super) struct Pool {
    origin: Arc<Origin>,
    open: Mutex<Open>,
}

#[derive(Default)]
struct Open {
    slots: HashMap<Identity, Slot>,
    ended: CancellationToken,
    leases: watch::Sender<()>,
}

struct Slot {
    ready: Arc<Mutex<Option<Arc<Connection>>>>,
    /// Weak, so that a server stops starting when no run waits for it.
    opening: Option<WeakShared<Opening>>,
    used: Instant,
}

impl Pool {
    pub(super) fn new(server: Description) -> Self {
        Self { origin: Arc::new(Origin { server, http: OnceLock::new() }), open: Mutex::default() }
    }

    pub(super) fn server(&self) -> &Description {
        &self.origin.server
    }

    /// The connection of this identity, and whether it is an old one.
    pub(super) async fn get(&self, identity: &Identity) -> Result<(Arc<Connection>, bool), McpError> {
        match self.find_or_open(identity) {
            Ok(connection) => Ok((connection, true)),
            Err(opening) => Ok((opening.await?, false)),
        }
    }

    fn find_or_open(&self, identity: &Identity) -> Result<Arc<Connection>, Shared<Opening>> {
        let mut open = lock(&self.open);
        let Open { slots, ended, leases } = &mut *open;
        if slots.len() >= MOST_IDENTITIES && !slots.contains_key(identity) {
            // Calls that are under way keep their connection until they end.
            let oldest = slots.iter().min_by_key(|(_, slot)| slot.used).map(|(identity, _)| identity.clone());
            oldest.and_then(|oldest| slots.remove(&oldest));
        }
        let used = Instant::now();
        let slot = slots.entry(identity.clone()).or_insert_with(|| Slot {
            ready: Arc::default(),
            opening: None,
            used,
        });
        slot.used = used;
        let mut ready = lock(&slot.ready);
        ready.take_if(|connection| !connection.is_usable());
        if let Some(connection) = &*ready {
            return Ok(connection.clone());
        }
        let under_way = slot.opening.as_ref().and_then(WeakShared::upgrade);
        if let Some(opening) = under_way.filter(|opening| opening.peek().is_none()) {
            return Err(opening);
        }
        let lease = Lease { ended: ended.child_token(), _held: leases.subscribe() };
        let (origin, identity, ready) = (self.origin.clone(), identity.clone(), slot.ready.clone());
        let opening = async move {
            let connection = Arc::new(Connection::open(&origin, &identity, &lease).await?);
            *lock(&ready) = Some(connection.clone());
            Ok(connection)
        };
        let opening = opening.boxed().shared();
        slot.opening = opening.downgrade();
        Err(opening)
    }

    pub(super) async fn close(&self) {
        let Open { slots, ended, leases } = std::mem::take(&mut *lock(&self.open));
        ended.cancel();
        drop(slots);
        _ = tokio::time::timeout(LONGEST_CLOSE, leases.closed()).await;
    }
}
