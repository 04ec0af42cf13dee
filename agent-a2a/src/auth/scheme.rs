//! What the card says about a way of authenticating.

use axum::http::HeaderValue;
use serde_json::{Value, json};

/// What clients must send, as the card declares it. See [`Auth::custom`](crate::Auth::custom).
#[derive(Debug, Clone, PartialEq)]
pub struct SecurityScheme(Kind);

#[derive(Debug, Clone, PartialEq)]
enum Kind {
    Http(String),
    Jwt,
    ApiKey(String),
    OpenIdConnect(String),
}

impl SecurityScheme {
    /// A token in `Authorization: Bearer`.
    pub fn bearer() -> Self {
        Self::http("Bearer")
    }

    /// Another scheme of the `Authorization` header, such as `Basic`.
    pub fn http(scheme: impl Into<String>) -> Self {
        Self(Kind::Http(scheme.into()))
    }

    /// A key in this header.
    pub fn api_key(header: impl Into<String>) -> Self {
        Self(Kind::ApiKey(header.into()))
    }

    /// A bearer token from the OpenID Connect provider whose discovery document is at this URL.
    pub fn open_id_connect(url: impl Into<String>) -> Self {
        Self(Kind::OpenIdConnect(url.into()))
    }

    pub(super) fn jwt() -> Self {
        Self(Kind::Jwt)
    }

    pub(crate) fn name(&self) -> String {
        match &self.0 {
            Kind::Http(scheme) => scheme.to_ascii_lowercase(),
            Kind::Jwt => "jwt".to_owned(),
            Kind::ApiKey(_) => "apiKey".to_owned(),
            Kind::OpenIdConnect(_) => "openIdConnect".to_owned(),
        }
    }

    pub(crate) fn challenge(&self) -> Option<HeaderValue> {
        match &self.0 {
            Kind::Http(scheme) => format!(r#"{scheme} realm="a2a""#),
            Kind::Jwt | Kind::OpenIdConnect(_) => r#"Bearer realm="a2a""#.to_owned(),
            Kind::ApiKey(header) => format!(r#"ApiKey header="{header}""#),
        }
        .try_into()
        .ok()
    }

    /// The form of 1.0 and, if asked for, that of 0.3 in the same object. Without that, Python's 0.3
    /// client takes any scheme for mutual TLS.
    pub(crate) fn to_json(&self, with_0_3: bool) -> Value {
        let (key, kind, fields) = match &self.0 {
            Kind::Http(scheme) => {
                ("httpAuthSecurityScheme", "http", json!({ "scheme": scheme.to_ascii_lowercase() }))
            }
            Kind::Jwt => {
                ("httpAuthSecurityScheme", "http", json!({ "scheme": "bearer", "bearerFormat": "JWT" }))
            }
            Kind::ApiKey(header) => {
                ("apiKeySecurityScheme", "apiKey", json!({ "location": "header", "name": header }))
            }
            Kind::OpenIdConnect(url) => {
                ("openIdConnectSecurityScheme", "openIdConnect", json!({ "openIdConnectUrl": url }))
            }
        };
        let mut json = json!({ key: fields });
        if with_0_3 {
            json["type"] = kind.into();
            for (name, value) in fields.as_object().into_iter().flatten() {
                json[if name == "location" { "in" } else { name }] = value.clone();
            }
        }
        json
    }
}
