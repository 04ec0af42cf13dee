//! The keys that sign requests.

use std::fmt;

use super::{Profile, variable};
use crate::provider::clean;

/// An AWS access key, for [`ModelBuilder::aws_credentials`](crate::ModelBuilder::aws_credentials).
///
/// ```
/// # use typed_agent_providers::{AwsCredentials, ProviderModel};
/// let model = ProviderModel::builder("bedrock:us.amazon.nova-2-lite-v1:0")
///     .aws_region("us-east-1")
///     .aws_credentials(AwsCredentials::new("the key's id", "its secret"))
///     .build()?;
/// # Ok::<(), typed_agent_core::model::ModelError>(())
/// ```
#[derive(Clone)]
pub struct AwsCredentials {
    pub(super) id: String,
    pub(super) secret: String,
    pub(super) session_token: Option<String>,
}

impl AwsCredentials {
    /// A key by its id and secret.
    pub fn new(access_key_id: impl AsRef<str>, secret_access_key: impl AsRef<str>) -> Self {
        let [id, secret] =
            [access_key_id.as_ref(), secret_access_key.as_ref()].map(|text| clean(text).unwrap_or_default());
        Self { id, secret, session_token: None }
    }

    /// Sets the token that comes with a temporary key. A blank one counts as none.
    #[must_use]
    pub fn session_token(self, token: impl AsRef<str>) -> Self {
        Self { session_token: clean(token.as_ref()), ..self }
    }

    /// Those of the environment, or else of the profile.
    pub(super) fn find(profile: &Profile) -> Option<Self> {
        let read = |get: &dyn Fn(&str) -> Option<String>| {
            let (id, secret) = (get("AWS_ACCESS_KEY_ID")?, get("AWS_SECRET_ACCESS_KEY")?);
            Some(Self { id, secret, session_token: get("AWS_SESSION_TOKEN") })
        };
        // The keys of a profile with a role only serve to assume it, and would sign as someone else.
        read(&variable)
            .or_else(|| read(&|key| profile.get(key)).filter(|_| profile.get("role_arn").is_none()))
    }
}

impl fmt::Debug for AwsCredentials {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AwsCredentials").finish_non_exhaustive()
    }
}
