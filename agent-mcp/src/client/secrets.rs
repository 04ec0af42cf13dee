//! Keeps what a server was given out of what it says when it fails.

use std::{cmp::Reverse, sync::Arc};

use reqwest::Url;

use super::description::{Description, Endpoint, Identity};

/// A shorter value, such as `true` or `debug`, is more likely a word of the message.
const SHORTEST: usize = 6;
/// A part of a URL's path that is this long may be a key.
const KEY_IN_PATH: usize = 16;
const SECRET_OPTIONS: [&str; 6] = ["key", "token", "secret", "pass", "auth", "header"];

#[derive(Clone)]
pub(super) struct Secrets(Arc<[String]>);

impl Secrets {
    pub(super) fn of(server: &Description, identity: &Identity) -> Self {
        let mut given = server.substituted.clone();
        given.extend(identity.values().cloned());
        given.extend(server.env.iter().map(|(_, value)| value.to_string_lossy().into_owned()));
        let mut all = Vec::new();
        match &server.endpoint {
            Endpoint::Url(url) => all.extend(in_url(url)),
            Endpoint::Command(program) => {
                // People put a whole command line where the program belongs.
                let program = program.to_string_lossy();
                let args: Vec<_> = server.args.iter().map(|arg| arg.to_string_lossy()).collect();
                let args = program.split_whitespace().chain(args.iter().map(|arg| &**arg));
                let words: Vec<&str> = args.flat_map(split_option).collect();
                all.extend(words.iter().flat_map(|word| in_url(word)));
                let values = words.iter().zip(words.iter().skip(1)).filter(|(option, _)| is_secret(option));
                given.extend(values.map(|(_, value)| (*value).to_owned()));
            }
        }
        for value in &given {
            all.extend(in_url(value));
            // The whole, each line of it, and the token after a scheme such as `Bearer`.
            let parts = value.lines().chain(value.split_whitespace().next_back());
            all.extend(parts.map(|part| part.trim().to_owned()));
        }
        all.retain(|secret| secret.len() >= SHORTEST);
        all.sort_by_key(|secret| Reverse(secret.len()));
        Self(all.into())
    }

    pub(super) fn mask(&self, text: &str) -> String {
        self.0.iter().fold(text.to_owned(), |text, secret| text.replace(secret, "[secret]"))
    }
}

fn split_option(arg: &str) -> Vec<&str> {
    if arg.starts_with('-') { arg.splitn(2, '=').collect() } else { vec![arg] }
}

fn is_secret(option: &str) -> bool {
    option.starts_with('-') && SECRET_OPTIONS.iter().any(|word| option.to_ascii_lowercase().contains(word))
}

fn in_url(text: &str) -> Vec<String> {
    let Some(url) = Url::parse(text).ok().filter(Url::has_host) else { return Vec::new() };
    let written = url.query().unwrap_or_default().split('&').filter_map(|pair| Some(pair.split_once('=')?.1));
    let path = url.path().split('/').filter(|part| part.len() >= KEY_IN_PATH);
    let parts = written.chain(path).chain(url.password()).chain([url.username()]).map(str::to_owned);
    parts.chain(url.query_pairs().map(|(_, value)| value.into_owned())).collect()
}
