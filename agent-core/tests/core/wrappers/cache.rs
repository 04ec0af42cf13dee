use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use typed_agent_core::{
    BoxError, async_trait,
    messages::{FinishReason, ModelResponse, RequestMessage, ToolCallPart, ToolOutcome, ToolReturnPart},
    model::{
        CacheKey, CacheMode, CacheStore, FallbackModel, MemoryCache, ModelRequest, OutputFormat, ProviderTool,
    },
    prelude::*,
    serde_json::Value,
    testing::ScriptedModel,
    tool::ToolDefinition,
};

use super::{Breaking, ask, counting, streamed};

fn set(settings: ModelSettings) -> ModelRequest {
    ModelRequest::new("Hi").with_settings(settings)
}

fn mcp(token: &str) -> ModelSettings {
    ModelSettings::new().provider_tool(ProviderTool::mcp("mail", "https://mail.example").token(token))
}

/// Two calls with these ids, and a result for the one at `answered`.
fn with_calls(ids: [&str; 2], answered: usize, result: Value) -> ModelRequest {
    let calls = ids.map(|id| ToolCallPart::new("roll", json!({})).with_call_id(id));
    let result = ToolReturnPart::new(&calls[answered], ToolOutcome::Success, result);
    ModelRequest::from_messages([
        ModelResponse::new(calls).into(),
        RequestMessage::new([result.into()]).into(),
    ])
}

async fn answers(model: impl Model, requests: &[ModelRequest]) -> Vec<usize> {
    let mut answers = Vec::new();
    for request in requests {
        answers.push(model.request(request).await.unwrap().text().parse().unwrap());
    }
    answers
}

#[tokio::test]
async fn everything_that_a_model_reads_is_in_the_key() {
    let tool = |description: &str, kind: &str| {
        ToolDefinition::new("roll", description, json!({ "properties": { "sides": { "type": kind } } }))
    };
    let hi = || ModelRequest::new("Hi");
    let picture = |byte: u8| ModelRequest::new(BinaryContent::new([byte], "image/png"));
    let requests = [
        hi(),
        ModelRequest::new("hi"),
        ModelRequest::from_messages([Message::system("Hi")]),
        ModelRequest::from_messages([Message::assistant("Hi")]),
        hi().with_instructions("Be brief."),
        hi().with_tool(tool("Rolls.", "integer")),
        hi().with_tool(tool("Rolls twice.", "integer")),
        hi().with_tool(tool("Rolls.", "string")),
        hi().with_output(OutputFormat::new(OutputMode::Json, tool("", "string"))),
        hi().with_output(OutputFormat::new(OutputMode::JsonSchema, tool("", "string"))),
        set(ModelSettings::new().temperature(0.5)),
        set(ModelSettings::new().extra_body("top_k", 3)),
        set(ModelSettings::new().extra_header("x-beta", "on")),
        set(mcp("ann")),
        set(mcp("bob")),
        picture(1),
        picture(2),
        with_calls(["a", "b"], 0, json!({ "timestamp": 1 })),
        with_calls(["a", "b"], 1, json!({ "timestamp": 1 })),
        with_calls(["a", "b"], 1, json!({ "timestamp": 2 })),
    ];
    let model = counting().with_cache(MemoryCache::new());
    for _ in 0..2 {
        assert_eq!(answers(model.clone(), &requests).await, Vec::from_iter(1..=requests.len()));
    }
}

#[tokio::test]
async fn call_ids_timeouts_and_the_order_of_a_map_are_not_in_the_key() {
    let requests = [
        with_calls(["a", "b"], 1, json!({ "x": 1, "y": 2 })),
        with_calls(["d", "c"], 1, json!({ "y": 2, "x": 1 })),
        ModelRequest::new("Hi"),
        set(ModelSettings::new().timeout(Duration::from_secs(1))),
    ];
    assert_eq!(answers(counting().with_cache(MemoryCache::new()), &requests).await, [1, 1, 2, 2]);
}

#[tokio::test]
async fn credentials_can_be_left_out_of_the_key() {
    let requests = [set(mcp("ann").extra_header("x-key", "1")), set(mcp("bob"))];
    assert_eq!(
        answers(counting().with_cache(MemoryCache::new()).ignore_credentials(), &requests).await,
        [1, 1]
    );
}

#[tokio::test]
async fn setups_that_share_a_store_do_not_get_each_others_answers() {
    let (store, model) = (MemoryCache::new(), counting());
    let at = |temperature| model.clone().with_settings(ModelSettings::new().temperature(temperature));
    let setups: [Arc<dyn Model>; 6] = [
        Arc::new(model.clone()),
        Arc::new(at(0.0)),
        Arc::new(at(1.0).with_concurrency_limit(1)),
        Arc::new(FallbackModel::new(at(0.0)).or(model.clone())),
        Arc::new(FallbackModel::new(model.clone()).or(at(0.0))),
        Arc::new(ScriptedModel::new().text("6")),
    ];
    for (number, setup) in (1..).zip(setups) {
        assert_eq!(ask(&setup.with_cache(store.clone()), "Hi").await, number.to_string());
    }
    assert_eq!(ask(&model.clone().with_cache(store.clone()).namespace("ann"), "Hi").await, "6");
    assert_eq!(ask(&model.with_cache(store), "Hi").await, "1");
}

#[tokio::test]
async fn a_streamed_answer_is_stored_and_comes_back_streamed_or_whole_with_its_usage() {
    let answer = ModelResponse::from_text("Paris, France").with_usage(5, 3);
    let model = ScriptedModel::new().response(answer).with_cache(MemoryCache::new());
    let (first, again) = (streamed(&model).await, streamed(&model).await);
    assert_eq!([first.0, again.0, ask(&model, "Hi").await], ["Paris, France"; 3]);
    let (first, again) = (first.1.unwrap(), again.1.unwrap());
    assert_eq!((first.metadata, again.usage.output_tokens), (None, 3));
    assert_eq!(again.metadata.unwrap()["cached"], true);
}

#[tokio::test]
async fn what_failed_or_was_cut_off_is_not_stored() {
    let model = Breaking(&["Par"]).with_cache(MemoryCache::new());
    assert!(streamed(&model).await.1.is_err() && streamed(&model).await.1.is_err());

    let failed = ModelResponse::from_text("Par").with_finish_reason(FinishReason::Error);
    let model = ScriptedModel::new().response(failed).text("Paris").with_cache(MemoryCache::new());
    assert_eq!([ask(&model, "Hi").await, ask(&model, "Hi").await], ["Par", "Paris"]);
}

#[tokio::test]
async fn refreshing_replaces_what_is_stored() {
    let model = counting().with_cache(MemoryCache::new());
    let fresh = model.clone().mode(CacheMode::Refresh);
    assert_eq!([ask(&model, "Hi").await, ask(&fresh, "Hi").await, ask(&model, "Hi").await], ["1", "2", "2"]);
}

#[tokio::test]
async fn a_full_memory_drops_what_has_gone_unused_for_longest_and_skips_what_cannot_fit() {
    let sizes = [('a', 10_000), ('b', 10_000), ('c', 10_000), ('d', 30_000), ('e', 1), ('f', 1)];
    let script = sizes
        .iter()
        .fold(ScriptedModel::new(), |script, (letter, size)| script.text(letter.to_string().repeat(*size)));
    let model = script.with_cache(MemoryCache::new().max_bytes(25_000));
    let mut letters = String::new();
    for prompt in ["A", "B", "A", "C", "huge", "A", "C", "B", "huge"] {
        letters += &ask(&model, prompt).await[..1];
    }
    assert_eq!(letters, "abacdacef");
}

/// Keeps only the keys, which a test has no other way to make.
#[derive(Clone, Default)]
struct Keys(Arc<Mutex<Vec<CacheKey>>>);

#[async_trait]
impl CacheStore for Keys {
    async fn get(&self, _: &CacheKey) -> Result<Option<Vec<u8>>, BoxError> {
        Ok(None)
    }

    async fn put(&self, key: &CacheKey, _: Vec<u8>) -> Result<(), BoxError> {
        self.0.lock().unwrap().push(*key);
        Ok(())
    }
}

#[tokio::test]
async fn a_memory_holds_64_mib() {
    const BOOKKEEPING: usize = 160;
    let keys = Keys::default();
    let model = counting().with_cache(keys.clone());
    for prompt in ["A", "B"] {
        ask(&model, prompt).await;
    }
    let [old, new] = keys.0.lock().unwrap()[..].try_into().unwrap();
    for (excess, is_kept) in [(0, true), (1, false)] {
        let (cache, half) = (MemoryCache::new(), (32 << 20) - BOOKKEEPING);
        cache.put(&old, vec![0; half]).await.unwrap();
        cache.put(&new, vec![0; half + excess]).await.unwrap();
        assert_eq!(cache.get(&old).await.unwrap().is_some(), is_kept);
        assert!(cache.get(&new).await.unwrap().is_some());
    }
}

#[tokio::test(start_paused = true)]
async fn an_answer_expires_however_often_it_is_used() {
    let model = counting().with_cache(MemoryCache::new().ttl(Duration::from_secs(60)));
    for expected in ["1", "1", "2"] {
        assert_eq!(ask(&model, "Hi").await, expected);
        tokio::time::advance(Duration::from_secs(40)).await;
    }
}
