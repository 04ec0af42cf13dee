//! GitHub on loopback, with one pull request, `octo/shop#7`. It refuses what GitHub's API description rules out.

use std::collections::{HashMap, VecDeque};
use std::process::Command;
use std::sync::{Arc, Mutex, MutexGuard};

use axum::Router;
use axum::extract::Query;
use axum::http::{HeaderMap, Method, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use serde_json::{Value, json};

use crate::mock::listen;

pub(crate) const URL: &str = "https://github.com/octo/shop/pull/7";
pub(crate) const TOKEN: &str = "token-of-the-test";

#[derive(Default)]
pub(crate) struct State {
    pub(crate) diff: String,
    /// The listing. With more than 300 files, there is no diff.
    pub(crate) files: Vec<Value>,
    pub(crate) unlisted: usize,
    /// By `path?ref=commit`. The commits are `base` and `head`.
    pub(crate) contents: HashMap<&'static str, Vec<u8>>,
    pub(crate) reviews: Vec<Value>,
    pub(crate) comments: Vec<Value>,
    /// Answers for the next requests whose line starts so.
    pub(crate) faults: VecDeque<(&'static str, Response)>,
    pub(crate) requests: Vec<String>,
}

pub(crate) struct Hub {
    pub(crate) url: String,
    state: Arc<Mutex<State>>,
}

impl Hub {
    pub(crate) async fn start(diff: &str) -> Self {
        let state = Arc::new(Mutex::new(State { diff: diff.to_owned(), ..State::default() }));
        let shared = state.clone();
        let handle = async move |method: Method, uri: Uri, headers: HeaderMap, body: String| {
            shared.lock().unwrap().handle(&method, &uri, &headers, &body)
        };
        Self { url: listen(Router::new().fallback(handle)).await, state }
    }

    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub(crate) fn on(&self, mut command: Command) -> Command {
        command.env("GITHUB_API_URL", &self.url).env("GITHUB_TOKEN", TOKEN);
        command
    }
}

pub(crate) fn refuse(status: u16, message: &str) -> Response {
    (StatusCode::from_u16(status).unwrap(), json!({ "message": message }).to_string()).into_response()
}

impl State {
    fn handle(&mut self, method: &Method, uri: &Uri, headers: &HeaderMap, body: &str) -> Response {
        let header = |name| headers.get(name).map_or("", |value| value.to_str().unwrap());
        let line = format!("{method} {uri}");
        self.requests.push(line.clone());
        if let Some((_, fault)) = self.faults.pop_front_if(|(start, _)| line.starts_with(*start)) {
            return fault;
        }
        if header("user-agent").is_empty() || header("x-github-api-version") != "2022-11-28" {
            return refuse(400, "Bad request");
        }
        match header("authorization").strip_prefix("Bearer ") {
            Some(TOKEN) => {}
            Some(wrong) => return refuse(401, &format!("Bad credentials {wrong}")),
            None => return refuse(404, "Not Found"),
        }
        let wants_diff = header("accept") == "application/vnd.github.diff";
        match (method.as_str(), uri.path().trim_start_matches("/repos/octo/shop")) {
            ("GET", "/user") => refuse(403, "Resource not accessible by integration"),
            ("GET", "/pulls/7") if wants_diff && self.files.len() > 300 => {
                refuse(406, "The diff is too large")
            }
            ("GET", "/pulls/7") if wants_diff => self.diff.clone().into_response(),
            ("GET", "/pulls/7") => {
                let (count, head, base) =
                    (self.files.len() + self.unlisted, json!({ "sha": "head" }), json!({ "sha": "base" }));
                json!({ "title": "Search", "body": null, "head": head, "base": base, "changed_files": count })
                    .to_string()
                    .into_response()
            }
            ("GET", "/pulls/7/files") => page(&self.files, uri),
            ("GET", "/pulls/7/reviews") => page(&self.reviews, uri),
            ("GET", "/pulls/7/comments") => page(&self.comments, uri),
            ("POST", "/pulls/7/reviews") => self.create_review(serde_json::from_str(body).unwrap()),
            ("GET", _) if header("accept") == "application/vnd.github.raw+json" => {
                let file = self.contents.get(line.trim_start_matches("GET /repos/octo/shop/contents/"));
                file.map_or_else(|| refuse(404, "Not Found"), |bytes| bytes.clone().into_response())
            }
            _ => refuse(404, "Not Found"),
        }
    }

    fn create_review(&mut self, mut review: Value) -> Response {
        let fits =
            |body: &Value| body.as_str().is_some_and(|body| (1..=65_536).contains(&body.chars().count()));
        let comments = review["comments"].as_array().cloned().unwrap_or_default();
        let is_valid =
            |comment: &Value| fits(&comment["body"]) && comment["side"] == "RIGHT" && self.shows(comment);
        if review["event"] != "COMMENT"
            || review["commit_id"] != "head"
            || !fits(&review["body"])
            || !comments.iter().all(is_valid)
        {
            return refuse(422, "Unprocessable Entity");
        }
        review["user"] = json!({ "login": "github-actions[bot]", "type": "Bot" });
        self.comments.extend(comments.into_iter().map(|mut comment| {
            comment["user"] = review["user"].clone();
            comment
        }));
        self.reviews.push(review);
        "{}".into_response()
    }

    /// Whether a hunk of the diff covers the comment's line.
    fn shows(&self, comment: &Value) -> bool {
        let mut path = "";
        self.diff.lines().any(|line| {
            path = line.strip_prefix("+++ b/").unwrap_or(path);
            let Some(range) = line.strip_prefix("@@ ").and_then(|line| line.split(' ').nth(1)) else {
                return false;
            };
            let (start, count) = range.split_once(',').unwrap_or((range, "1"));
            let (start, count): (u64, u64) = (start.parse().unwrap(), count.parse().unwrap());
            comment["path"] == path && (start..start + count).contains(&comment["line"].as_u64().unwrap())
        })
    }
}

fn page(items: &[Value], uri: &Uri) -> Response {
    let Query(query) = Query::<HashMap<String, usize>>::try_from_uri(uri).unwrap();
    let (size, page) =
        (query.get("per_page").map_or(30, |size| 100.min(*size)), query.get("page").unwrap_or(&1));
    let body = json!(items.chunks(size).nth(page - 1).unwrap_or_default()).to_string();
    let link = (page * size < items.len())
        .then(|| [("link", format!("<{}?page={}>; rel=\"next\"", uri.path(), page + 1))]);
    (link, body).into_response()
}
