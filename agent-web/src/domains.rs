//! The domains that a tool may use.

use reqwest::Url;

/// Names are kept as URLs spell them: lower case, in Punycode, with no final dot.
#[derive(Debug, Clone, Default)]
pub(crate) struct Domains {
    pub(crate) allowed: Vec<String>,
    pub(crate) blocked: Vec<String>,
    /// Kept for the first request to report, since a builder's method cannot fail.
    mistake: Option<String>,
}

impl Domains {
    pub(crate) fn allow(&mut self, names: impl IntoIterator<Item = impl AsRef<str>>) {
        let names = self.read(names);
        if names.is_empty() {
            // To a provider, an empty list allows all.
            self.mistake
                .get_or_insert_with(|| "`allow` names no domain. Name one, or leave it out.".to_owned());
        }
        self.allowed.extend(names);
    }

    pub(crate) fn block(&mut self, names: impl IntoIterator<Item = impl AsRef<str>>) {
        let names = self.read(names);
        self.blocked.extend(names);
    }

    fn read(&mut self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
        let read = |name: &str| {
            let url = Url::parse(&format!("http://{name}"))
                .ok()
                .filter(|_| !name.contains(['/', ':', '@', '*', '?', '#', '\\', ',']))?;
            Some(host(&url).to_owned()).filter(|host| host.split('.').all(|label| !label.is_empty()))
        };
        let domains = names.into_iter().filter_map(|name| {
            let name = name.as_ref().trim();
            read(name).or_else(|| {
                let mend = "Write one such as `example.com`, which covers its subdomains.";
                self.mistake = Some(format!("{name:?} is not a domain. {mend}"));
                None
            })
        });
        domains.collect()
    }

    pub(crate) fn check(&self) -> Result<(), String> {
        self.mistake.clone().map_or(Ok(()), Err)
    }

    pub(crate) fn admit(&self, url: &Url) -> bool {
        let covers = |domain: &String| {
            host(url).strip_suffix(domain).is_some_and(|rest| rest.is_empty() || rest.ends_with('.'))
        };
        (self.allowed.is_empty() || self.allowed.iter().any(covers)) && !self.blocked.iter().any(covers)
    }

    /// `description`, and the allowed domains so that the model wastes no call.
    pub(crate) fn describe(&self, description: &str) -> String {
        match &self.allowed[..] {
            [] => description.to_owned(),
            allowed => format!("{description} Only these domains are allowed: {}.", allowed.join(", ")),
        }
    }
}

fn host(url: &Url) -> &str {
    url.host_str().unwrap_or_default().trim_end_matches('.')
}
