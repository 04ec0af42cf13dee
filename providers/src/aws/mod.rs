//! Reaches Bedrock's runtime: the region, the URL and the credential. It knows nothing of what is said.

mod credentials;
mod profile;
mod sign;

use std::sync::Arc;

use futures_util::{FutureExt, future::BoxFuture};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use typed_agent_core::{BoxError, model::ModelError};

pub use self::credentials::AwsCredentials;
use self::{profile::Profile, sign::Signer};
use crate::{
    ModelBuilder,
    error::config,
    http::{Connection, Credential},
    provider::{clean, first_set},
};

const TOKEN_VARIABLE: &str = "AWS_BEARER_TOKEN_BEDROCK";
const NO_REGION: &str =
    "`bedrock` has no region: set AWS_REGION, or call `aws_region` on the model's builder";
const NO_CREDENTIAL: &str = "`bedrock` has no credential: set AWS_BEARER_TOKEN_BEDROCK, or AWS_ACCESS_KEY_ID and \
                             AWS_SECRET_ACCESS_KEY, or call `aws_credentials` on the model's builder. Of an AWS \
                             profile, only keys that are written in it are read";

type Source = Arc<dyn Fn() -> BoxFuture<'static, Result<AwsCredentials, BoxError>> + Send + Sync>;

/// What a user chose in code.
#[derive(Default)]
pub(crate) struct Choices {
    pub(crate) region: Option<String>,
    pub(crate) source: Option<Source>,
}

impl ModelBuilder {
    /// Sets the AWS region of a `bedrock:` model, such as `eu-west-1`.
    pub fn aws_region(mut self, region: impl Into<String>) -> Self {
        self.connection.aws.region = Some(region.into());
        self
    }

    /// Signs the requests of a `bedrock:` model with these credentials, in place of a key.
    pub fn aws_credentials(mut self, credentials: AwsCredentials) -> Self {
        self.connection.aws.source = Some(fixed(credentials));
        self
    }

    /// Asks `source` for credentials before each attempt, for those that expire. Cache them there.
    pub fn aws_credentials_source<F, Fut>(mut self, source: F) -> Self
    where
        F: FnOnce() -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<AwsCredentials, BoxError>> + Send + 'static,
    {
        self.connection.aws.source = Some(Arc::new(move || source.clone()().boxed()));
        self
    }
}

fn fixed(credentials: AwsCredentials) -> Source {
    Arc::new(move || std::future::ready(Ok(credentials.clone())).boxed())
}

fn variable(name: &str) -> Option<String> {
    first_set(&[name.to_owned()]).map(|(_, value)| value)
}

/// Fills in the URL and the credential: from code, then from AWS's variables, then from its profile files.
/// What is missing is told at the first request.
pub(crate) fn connect(connection: &mut Connection) -> Result<(), ModelError> {
    let Choices { region, mut source } = std::mem::take(&mut connection.aws);
    let profile = Profile::default();
    if source.is_none() && connection.credential.is_none() {
        connection.credential = variable(TOKEN_VARIABLE).map(Credential::Key);
    }
    let has_token = matches!(connection.credential, Some(Credential::Key(_) | Credential::Source(_)))
        || connection.headers.iter().any(|(name, _)| name.eq_ignore_ascii_case("authorization"));
    if source.is_none() && connection.credential.is_none() && !has_token {
        source = AwsCredentials::find(&profile).map(fixed);
    }
    let own_url = connection.base_url.take();
    connection.base_url = own_url
        .or_else(|| variable("AWS_ENDPOINT_URL_BEDROCK_RUNTIME"))
        .or_else(|| variable("AWS_ENDPOINT_URL"));
    if source.is_none() {
        match connection.base_url {
            // A server of the user's own needs no region, and may need no credential.
            Some(_) => return Ok(()),
            None if has_token => {}
            None => connection.lacks = Some(NO_CREDENTIAL),
        }
    }

    let region = region.as_deref().and_then(clean).or_else(|| variable("AWS_REGION"));
    let Some(region) = region.or_else(|| variable("AWS_DEFAULT_REGION")).or_else(|| profile.get("region"))
    else {
        connection.lacks.get_or_insert(NO_REGION);
        return Ok(());
    };
    let region = region.to_ascii_lowercase();
    // It becomes part of the host that the credential goes to.
    if !region.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-') {
        return Err(config("the AWS region may hold only letters, digits and `-`, as in `eu-west-1`"));
    }
    let domain = match region.split('-').next() {
        Some("cn") => "amazonaws.com.cn",
        Some("eusc") => "amazonaws.eu",
        _ => "amazonaws.com",
    };
    connection.base_url.get_or_insert_with(|| format!("https://bedrock-runtime.{region}.{domain}"));
    if let Some(source) = source {
        connection.credential = Some(Credential::Source(Arc::new(Signer { region, source })));
    }
    Ok(())
}

/// Whether AWS's variables or profile files have keys to sign with.
pub(crate) fn has_keys() -> bool {
    AwsCredentials::find(&Profile::default()).is_some()
}

/// The path of an action on a model, whose id may be an ARN.
pub(crate) fn model_path(model: &str, action: &str) -> String {
    const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
    format!("/model/{}/{action}", utf8_percent_encode(model, RESERVED))
}

/// Its row: a key is a bearer token, and [`connect`] says what is missing.
pub(crate) fn provider(codec: impl crate::wire::Codec) -> crate::Provider {
    crate::Provider::new("bedrock", "", codec).key_variable(TOKEN_VARIABLE).key_optional()
}
