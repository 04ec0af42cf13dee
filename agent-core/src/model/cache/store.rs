//! Where responses are kept.

use async_trait::async_trait;

use super::CacheKey;
use crate::BoxError;

/// Bytes by key, for a [`CachedModel`](super::CachedModel). Its errors must hold no secret.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use std::collections::HashMap;
/// use typed_agent::model::{CacheKey, CacheStore};
/// use typed_agent::{BoxError, async_trait};
///
/// struct Unbounded(tokio::sync::Mutex<HashMap<CacheKey, Vec<u8>>>);
///
/// #[async_trait]
/// impl CacheStore for Unbounded {
///     async fn get(&self, key: &CacheKey) -> Result<Option<Vec<u8>>, BoxError> {
///         Ok(self.0.lock().await.get(key).cloned())
///     }
///
///     async fn put(&self, key: &CacheKey, entry: Vec<u8>) -> Result<(), BoxError> {
///         self.0.lock().await.insert(*key, entry);
///         Ok(())
///     }
/// }
/// ```
#[async_trait]
pub trait CacheStore: Send + Sync + 'static {
    /// What was last put under `key`, if it is still kept.
    async fn get(&self, key: &CacheKey) -> Result<Option<Vec<u8>>, BoxError>;

    /// Keeps `entry` under `key`. A reader must get all of it or none.
    async fn put(&self, key: &CacheKey, entry: Vec<u8>) -> Result<(), BoxError>;

    /// Whether people rely on what it keeps, so that a fault fails the request. If not, a fault is
    /// logged and the model answers.
    fn is_record(&self) -> bool {
        false
    }

    /// What an error calls the entry under `key`.
    fn describe(&self, key: &CacheKey) -> String {
        format!("the cache entry {key}")
    }
}
