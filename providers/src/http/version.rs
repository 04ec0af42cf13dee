//! Base URLs as the vendors' SDKs take them: without the version of the API.

use reqwest::Url;

use super::Connection;
use crate::provider::first_set;

impl Connection {
    /// Changes the path of the base URL that was set in code or in `variable`. One that is missing or
    /// malformed is left for [`Endpoint`](super::Endpoint) to replace or report.
    pub(crate) fn change_path(&mut self, variable: &str, change: impl FnOnce(&str) -> String) {
        let given = self.base_url.clone().or_else(|| first_set(&[variable.to_owned()]).map(|(_, url)| url));
        let url = given.and_then(|url| Url::parse(url.trim()).ok());
        if let Some(mut url) = url.filter(|url| matches!(url.scheme(), "http" | "https")) {
            url.set_path(&change(url.path().trim_end_matches('/')));
            self.base_url = Some(url.into());
        }
    }
}

/// `path`, followed by `version` unless it ends in one, such as `v1` or `v1alpha`.
pub(crate) fn versioned(path: &str, version: &str) -> String {
    match path.rsplit('/').next().unwrap_or_default().as_bytes() {
        [b'v', b'0'..=b'9', ..] => path.to_owned(),
        _ => format!("{path}/{version}"),
    }
}
