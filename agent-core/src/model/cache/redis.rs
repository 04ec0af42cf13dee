//! Responses in Redis, shared by processes and machines.

use std::{fmt, time::Duration};

use async_trait::async_trait;
use redis::{
    Client, Cmd, FromRedisValue,
    aio::{ConnectionManager, ConnectionManagerConfig},
};
use tokio::time::timeout;

use super::{CacheKey, CacheStore};
use crate::{
    BoxError,
    model::{ModelError, ModelErrorKind},
};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

/// A store in Redis, under keys that start with `typed-agent:response:`. Clones share one connection,
/// which is made again when it breaks. While Redis is down, the model answers and a warning is logged.
#[derive(Clone)]
pub struct RedisCache {
    connection: ConnectionManager,
    ttl: Duration,
    timeout: Duration,
}

impl RedisCache {
    /// Connects to a URL such as `redis://:password@127.0.0.1:6379/0`.
    ///
    /// # Errors
    /// When the URL is malformed, the server does not answer in 5 seconds, or it refuses the password.
    pub async fn connect(url: &str) -> Result<Self, ModelError> {
        let client = Client::open(url.trim_start_matches('\u{feff}').trim()).map_err(|error| {
            ModelError::new(ModelErrorKind::Config, format!("the Redis URL is not valid: {error}"))
        })?;
        let address = client.get_connection_info().addr().to_string();
        // One attempt each time, since a request should not wait for a cache to come back.
        let config = ConnectionManagerConfig::new()
            .set_number_of_retries(0)
            .set_connection_timeout(Some(CONNECT_TIMEOUT))
            .set_response_timeout(Some(CONNECT_TIMEOUT));
        let connected = async {
            let connection = ConnectionManager::new_with_config(client, config).await?;
            let cache =
                Self { connection, ttl: Duration::from_secs(24 * 3600), timeout: Duration::from_secs(1) };
            // A server that wants a password and was given none says so only at the first command.
            redis::cmd("PING").query_async::<()>(&mut cache.connection.clone()).await.map(|()| cache)
        };
        connected.await.map_err(|error| {
            ModelError::new(ModelErrorKind::Connection, format!("Redis at {address} cannot be used: {error}"))
        })
    }

    /// Sets how long a response is kept. The default is a day.
    #[must_use]
    pub fn ttl(self, ttl: Duration) -> Self {
        Self { ttl, ..self }
    }

    /// Sets how long a read or a write may hold up a request: 1 second by default, and 5 at most.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Self {
        Self { timeout, ..self }
    }

    async fn run<T: FromRedisValue>(&self, command: &Cmd) -> Result<T, BoxError> {
        let mut connection = self.connection.clone();
        let answer = timeout(self.timeout, command.query_async(&mut connection)).await;
        Ok(answer.map_err(|_| format!("Redis did not answer in {:?}", self.timeout))??)
    }
}

fn name(key: &CacheKey) -> String {
    format!("typed-agent:response:{key}")
}

#[async_trait]
impl CacheStore for RedisCache {
    async fn get(&self, key: &CacheKey) -> Result<Option<Vec<u8>>, BoxError> {
        self.run(redis::cmd("GET").arg(name(key))).await
    }

    async fn put(&self, key: &CacheKey, entry: Vec<u8>) -> Result<(), BoxError> {
        // Redis refuses zero, and a time that overflows its clock.
        let millis = u64::try_from(self.ttl.as_millis()).unwrap_or(u64::MAX).clamp(1, 1 << 52);
        self.run(redis::cmd("SET").arg(name(key)).arg(entry).arg("PX").arg(millis)).await
    }

    fn describe(&self, key: &CacheKey) -> String {
        format!("the Redis key {}", name(key))
    }
}

impl fmt::Debug for RedisCache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RedisCache").field("ttl", &self.ttl).finish_non_exhaustive()
    }
}
