//! State that tools and the front end share.

use std::{
    fmt,
    sync::{Arc, Mutex},
};

use serde::Serialize;
use serde_json::Value;
use tokio::sync::watch;

use crate::lock;

/// The latest state as JSON, once there is one.
pub(crate) type Latest = watch::Sender<Option<Value>>;

/// A value that the front end sent and is kept up to date on. Clones share it.
///
/// Get it from [`AgUiRequest::state`](crate::AgUiRequest::state), and put it in the dependencies.
///
/// ```
/// # use typed_agent_ag_ui::SharedState;
/// let list = SharedState::new(vec!["milk"]);
/// list.update(|items| items.push("eggs"))?;
/// assert_eq!(list.get(), ["milk", "eggs"]);
/// # Ok::<(), serde_json::Error>(())
/// ```
pub struct SharedState<T> {
    value: Arc<Mutex<T>>,
    latest: Latest,
}

impl<T> SharedState<T> {
    /// State that no front end follows, for a test or a run elsewhere.
    pub fn new(value: T) -> Self {
        Self::followed(value, Latest::new(None))
    }

    pub(crate) fn followed(value: T, latest: Latest) -> Self {
        Self { value: Arc::new(Mutex::new(value)), latest }
    }

    /// A copy of the value.
    pub fn get(&self) -> T
    where
        T: Clone,
    {
        lock(&self.value).clone()
    }

    /// Changes the value, and sends the front end the difference at once. The state is locked meanwhile,
    /// so `change` must not use this handle.
    ///
    /// # Errors
    /// When the new value cannot be written as JSON. The front end then keeps the old one.
    pub fn update<R>(&self, change: impl FnOnce(&mut T) -> R) -> Result<R, serde_json::Error>
    where
        T: Serialize,
    {
        let mut value = lock(&self.value);
        let result = change(&mut value);
        // By way of text, since `to_value` widens an `f32` and so changes its digits.
        self.latest.send_replace(Some(serde_json::from_str(&serde_json::to_string(&*value)?)?));
        Ok(result)
    }
}

impl<T> Clone for SharedState<T> {
    fn clone(&self) -> Self {
        Self { value: self.value.clone(), latest: self.latest.clone() }
    }
}

impl<T> fmt::Debug for SharedState<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SharedState").finish_non_exhaustive()
    }
}
