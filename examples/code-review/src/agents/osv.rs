//! A tool that looks a package's version up in the OSV database of vulnerabilities.

use std::time::Duration;

use reqwest::{Client, Url, redirect};
use serde_json::Value;
use typed_agent::BoxError;
use typed_agent::prelude::*;
use typed_agent_http::{Deadline, Reply};

use crate::deps::ReviewDeps;
use crate::text::{shorten, visible};

const SHOWN: usize = 20;
const MAX_PAGES: usize = 5;

#[derive(Clone)]
pub(crate) struct Osv {
    query_url: Url,
}

impl Osv {
    pub(crate) fn new(url: &str) -> Option<Self> {
        let query_url = Url::parse(&format!("{}/v1/query", url.trim_end_matches('/'))).ok()?;
        matches!(query_url.scheme(), "http" | "https").then_some(Self { query_url })
    }
}

/// Where a package is published.
#[derive(Serialize, Deserialize, JsonSchema)]
pub(super) enum Ecosystem {
    #[serde(rename = "PyPI")]
    PyPi,
    #[serde(rename = "npm")]
    Npm,
    Go,
    Maven,
    #[serde(rename = "crates.io")]
    Crates,
    RubyGems,
    NuGet,
    Packagist,
}

/// List the known vulnerabilities of one version of a package.
#[tool]
pub(super) async fn look_up_package(
    ctx: RunContext<ReviewDeps>,
    ecosystem: Ecosystem,
    /// The package's name. For Maven, `group:artifact`.
    #[schemars(regex(pattern = r"^[A-Za-z0-9@][A-Za-z0-9@/:._~-]{0,199}$"))]
    name: String,
    /// An exact version, not a range.
    #[schemars(regex(pattern = r"^[A-Za-z0-9][A-Za-z0-9.+!_-]{0,99}$"))]
    version: String,
) -> String {
    let Some(osv) = &ctx.deps().osv else { return "OSV is turned off.".to_owned() };
    let query = json!({ "package": { "ecosystem": ecosystem, "name": name }, "version": version });
    match osv.query(query).await {
        Ok(found) => {
            let lines: String = found.iter().take(SHOWN).map(|entry| describe(entry, &name)).collect();
            format!("{lines}Known vulnerabilities: {}.", found.len())
        }
        Err(error) => format!("OSV gave no answer, so nothing is known of this package: {error}."),
    }
}

impl Osv {
    async fn query(&self, mut query: Value) -> Result<Vec<Value>, BoxError> {
        let client = Client::builder().redirect(redirect::Policy::none()).build()?;
        let (deadline, mut found) = (Deadline::after(Duration::from_secs(30)), Vec::new());
        for _ in 0..MAX_PAGES {
            let request = client.post(self.query_url.clone()).header("content-type", "application/json");
            let mut reply =
                Reply::to(&client, request.body(query.to_string()).build()?, deadline, None).await?;
            if !reply.status().is_success() {
                return Err(format!("HTTP {}", reply.status().as_u16()).into());
            }
            let page: Page = serde_json::from_slice(&reply.bytes(32 << 20).await?)?;
            found.extend(page.vulns);
            match page.next_page_token.filter(|token| !token.is_empty()) {
                Some(token) => query["page_token"] = token.into(),
                None => return Ok(found),
            }
        }
        if found.is_empty() { Err("its list does not end".into()) } else { Ok(found) }
    }
}

#[derive(Deserialize)]
struct Page {
    #[serde(default)]
    vulns: Vec<Value>,
    next_page_token: Option<String>,
}

fn describe(entry: &Value, package: &str) -> String {
    fn all(list: &Value) -> impl Iterator<Item = &Value> {
        list.as_array().into_iter().flatten()
    }
    let is_ours = |name: &str| name.eq_ignore_ascii_case(package);
    let fixed: Vec<_> = all(&entry["affected"])
        .filter(|affected| affected["package"]["name"].as_str().is_none_or(is_ours))
        .flat_map(|affected| all(&affected["ranges"]).filter(|range| range["type"] != "GIT"))
        .flat_map(|range| all(&range["events"]).filter_map(|event| event["fixed"].as_str()))
        .collect();
    let about = entry["summary"].as_str().or(entry["details"].as_str()).unwrap_or_default();
    let id = entry["id"].as_str().unwrap_or_default();
    visible(&shorten(&format!("{id} (fixed in: {fixed:?}) {about}"), 400)) + "\n"
}
