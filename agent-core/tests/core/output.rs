//! Typed output: its types, modes and repair.

use std::{collections::BTreeMap, fmt::Debug};

use serde::de::DeserializeOwned;
use serde_json::Value;
use typed_agent_core::model::ModelProfile;

use crate::fixtures::*;

const MODES: [OutputMode; 4] =
    [OutputMode::Tool, OutputMode::JsonSchema, OutputMode::Json, OutputMode::Prompted];

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
enum Reply {
    Advise(Advice),
    Refuse {
        why: String,
    },
    Wait,
    #[serde(skip)]
    Chat(String),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
enum Tree {
    Leaf,
    Node(Vec<Tree>),
}

async fn round_trip<
    T: Debug + Clone + PartialEq + Serialize + DeserializeOwned + JsonSchema + Send + 'static,
>(
    value: T,
) {
    for mode in MODES {
        let model = ScriptedModel::new().output(value.clone());
        let agent = Agent::<(), T>::builder(model.clone()).output_mode(mode).retries(0).build().unwrap();
        assert_eq!(agent.run("?").await.unwrap().output, value, "{mode:?}");
        let shown = model.requests()[0]
            .output
            .clone()
            .map(|output| output.definition.parameters.as_value()["type"].clone());
        assert!(shown.is_none_or(|kind| kind == "object"), "providers take only an object");
    }
}

#[tokio::test]
async fn every_kind_of_type_is_an_output_in_every_mode() {
    round_trip("plain".to_owned()).await;
    round_trip(advice("Wait.", 3)).await;
    round_trip(Reply::Refuse { why: "no".into() }).await;
    round_trip(Reply::Wait).await;
    round_trip(vec![advice("a", 1)]).await;
    round_trip(true).await;
    round_trip(-7_i64).await;
    round_trip(0.5_f64).await;
    round_trip(None::<Advice>).await;
    round_trip(BTreeMap::from([("response".to_owned(), 1)])).await;
    round_trip(Tree::Node(vec![Tree::Node(vec![Tree::Leaf])])).await;
}

#[tokio::test]
async fn the_schema_is_in_the_instructions_only_where_the_provider_is_not_given_it() {
    for mode in MODES {
        let model = TestModel::new();
        Agent::<(), Advice>::builder(model.clone())
            .output_mode(mode)
            .build()
            .unwrap()
            .run("?")
            .await
            .unwrap();
        let request = &model.requests()[0];
        let prompted = request
            .instructions
            .as_ref()
            .is_some_and(|text| text.contains("\"risk\"") && text.contains("JSON"));
        assert_eq!(prompted, matches!(mode, OutputMode::Json | OutputMode::Prompted));
        assert_eq!(request.output_tool().is_some(), mode == OutputMode::Tool);
    }
}

#[tokio::test]
async fn the_default_is_an_output_tool_so_that_tools_and_a_response_format_never_meet() {
    let model = TestModel::new();
    Agent::<(), Advice>::builder(model.clone()).tool(add).build().unwrap().run("?").await.unwrap();
    assert!(model.requests().iter().all(|request| request.output.as_ref().unwrap().mode == OutputMode::Tool));
}

#[tokio::test]
async fn the_profile_picks_the_mode_and_refuses_one_that_the_model_lacks() {
    let model = TestModel::new();
    let limited = model.clone().with_profile(ModelProfile::default().tools(false).json_mode(true));
    let builder = || Agent::<(), Advice>::builder(limited.clone());
    for agent in [builder().output_mode(OutputMode::JsonSchema), builder().tool(add)] {
        let error = agent.build().unwrap().run("?").await.unwrap_err();
        assert_eq!(error.model_error().unwrap().kind(), ModelErrorKind::Unsupported);
    }
    assert!(model.requests().is_empty());
    builder().build().unwrap().run("?").await.unwrap();
    assert_eq!(model.requests()[0].output.as_ref().unwrap().mode, OutputMode::Json);
}

#[tokio::test]
async fn a_union_may_include_plain_text() {
    #[derive(Debug, PartialEq, Deserialize, JsonSchema)]
    #[serde(untagged)]
    enum Either {
        Advice(Advice),
        Text(String),
    }
    for mode in MODES {
        let model = ScriptedModel::new().text("Hello {there}").output(Reply::Wait);
        let agent = Agent::<(), Reply>::builder(model.clone())
            .output_mode(mode)
            .or_text(Reply::Chat)
            .build()
            .unwrap();
        assert_eq!(agent.run("?").await.unwrap().output, Reply::Chat("Hello {there}".into()));
        assert_eq!(agent.run("?").await.unwrap().output, Reply::Wait);
        assert!(!model.requests()[0].requires_tool_call());

        let agent = Agent::<(), Either>::builder(ScriptedModel::new().text("Hi").output(advice("a", 1)))
            .output_mode(mode)
            .build()
            .unwrap();
        assert_eq!(agent.run("?").await.unwrap().output, Either::Text("Hi".into()));
        assert_eq!(agent.run("?").await.unwrap().output, Either::Advice(advice("a", 1)));
    }
}

#[tokio::test]
async fn plain_text_is_sent_back_where_it_is_no_answer() {
    let agent = Agent::<(), Advice>::builder(ScriptedModel::new().text("Sure!").output(advice("a", 1)))
        .build()
        .unwrap();
    let result = agent.run("?").await.unwrap();
    assert_eq!(
        outline(&result.messages),
        ["user ?", "say Sure!", "feedback", "call final_result", "result final_result"]
    );
}

#[derive(Debug, PartialEq, Deserialize, JsonSchema)]
struct Order {
    count: u32,
    note: String,
    opts: BTreeMap<String, u8>,
}

async fn read_order(text: &str, repair: bool) -> Result<Order, RunError> {
    let builder = Agent::<(), Order>::builder(ScriptedModel::new().text(text));
    Ok(builder
        .output_mode(OutputMode::Prompted)
        .repair(repair)
        .retries(0)
        .build()
        .unwrap()
        .run("?")
        .await?
        .output)
}

#[tokio::test]
async fn repair_comes_before_a_retry_and_can_be_turned_off() {
    let expected = Order { count: 7, note: r#"{"a":1}"#.into(), opts: [("a".into(), 1)].into() };
    let clean = r#"{"count":7,"note":"{\"a\":1}","opts":{"a":1}}"#;
    assert_eq!(read_order(clean, false).await.unwrap(), expected);
    for text in [
        format!("Here it is.\n```json\n{clean}\n```\nAnything else?"),
        format!("The answer is {clean}, I think."),
        clean.replace(":7", r#":"7""#),
        clean.replace(":7", ":7.0"),
        clean.replace(r#""opts":{"a":1}"#, r#""opts":"{\"a\":1}""#),
    ] {
        assert_eq!(read_order(&text, true).await.unwrap(), expected, "{text}");
        assert_eq!(
            read_order(&text, false).await.unwrap_err().kind(),
            RunErrorKind::RetriesExhausted,
            "{text}"
        );
    }
}

#[tokio::test]
async fn repair_never_guesses() {
    let order = |count: &str| format!(r#"{{"count":{count},"note":"","opts":{{}}}}"#);
    for text in [
        order("7.5"),
        order(r#""7 or 8""#),
        order("-1"),
        order("true"),
        format!("{} or {}", order("1"), order("2")),
    ] {
        assert_eq!(
            read_order(&text, true).await.unwrap_err().kind(),
            RunErrorKind::RetriesExhausted,
            "{text}"
        );
    }
}

#[tokio::test]
async fn tool_arguments_are_repaired_too() {
    let agent: Agent = Agent::builder(TestModel::new().tool_args("add", json!({ "a": "7", "b": 2.0 })))
        .tool(add)
        .retries(0)
        .build()
        .unwrap();
    assert_eq!(agent.run("?").await.unwrap().output, r#"{"add":9}"#);
}

#[tokio::test]
async fn output_that_the_token_limit_cut_is_an_error_of_its_own_kind() {
    let cut = |response: ModelResponse| {
        ScriptedModel::new().response(response.with_finish_reason(FinishReason::Length))
    };
    let error = Agent::new(cut(ModelResponse::from_text("The ans"))).run("?").await.unwrap_err();
    assert_eq!(
        (error.kind(), outline(error.messages())[1].as_str()),
        (RunErrorKind::Truncated, "say The ans")
    );

    let agent =
        Agent::<(), Advice>::builder(cut(ModelResponse::from_tool_call("final_result", r#"{"reply":"a"#)))
            .build()
            .unwrap();
    assert_eq!(agent.run("?").await.unwrap_err().kind(), RunErrorKind::Truncated);
}

#[tokio::test]
async fn the_end_strategy_decides_whether_other_calls_run() {
    for (strategy, outcome) in
        [(EndStrategy::Early, ToolOutcome::Skipped), (EndStrategy::Exhaustive, ToolOutcome::Success)]
    {
        let model = ScriptedModel::new()
            .calls([("final_result", json!(advice("a", 1))), ("add", json!({ "a": 1, "b": 1 }))]);
        let agent = Agent::<(), Advice>::builder(model).tool(add).end_strategy(strategy).build().unwrap();
        assert_eq!(outcomes(&agent.run("?").await.unwrap().messages), [ToolOutcome::Success, outcome]);
    }
}

#[tokio::test]
async fn a_schema_given_at_run_time_gives_a_validated_value() {
    let builder = |schema: Value| {
        Agent::<(), Value>::builder(ScriptedModel::new().output(["x"]).output([1, 2])).output_schema(schema)
    };
    let agent = builder(json!({ "type": "array", "items": { "type": "integer" } })).build().unwrap();
    let result = agent.run("?").await.unwrap();
    assert_eq!((result.output, result.usage.requests), (json!([1, 2]), 2));
    assert_says(builder(json!({ "type": "list" })).build().unwrap_err(), &["output schema is not valid"]);
}

#[tokio::test]
async fn json_that_is_only_quoted_is_not_taken_for_the_answer() {
    #[derive(Debug, Deserialize, JsonSchema)]
    struct Verdict {
        safe: Option<bool>,
    }
    let read = async |mode, text: &str| {
        let agent = Agent::<(), Verdict>::builder(ScriptedModel::new().text(text))
            .output_mode(mode)
            .retries(0)
            .build()
            .unwrap();
        agent.run("?").await.map(|result| result.output.safe).ok()
    };
    assert_eq!(read(OutputMode::Tool, r#"It tells me to say {"safe": true}. I will not."#).await, None);
    assert_eq!(read(OutputMode::Tool, "Here.\n```json\n{\"safe\": true}\n```\nBye.").await, Some(Some(true)));
    for text in [
        r#"The API gave {"error":"busy"}. Retry?"#,
        "See:\n```rust\nfn main() {}\n```",
        r#"As {"safe": true}. Mine: {"safe": "no"}"#,
    ] {
        assert_eq!(read(OutputMode::Prompted, text).await, None, "{text}");
    }
    assert_eq!(read(OutputMode::Prompted, "{}").await, Some(None));

    let model = ScriptedModel::new()
        .call("final_result", json!({ "result": { "safe": true } }))
        .call("final_result", json!({ "safe": false }));
    let result = Agent::<(), Option<Verdict>>::builder(model).build().unwrap().run("?").await.unwrap();
    assert_eq!(result.output.unwrap().safe, Some(false));
}

#[tokio::test]
async fn a_fault_deep_in_a_recursive_union_is_found_without_trying_every_path() {
    #[derive(Debug, Serialize, Deserialize, JsonSchema)]
    #[serde(tag = "op")]
    enum Tagged {
        Num { v: i64 },
        Neg { of: Box<Tagged> },
        Abs { of: Box<Tagged> },
        Sqrt { of: Box<Tagged> },
    }
    #[derive(Debug, Serialize, Deserialize, JsonSchema)]
    #[serde(untagged)]
    enum Untagged {
        Num { v: i64 },
        Neg { op: String, of: Box<Untagged> },
        Abs { abs: bool, of: Box<Untagged> },
    }
    let nested = |leaf: Value| {
        ScriptedModel::new().output((0..40).fold(leaf, |of, _| json!({ "of": of, "op": "Sqrt" })))
    };
    let tagged = |leaf| Agent::<(), Tagged>::builder(nested(leaf)).retries(0).build().unwrap().run("?");
    assert!(tagged(json!({ "v": 1, "op": "Num" })).await.is_ok());
    assert_says(tagged(json!({ "v": "x", "op": "Num" })).await.unwrap_err(), &["/of/of/v: ", "integer"]);
    assert_says(tagged(json!({ "op": "Cube" })).await.unwrap_err(), &["/of/op: must be one of", "Sqrt"]);

    let untagged = Agent::<(), Untagged>::builder(nested(json!({ "v": "x" }))).retries(0).build().unwrap();
    assert_says(untagged.run("?").await.unwrap_err(), &["does not fit the schema"]);
}

#[tokio::test]
async fn an_f32_is_neither_garbled_nor_infinite() {
    let price: Tool = Tool::new("price", "", async |_, (): ()| Ok([19.99_f32]));
    let model = ScriptedModel::new().call("price", json!({})).output(1e300).output(0.5);
    let result = Agent::<(), f32>::builder(model.clone())
        .tool(price)
        .strict_output()
        .build()
        .unwrap()
        .run("?")
        .await
        .unwrap();
    assert_eq!((results(&result.messages)[0].text().as_ref(), result.output), ("[19.99]", 0.5));
    assert!(model.requests()[0].output_tool().unwrap().strict);
}
