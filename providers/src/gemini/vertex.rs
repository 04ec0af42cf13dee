//! Where a project's models are on Vertex AI. Credentials come from the user, and are never searched for.

use std::sync::Arc;

use async_trait::async_trait;
use reqwest::Request;
use typed_agent_core::model::ModelError;

use super::{Gemini, KEY_HEADER};
use crate::{
    Provider,
    error::config,
    http::{Connection, Credential, credential::Authorize, versioned},
    provider::{clean, first_set},
};

const GLOBAL: &str = "https://aiplatform.googleapis.com";
const URL_VARIABLE: &str = "GOOGLE_VERTEX_BASE_URL";

/// What is not given here is read from the variables.
#[derive(Default)]
pub(super) struct Vertex {
    project: Option<String>,
    location: Option<String>,
}

impl Provider {
    /// Vertex AI in this project and location, in place of the `GOOGLE_CLOUD_PROJECT` and
    /// `GOOGLE_CLOUD_LOCATION` that `google-vertex:` reads.
    ///
    /// ```
    /// # use typed_agent_providers::Provider;
    /// let model = Provider::google_vertex("my-project", "europe-west4")
    ///     .model("gemini-2.5-flash")
    ///     .token_source(async || Ok("an OAuth access token".to_owned()))
    ///     .build()?;
    /// # Ok::<(), typed_agent_core::model::ModelError>(())
    /// ```
    pub fn google_vertex(project: impl AsRef<str>, location: impl AsRef<str>) -> Self {
        Vertex { project: clean(project.as_ref()), location: clean(location.as_ref()) }.provider()
    }
}

impl Vertex {
    pub(super) fn provider(self) -> Provider {
        // The name is PydanticAI's, so that signatures hold in a history that passes between the two.
        Provider::new("google-cloud", GLOBAL, Gemini { vertex: Some(self) })
            .prefixes(&["google-vertex", "google-cloud"])
            .key_header(KEY_HEADER)
            .url_variable(URL_VARIABLE)
    }

    pub(super) fn connect(&self, connection: &mut Connection) -> Result<(), ModelError> {
        let project = setting(&self.project, "project", "GOOGLE_CLOUD_PROJECT", b"-.:")?;
        let location = setting(&self.location, "location", "GOOGLE_CLOUD_LOCATION", b"-")?;
        let location = location.as_deref().unwrap_or("global");
        if connection.base_url.is_none() && first_set(&[URL_VARIABLE.to_owned()]).is_none() {
            connection.base_url = Some(match location {
                "global" => GLOBAL.to_owned(),
                "us" | "eu" => format!("https://aiplatform.{location}.rep.googleapis.com"),
                region => format!("https://{region}-aiplatform.googleapis.com"),
            });
            match connection.credential {
                // An API key stands for its project, and a token does not.
                Some(Credential::Source(_)) if project.is_none() => {
                    return Err(config(
                        "`google-vertex` has no project: set GOOGLE_CLOUD_PROJECT, or use `Provider::google_vertex`",
                    ));
                }
                Some(Credential::Source(_) | Credential::Key(_)) => {}
                _ => connection.credential = Some(Credential::Source(Arc::new(HeaderOnly))),
            }
        }
        connection.change_path(URL_VARIABLE, |path| match project {
            _ if path.contains("/projects/") => path.to_owned(),
            Some(project) => {
                format!("{}/projects/{project}/locations/{location}", versioned(path, "v1beta1"))
            }
            None => versioned(path, "v1beta1"),
        });
        Ok(())
    }
}

/// These become part of the host and the path, where other characters could send the token elsewhere.
fn setting(
    given: &Option<String>,
    what: &str,
    variable: &str,
    marks: &[u8],
) -> Result<Option<String>, ModelError> {
    let Some(name) = given.clone().or_else(|| first_set(&[variable.to_owned()]).map(|(_, name)| name)) else {
        return Ok(None);
    };
    let is_plain = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || marks.contains(&byte));
    match is_plain && name.starts_with(char::is_alphanumeric) {
        true => Ok(Some(name.to_ascii_lowercase())),
        false => Err(config(format!("{name:?} is not the id of a Google Cloud {what}"))),
    }
}

/// Stands for a missing credential, which only a header of the user's can make up for.
struct HeaderOnly;

#[async_trait]
impl Authorize for HeaderOnly {
    async fn authorize(&self, request: &mut Request) -> Result<(), ModelError> {
        match ["authorization", KEY_HEADER].iter().any(|name| request.headers().contains_key(*name)) {
            true => Ok(()),
            false => Err(config(
                "`google-vertex` has no credential: call `token_source` or `api_key` on the model's builder",
            )),
        }
    }
}
