//! Signs requests with AWS Signature Version 4.

use std::time::SystemTime;

use async_trait::async_trait;
use aws_credential_types::Credentials;
use aws_sigv4::{
    http_request::{SignableBody, SignableRequest, SigningSettings, sign},
    sign::v4::SigningParams,
};
use reqwest::{Request, header::HeaderValue};
use typed_agent_core::{BoxError, model::ModelError};

use super::{AwsCredentials, Source};
use crate::{error::config, http::credential::Authorize};

pub(super) struct Signer {
    pub(super) region: String,
    pub(super) source: Source,
}

#[async_trait]
impl Authorize for Signer {
    async fn authorize(&self, request: &mut Request) -> Result<(), ModelError> {
        let credentials = (self.source)()
            .await
            .map_err(|error| config("the source of AWS credentials failed").with_source(error))?;
        if credentials.id.is_empty() || credentials.secret.is_empty() {
            return Err(config("the AWS access key has a blank id or secret"));
        }
        // The signer panics on text that no header can hold.
        if !credentials
            .session_token
            .iter()
            .chain([&credentials.id])
            .all(|text| text.bytes().all(|byte| byte.is_ascii_graphic()))
        {
            return Err(config(
                "the AWS access key's id or session token holds a character that HTTP forbids",
            ));
        }
        self.sign(request, credentials)
            .map_err(|error| config("the request could not be signed").with_source(error))
    }
}

impl Signer {
    fn sign(&self, request: &mut Request, credentials: AwsCredentials) -> Result<(), BoxError> {
        let AwsCredentials { id, secret, session_token } = credentials;
        let identity = Credentials::new(id, secret, session_token, None, "typed-agent").into();
        let params = SigningParams::builder()
            .identity(&identity)
            .region(&self.region)
            .name("bedrock")
            .time(SystemTime::now())
            .settings(SigningSettings::default())
            .build()?;
        // Only these must be signed. A proxy may change the others, and the signer logs what it is given.
        let headers = request
            .headers()
            .iter()
            .filter(|(name, _)| *name == "content-type" || name.as_str().starts_with("x-amz"));
        let headers = headers.filter_map(|(name, value)| Some((name.as_str(), value.to_str().ok()?)));
        let body = SignableBody::Bytes(request.body().and_then(|body| body.as_bytes()).unwrap_or_default());
        let signable =
            SignableRequest::new(request.method().as_str(), request.url().as_str(), headers, body)?;
        let (instructions, _) = sign(signable, &params.into())?.into_parts();
        for header in instructions.into_parts().0 {
            let mut value = HeaderValue::try_from(header.value())?;
            // AWS quotes the signed headers when it refuses a signature.
            value.set_sensitive(header.name() != "x-amz-date");
            request.headers_mut().try_insert(header.name(), value)?;
        }
        Ok(())
    }
}
