//! Reads a NATS URL, and keeps its password apart from all that may be shown.

use async_nats::ConnectOptions;
use percent_encoding::percent_decode_str;
use reqwest::Url;

const DEFAULT_NAME: &str = "agent";
const MAX_NAME_BYTES: usize = 64;

pub(super) struct Address {
    /// The scheme, host and port alone.
    pub(super) server: String,
    /// Keeps this agent's messages from those of others on the same NATS.
    pub(super) name: String,
    pub(super) options: ConnectOptions,
}

impl Address {
    /// No error quotes the URL: in one that is malformed, any part may be a piece of the password.
    pub(super) fn parse(url: &str) -> Result<Self, String> {
        let malformed = |problem: &str| {
            format!(
                "the NATS URL {problem}. Its form is nats://[USER:PASSWORD@]HOST[:PORT][/NAME], with any of \
                 `/?#` in the password percent-encoded."
            )
        };
        let url = Url::parse(url).map_err(|error| malformed(&format!("cannot be read ({error})")))?;
        let host = url.host_str().ok_or_else(|| malformed("has no host"))?;
        if url.query().is_some() || url.fragment().is_some() {
            return Err(malformed("takes no options"));
        }
        let name = url.path().trim_matches('/');
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
        if name.len() > MAX_NAME_BYTES || !name.bytes().all(is_plain) {
            return Err(malformed("has a name that is not up to 64 letters, digits, `-` and `_`"));
        }
        let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let options = match (url.username(), url.password()) {
            ("", None) => ConnectOptions::new(),
            (token, None) => ConnectOptions::with_token(decode(token)),
            (user, Some(password)) => ConnectOptions::with_user_and_password(decode(user), decode(password)),
        };
        Ok(Self {
            server: format!("{}://{host}:{}", url.scheme(), url.port().unwrap_or(4222)),
            name: if name.is_empty() { DEFAULT_NAME } else { name }.to_owned(),
            options,
        })
    }
}
