//! What a factory of dependencies sees of a request.

use std::fmt;

use axum::http::request::Parts;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::Value;
use typed_agent_core::ToolError;

use crate::{Rejection, SharedState, state::Latest};

/// One request of a front end. All but its [extensions](Self::extension) is the caller's own word.
pub struct AgUiRequest {
    pub(crate) http: Parts,
    pub(crate) thread_id: String,
    pub(crate) run_id: String,
    pub(crate) forwarded_props: Value,
    pub(crate) state: Value,
    pub(crate) latest: Latest,
}

impl AgUiRequest {
    /// The front end's id for the conversation.
    pub fn thread_id(&self) -> &str {
        &self.thread_id
    }

    /// The front end's id for this request.
    pub fn run_id(&self) -> &str {
        &self.run_id
    }

    /// An HTTP header, if it is there and is ASCII.
    pub fn header(&self, name: &str) -> Option<&str> {
        self.http.headers.get(name)?.to_str().ok()
    }

    /// What a layer around the router put in the request's extensions, such as the signed-in user.
    pub fn extension<T: Send + Sync + 'static>(&self) -> Option<&T> {
        self.http.extensions.get()
    }

    /// The application's own `forwardedProps`, or null.
    pub fn forwarded_props(&self) -> &Value {
        &self.forwarded_props
    }

    /// The front end's state, or the default if it sent none or `{}`. The run then begins with a snapshot
    /// of it, which has only the fields of `T`. Call this once, and clone the handle.
    ///
    /// # Errors
    /// A [`Rejection`] that names the field, when the state is not a `T`.
    pub fn state<T: Serialize + DeserializeOwned + Default>(&self) -> Result<SharedState<T>, ToolError> {
        let value = match &self.state {
            Value::Null => T::default(),
            Value::Object(fields) if fields.is_empty() => T::default(),
            sent => serde_path_to_error::deserialize(sent)
                .map_err(|error| Rejection::new(format!("`state` is not valid: {error}.")))?,
        };
        let state = SharedState::followed(value, self.latest.clone());
        state.update(|_| ())?;
        Ok(state)
    }
}

/// Leaves out the headers and the content, which may be secret.
impl fmt::Debug for AgUiRequest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { thread_id, run_id, .. } = self;
        f.debug_struct("AgUiRequest")
            .field("thread_id", thread_id)
            .field("run_id", run_id)
            .finish_non_exhaustive()
    }
}
