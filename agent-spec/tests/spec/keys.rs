//! What each key does to the agent.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use serde_json::Value;
use typed_agent_core::model::{Thinking, ToolChoice};
use typed_agent_core::prelude::*;
use typed_agent_core::testing::ScriptedModel;
use typed_agent_providers::OpenAiSettings;
use typed_agent_spec::{DepsError, Registry, Spec};

use crate::{SAMPLE, agent, offline, request, spec};

fn sample() -> Spec {
    Spec::read(SAMPLE).unwrap()
}

fn ada() -> Value {
    json!({ "user_name": "Ada", "orders": [{ "number": "A-1", "paid": true }, { "number": "A-2" }] })
}

#[tokio::test]
async fn the_sample_of_version_1_gives_the_agent_that_it_describes() {
    let advice = json!({ "reply": "Tomorrow.", "risk": 1 });
    let too_risky = json!({ "reply": "No.", "risk": 11 });
    let model = ScriptedModel::new().output(&too_risky).output(&too_risky).output(&advice);
    let agent = agent(&sample(), &model);
    let result = agent.run_with("When?", ada()).await.unwrap();

    assert_eq!((agent.name(), agent.description()), (Some("support"), Some("Answers a shop's customers.")));
    assert_eq!((&result.output, &result.metadata()["team"]), (&advice, &json!("care")));
    let sent = &model.requests()[0];
    assert_eq!(
        sent.instructions.as_deref().unwrap(),
        "You help a shop's customers.\n\nThis is Ada.\nOrder A-1 is paid. Order A-2 is open. Be kind."
    );
    assert_eq!((sent.settings.max_tokens, sent.settings.temperature), (Some(500), Some(0.25)));
}

#[test]
fn a_model_is_named_as_in_code_and_can_be_replaced() {
    let name = |spec: &Spec| {
        let agent: Agent = spec.builder().unwrap().build().unwrap();
        format!("{} {}", agent.model().provider(), agent.model().name())
    };
    assert_eq!(name(&spec("").unwrap()), "openai gpt-5");
    assert_eq!(name(&spec("").unwrap().with_model("anthropic:claude-opus-4")), "anthropic claude-opus-4");
    assert_eq!(name(&Spec::parse("name: a").unwrap().with_model("openai:o3")), "openai o3");
}

#[tokio::test]
async fn model_settings_reach_the_request() {
    let lines = "model_settings:
      top_p: 0.5
      seed: -7
      presence_penalty: 1
      frequency_penalty: 2
      parallel_tool_calls: false
      tool_choice: none
      thinking: xhigh
      cache: 1h
      timeout: 2.5
      stop_sequences: [END]
      extra_headers: {X-Team: care, X-Crate: {env: CARGO_PKG_NAME}}
      extra_body: {top_k: 3}
      openai_verbosity: low";
    let expected = ModelSettings::new()
        .top_p(0.5)
        .seed(-7)
        .presence_penalty(1.0)
        .frequency_penalty(2.0)
        .parallel_tool_calls(false)
        .tool_choice(ToolChoice::None)
        .thinking(Thinking::XHigh)
        .prompt_cache(Duration::from_secs(3600))
        .timeout(Duration::from_millis(2500))
        .stop_sequences(["END"])
        .extra_header("x-team", "care")
        .extra_header("x-crate", "typed-agent-spec")
        .extra_body("top_k", 3)
        .provider(OpenAiSettings::default().verbosity("low"));
    assert_eq!(request(&spec(lines).unwrap(), json!({})).await.settings, expected);
}

#[tokio::test]
async fn retries_are_one_number_or_one_each_for_tools_and_output() {
    for (retries, for_tools, for_output) in
        [("null", 1, 1), ("3", 3, 3), ("{tools: 4}", 4, 1), ("{output: 0}", 1, 0)]
    {
        let spec = spec(&format!("retries: {retries}\noutput_schema: {{type: integer}}")).unwrap();
        let tool = Tool::new("most", "Its retries.", async |ctx, (): ()| Ok(ctx.max_retries()));
        let model = (0..9).fold(ScriptedModel::new().call("most", json!({})), |model, _| model.output("x"));
        let agent: Agent<(), Value> =
            spec.builder_with(&offline(&model)).unwrap().tool(tool).build().unwrap();
        let error = agent.run("Go.").await.unwrap_err();
        assert_eq!(error.kind(), RunErrorKind::RetriesExhausted);
        assert_eq!(crate::answers(error.messages())[0], for_tools.to_string(), "{retries}");
        assert_eq!(model.requests().len(), 2 + for_output, "{retries}");
    }
}

#[tokio::test]
async fn the_end_strategy_decides_whether_a_call_beside_the_output_runs() {
    for (strategy, runs) in [("early", 0), ("graceful", 1), ("exhaustive", 1), ("null", 1)] {
        let spec = spec(&format!("end_strategy: {strategy}\noutput_schema: {{type: object}}")).unwrap();
        let count = Arc::new(AtomicUsize::new(0));
        let counter = count.clone();
        let tool = Tool::new("count", "Count.", async move |_, (): ()| Ok(counter.fetch_add(1, Relaxed)));
        let model = ScriptedModel::new().calls([("count", json!({})), ("final_result", json!({}))]);
        let builder = spec.builder_with::<(), Value>(&offline(&model)).unwrap();
        builder.output_mode(OutputMode::Tool).tool(tool).build().unwrap().run("Go.").await.unwrap();
        assert_eq!(count.load(Relaxed), runs, "{strategy}");
    }
}

#[tokio::test(start_paused = true)]
async fn the_tool_timeout_holds_for_a_tool_that_rust_adds() {
    let wait = Tool::new("wait", "Wait.", async |_, (): ()| Ok(std::future::pending::<u8>().await));
    let model = ScriptedModel::new().call("wait", json!({})).text("Too slow.");
    let builder = spec("tool_timeout: 1.5").unwrap().builder_with::<(), String>(&offline(&model)).unwrap();
    let start = tokio::time::Instant::now();
    assert_eq!(builder.tool(wait).build().unwrap().run("Go.").await.unwrap().output, "Too slow.");
    assert_eq!(start.elapsed(), Duration::from_millis(1500));
}

#[tokio::test]
async fn limits_end_a_run() {
    let model = ScriptedModel::new().call("missing", json!({})).text("Never asked for.");
    let run = agent(&spec("limits: {requests: 1}").unwrap(), &model).run_with("Go.", json!({}));
    assert_eq!((run.await.unwrap_err().kind(), model.remaining()), (RunErrorKind::UsageLimit, 1));
}

#[tokio::test]
async fn with_no_output_schema_a_value_is_the_models_text() {
    let model = ScriptedModel::new().text("{\"not\": \"parsed\"}");
    let result = agent(&spec("").unwrap(), &model).run_with("Go.", json!({})).await.unwrap();
    assert_eq!(result.output, json!("{\"not\": \"parsed\"}"));
    assert!(model.requests()[0].output.is_none());
}

#[tokio::test]
async fn dependencies_that_break_the_schema_fail_before_any_request() {
    let model = ScriptedModel::new().text("Never asked for.");
    let error = agent(&sample(), &model).run_with("Go.", json!({ "user_name": 7 })).await.unwrap_err();
    assert!(error.downcast_ref::<DepsError>().unwrap().to_string().contains("/user_name"), "{error}");
    assert!(model.requests().is_empty());
    assert!(sample().check_deps(&json!({})).unwrap_err().to_string().contains("user_name"));
    sample().check_deps(&ada()).unwrap();
}

#[derive(Serialize, JsonSchema)]
struct Customer {
    user_name: String,
    orders: Option<Vec<Value>>,
    #[serde(skip)]
    secret: u8,
}

#[derive(Debug, PartialEq, Deserialize, JsonSchema)]
struct Advice {
    reply: String,
    risk: u8,
}

#[tokio::test]
async fn rust_gives_its_own_types_and_tools() {
    let model = ScriptedModel::new().call("peek", json!({})).output(json!({ "reply": "Hi.", "risk": 2 }));
    let peek = Tool::new("peek", "Peek.", async |ctx: RunContext<Customer>, (): ()| Ok(ctx.deps().secret));
    let agent = sample().builder_with::<_, Advice>(&offline(&model)).unwrap().tool(peek).build().unwrap();
    let result = agent.run_with("Go.", Customer { user_name: "Ada".into(), orders: None, secret: 42 });
    let result = result.await.unwrap();
    assert_eq!(result.output, Advice { reply: "Hi.".into(), risk: 2 });
    assert_eq!(crate::answers(&result.messages)[0], "42");
    assert!(model.requests()[0].instructions.as_deref().unwrap().contains("This is Ada."));
}

#[test]
fn types_that_cannot_fit_the_file_are_refused_at_load() {
    let no_deps = sample().builder::<(), Value>().unwrap_err().to_string();
    assert!(
        no_deps.ends_with(":21: `deps_schema`: it requires `user_name`, which the type `()` lacks"),
        "{no_deps}"
    );
    let text = sample().builder::<Value, String>().unwrap_err();
    assert!(text.message().contains("it is not text"), "{text}");
    let few = spec("output_schema: {type: object, properties: {reply: {}}}").unwrap();
    assert!(few.builder::<(), Advice>().unwrap_err().message().contains("it lacks `risk`"));
    let misspelt = spec("instructions: Hi {{username}}").unwrap();
    let misspelt = misspelt.builder_with::<Customer, String>(&Registry::new()).unwrap_err().to_string();
    assert!(
        misspelt.starts_with("line 2: unknown variable `username`. Did you mean `user_name`?"),
        "{misspelt}"
    );
}
