//! Who makes a call.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::Metadata;
use crate::store::Key;

/// Who sent a request. Tasks, conversations and push configs belong to the caller's id.
///
/// It is stored with each task, claims and all, so that any server can do the task later. The
/// credential that proved it is not.
///
/// ```
/// use typed_agent_a2a::Caller;
///
/// let caller = Caller::new("billing").with_claim("plan", "pro");
/// assert_eq!(caller.claims()["plan"], "pro");
/// ```
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Caller {
    id: Arc<str>,
    claims: Arc<Metadata>,
}

impl Caller {
    /// A caller with no claims.
    pub fn new(id: impl Into<String>) -> Self {
        Self { id: id.into().into(), claims: Arc::default() }
    }

    /// Everyone who calls a server that has no authentication.
    pub fn anonymous() -> Self {
        Self::new("")
    }

    /// Sets one claim.
    #[must_use]
    pub fn with_claim(mut self, name: impl Into<String>, value: impl Into<Value>) -> Self {
        Arc::make_mut(&mut self.claims).insert(name.into(), value.into());
        self
    }

    /// The id, which is empty for an anonymous caller.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// Whether nothing is known of the caller.
    pub fn is_anonymous(&self) -> bool {
        self.id.is_empty()
    }

    /// What the authentication found out, such as the payload of a JWT.
    pub fn claims(&self) -> &Metadata {
        &self.claims
    }

    pub(crate) fn key(&self, id: impl Into<Arc<str>>) -> Key {
        Key { owner: self.id.clone(), id: id.into() }
    }
}

impl From<&str> for Caller {
    fn from(id: &str) -> Self {
        Self::new(id)
    }
}

impl From<String> for Caller {
    fn from(id: String) -> Self {
        Self::new(id)
    }
}

/// Gives only the names of the claims, since one may be a token.
impl fmt::Debug for Caller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Caller")
            .field("id", &self.id)
            .field("claims", &Vec::from_iter(self.claims.keys()))
            .finish()
    }
}
