//! The fixed limits that the manual states, at their value and beyond it.

use serde_json::Value;
use typed_agent_core::{Schema, capability::Bundle, messages::JsonMap, testing::TestEmbeddingModel};

use crate::fixtures::*;

#[tokio::test]
async fn a_response_may_have_a_thousand_calls_however_the_run_is_read() {
    let agent: Agent = Agent::builder(TestModel::new()).tool(constant("work", "")).build().unwrap();
    let run = |calls: usize| agent.run("?").model(calling(&vec!["work"; calls]));
    for result in [run(1000).await, run(1000).stream().finish().await, run(1000).steps().finish().await] {
        assert_eq!(result.unwrap().usage.tool_calls, 1000);
    }
    assert_eq!(run(1001).await.unwrap_err().usage().tool_calls, 0);
}

#[tokio::test]
async fn arguments_may_be_nested_a_hundred_deep() {
    let any = Tool::from_schema("any", "", json!({ "type": "object" }), async |_, _: Value| Ok(()));
    let agent: Agent = Agent::builder(TestModel::new()).tool(any).build().unwrap();
    for (depth, outcome) in [(100, ToolOutcome::Success), (101, ToolOutcome::Retried)] {
        let args = r#"{"a":"#.repeat(depth) + "1" + &"}".repeat(depth);
        let result = agent.run("?").model(ScriptedModel::new().call("any", args).text("done")).await;
        assert_eq!(outcomes(&result.unwrap().messages), [outcome]);
    }
}

#[tokio::test]
async fn a_run_gets_thirty_two_events_ahead_of_its_reader() {
    let log = Log::default();
    let made = log.clone();
    let count = Bundle::new("count").on_event(async move |_, event| {
        made.push("");
        Ok(Some(event))
    });
    let model = ScriptedModel::new().text("x".repeat(4000));
    let agent: Agent = Agent::builder(model).capability(count).build().unwrap();
    let (mut events, mut read, mut lead) = (agent.run("?").stream(), 0, 0);
    while events.next().await.transpose().unwrap().is_some() {
        lead = lead.max(log.all().len() - read);
        read += 1;
    }
    // The hook has also seen the event that waits for room.
    assert_eq!((lead, read), (32 + 1, 1000 + 1));
}

#[tokio::test]
async fn a_search_finds_five_tools_at_most() {
    for matching in [5, 6] {
        let tools: FunctionToolset = (0..matching).map(|n| constant(&format!("weather_{n}"), "")).collect();
        let model = ScriptedModel::new().call("search_tools", json!({ "query": "weather" })).text("done");
        let agent: Agent = Agent::builder(model.clone()).toolset(tools.on_demand()).build().unwrap();
        agent.run("?").await.unwrap();
        assert_eq!(
            offered(&model.requests()[1]).iter().filter(|name| name.starts_with("weather")).count(),
            5
        );
    }
}

fn nested(depth: usize) -> Value {
    (0..depth).fold(json!(1), |inner, _| json!({ "a": inner }))
}

#[tokio::test]
async fn output_may_be_nested_a_hundred_deep() {
    for (depth, requests) in [(100, 1), (101, 2)] {
        let model = ScriptedModel::new().output(nested(depth)).output(nested(1));
        let agent = Agent::<(), JsonMap>::builder(model).build().unwrap();
        assert_eq!(agent.run("?").await.unwrap().usage.requests, requests);
    }
}

#[tokio::test]
async fn a_result_or_metadata_nested_past_a_hundred_is_kept_as_text() {
    for (depth, kept) in [(100, nested(100)), (101, nested(101).to_string().into())] {
        let output = move || ToolOutput::new(nested(depth)).metadata(nested(depth));
        let deep: Tool = Tool::new("deep", "", async move |_, (): ()| Ok(output()));
        let agent: Agent = Agent::builder(calling(&["deep"])).tool(deep).build().unwrap();
        let messages = agent.run("?").await.unwrap().messages;
        assert_eq!([&results(&messages)[0].content, &results(&messages)[0].metadata], [&kept; 2]);
    }
}

/// Arguments whose `a` is `last`, at the end of `references` references.
fn chain(references: usize, last: Value) -> Value {
    let to = |n: usize| json!({ "$ref": format!("#/$defs/{n}") });
    let links = (1..references).rev().map(|n| (n.to_string(), to(n - 1)));
    let mut schema = taking(to(references - 1));
    schema["$defs"] = links.chain([("0".to_owned(), last)]).collect();
    schema
}

fn taking(a: Value) -> Value {
    json!({ "type": "object", "required": ["a"], "properties": { "a": a } })
}

async fn run_tool(model: impl Model, schema: Value) -> Result<RunResult<String>, RunError> {
    let any = Tool::from_schema("any", "", schema, async |_, _: Value| Ok(()));
    let agent: Agent = Agent::builder(model).tool(any).build().unwrap();
    agent.run("?").await
}

#[tokio::test]
async fn a_repair_goes_through_512_schemas() {
    for (schemas, outcome) in [(512, ToolOutcome::Success), (513, ToolOutcome::Retried)] {
        let model = ScriptedModel::new().call("any", json!({ "a": "7" })).text("done");
        // The arguments and `a` are the first two.
        let result = run_tool(model, chain(schemas - 2, json!({ "type": "integer" }))).await;
        assert_eq!(outcomes(&result.unwrap().messages), [outcome]);
    }
}

#[test]
fn fifty_faults_are_told() {
    let schema = Schema::from(json!({ "items": { "type": "string" } }));
    for (faults, has_more) in [(50, false), (51, true)] {
        let told = schema.check(&json!(vec![0; faults])).unwrap_err().to_string();
        assert_eq!((told.matches("string").count(), told.contains("more problems")), (50, has_more));
    }
}

#[test]
fn faults_are_listed_up_to_2000_paths_through_recursive_unions() {
    let list = json!({ "type": "array", "minItems": 1, "items": { "$ref": "#" } });
    for (branches, depth, is_listed) in [(2000, 1, true), (2001, 1, false), (2, 10, true), (2, 11, false)] {
        let schema = Schema::from(json!({ "anyOf": vec![&list; branches] }));
        let value = (1..depth).fold(json!([]), |inner, _| json!([inner]));
        let told = schema.check(&value).unwrap_err().to_string();
        assert_eq!(told.contains("1 item"), is_listed, "{branches}, {depth}: {told}");
    }
}

fn nulls(count: usize) -> Value {
    json!({ "type": "array", "minItems": count, "items": { "type": "null" } })
}

#[tokio::test]
async fn the_test_model_makes_data_up_to_each_limit_and_fails_beyond_it() {
    type Make = fn(usize) -> Value;
    let limits: [(Make, usize, &str); 4] = [
        (|n| taking(json!({ "type": "string", "minLength": n })), 100_000, "limit of 100000"),
        (|n| taking(nulls(n)), 100_000, "limit of 100000"),
        (|n| taking((2..n).fold(json!({}), |inner, _| json!({ "anyOf": [inner] }))), 128, "limit of 128"),
        (|n| chain(n, json!({ "type": "array", "items": { "$ref": "#/$defs/0" } })), 32, "recurses"),
    ];
    for (make, most, words) in limits {
        assert_eq!(run_tool(TestModel::new(), make(most)).await.unwrap().usage.tool_calls, 1, "{words}");
        assert_says(run_tool(TestModel::new(), make(most + 1)).await.unwrap_err(), &[words, "`tool_args`"]);
    }
}

#[tokio::test]
async fn the_test_model_works_for_a_million_steps() {
    // An item takes four steps.
    let items = |count: usize| {
        let third = nulls(count / 3);
        json!({ "type": "object", "required": ["a", "b", "c"], "properties": { "a": third, "b": third, "c": third } })
    };
    run_tool(TestModel::new(), items(249_900)).await.unwrap();
    assert_says(run_tool(TestModel::new(), items(250_002)).await.unwrap_err(), &["1000000 steps"]);
}

#[tokio::test]
async fn a_test_model_remembers_a_thousand_requests() {
    for (sent, oldest) in [(1000, "user 0"), (1001, "user 1")] {
        let model = TestModel::new();
        for n in 0..sent {
            model.request(&ModelRequest::new(n.to_string())).await.unwrap();
        }
        let kept = model.requests();
        assert_eq!((kept.len(), &*outline(&kept[0].messages)[0]), (1000, oldest));
    }
}

#[tokio::test]
async fn the_test_embedding_model_has_up_to_65536_dimensions() {
    let embed =
        async |count| Embedder::new(TestEmbeddingModel::new()).dimensions(count).embed_query("a").await;
    assert_eq!(embed(65_536).await.unwrap().len(), 65_536);
    assert_says(embed(65_537).await.unwrap_err(), &["1 to 65536 dimensions"]);
}
