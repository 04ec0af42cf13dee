//! An eval of a provider's model, recorded with a key and replayed without one.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use axum::http::{HeaderMap, StatusCode};
use axum::{Json, Router, routing::post};
use serde_json::Value;
use typed_agent_core::model::{CacheMode, FolderCache};
use typed_agent_core::prelude::*;
use typed_agent_evals::{Case, Dataset, LlmJudge, Report, Threshold};
use typed_agent_providers::ProviderModel;

use crate::{assert_has, sample};

/// Chat Completions on loopback, for callers with a key.
struct Server {
    url: String,
    requests: Arc<AtomicUsize>,
}

fn completion(request: &Value) -> Value {
    let answer = match request["messages"][0].to_string().contains("rubric") {
        true => json!({ "reason": "No letter is missing.", "pass": true, "score": 0.75 }),
        false => json!({ "places": HashMap::<_, _>::from_iter(('a'..='j').zip(1..)) }),
    };
    let function = json!({ "name": "final_result", "arguments": answer.to_string() });
    let calls = json!([{ "id": "call_1", "type": "function", "function": function }]);
    let message = json!({ "role": "assistant", "tool_calls": calls });
    json!({
        "id": "chatcmpl-1", "model": "mock",
        "choices": [{ "index": 0, "finish_reason": "tool_calls", "message": message }],
        "usage": { "prompt_tokens": 5, "completion_tokens": 2 },
    })
}

/// Its map is written in another order each time, which must not change the judge's request.
#[derive(Serialize, Deserialize, JsonSchema)]
struct Letters {
    places: HashMap<String, u8>,
}

impl Server {
    async fn start() -> Self {
        let requests = Arc::new(AtomicUsize::new(0));
        let count = requests.clone();
        let reply = async move |headers: HeaderMap, Json(request): Json<Value>| {
            count.fetch_add(1, Relaxed);
            match headers.get("authorization").is_some_and(|key| key == "Bearer test-key") {
                true => Ok(Json(completion(&request))),
                false => Err(StatusCode::UNAUTHORIZED),
            }
        };
        let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}/v1", listener.local_addr().unwrap());
        let router = Router::new().route("/v1/chat/completions", post(reply));
        tokio::spawn(axum::serve(listener, router).into_future());
        Self { url, requests }
    }

    /// With a key it records, and with none it replays.
    async fn eval(&self, key: Option<&str>, folder: &Path, prompts: &[&str]) -> Report {
        let model = || {
            let model = ProviderModel::builder("openai-chat:mock").base_url(&self.url);
            let (model, mode) = match key {
                Some(key) => (model.api_key(key), CacheMode::ReadWrite),
                None => (model, CacheMode::ReplayOnly),
            };
            model.build().unwrap().with_cache(FolderCache::new(folder)).mode(mode)
        };
        let agent = Agent::<(), Letters>::builder(model()).build().unwrap();
        let cases = prompts.iter().map(|prompt| Case::new(*prompt));
        let dataset = Dataset::<String, _>::new("letters").cases(cases);
        dataset.evaluator(LlmJudge::new("It is complete.")).judge(model()).run_agent(&agent).await
    }
}

#[tokio::test]
async fn an_eval_and_its_judge_run_from_the_replay_cache_with_no_key() {
    let (server, folder) = (Server::start().await, tempfile::tempdir().unwrap());
    assert_eq!(server.eval(Some("wrong"), folder.path(), &["one"]).await.pass_rate(), 0.0);
    let recorded = server.eval(Some("test-key"), folder.path(), &["one", "two"]).await;
    assert!(server.requests.swap(0, Relaxed) > 1);

    let replayed = server.eval(None, folder.path(), &["one", "two"]).await;
    assert_eq!((replayed.scores()["LLMJudge"], replayed.usage()), (0.75, recorded.usage()));
    replayed.assert(Threshold::new().pass_rate(1.0).baseline(recorded));

    let grown = server.eval(None, folder.path(), &["one", "three"]).await;
    assert_eq!((grown.pass_rate(), server.requests.load(Relaxed)), (0.5, 0));
    assert_has(grown.rows()[1].error.as_ref().unwrap(), &["the recording"]);
}

/// If this fails, a change has voided users' recordings too. If it must stay, run this with `RECORD=1`.
#[tokio::test]
async fn a_committed_recording_of_a_judged_eval_still_replays() {
    let key = std::env::var_os("RECORD").map(|_| "test-key");
    let report = Server::start().await.eval(key, sample("responses").as_ref(), &["one"]).await;
    report.assert(Threshold::new().pass_rate(1.0).score("LLMJudge", 0.75));
}
