//! The test models and the override.

use std::collections::HashSet;

use crate::fixtures::*;

#[derive(Debug, Deserialize, JsonSchema)]
struct Booking {
    #[schemars(regex(pattern = r"^[A-Z]-\d{4}$"))]
    code: String,
    #[schemars(email)]
    contact: String,
    #[schemars(range(min = 18, max = 99))]
    age: u8,
    #[schemars(length(min = 2))]
    tags: HashSet<String>,
    next: Option<Box<Booking>>,
}

#[tokio::test]
async fn made_up_data_passes_validation_with_no_retry() {
    let book: Tool = Tool::new("book", "", async |_, booking: Booking| Ok(booking.age));
    let result = Agent::<(), Booking>::builder(TestModel::new())
        .tool(book)
        .retries(0)
        .build()
        .unwrap()
        .run("?")
        .await
        .unwrap();
    assert_eq!(contents(&result.messages)[0], 18);
    let Booking { code, contact, tags, next, .. } = result.output;
    assert_eq!((code.len(), contact.contains('@'), tags.len(), next.is_none()), (6, true, 2, true));
}

#[tokio::test]
async fn it_can_be_told_what_to_call_and_answer_and_records_what_it_was_sent() {
    let model = TestModel::new()
        .call_tools(["add"])
        .tool_args("add", json!({ "a": 2, "b": 3 }))
        .output(advice("ok", 1));
    let agent =
        Agent::<(), Advice>::builder(model.clone()).tool(constant("other", "")).tool(add).build().unwrap();
    let first = agent.run("1").await.unwrap();
    assert_eq!((&first.output, &contents(&first.messages)[0]), (&advice("ok", 1), &json!(5)));
    assert_eq!(offered(&model.requests()[0]), ["other", "add"]);
    assert_eq!(agent.run("2").history(first.messages).await.unwrap().usage.tool_calls, 1);

    let mistaken = TestModel::new().call_tools(["sum"]);
    assert_says(agent.run("?").model(mistaken).await.unwrap_err(), &["`sum`", "no such tool"]);
}

#[tokio::test]
async fn a_model_can_be_called_with_no_agent() {
    let model = ScriptedModel::new().text("Paris");
    assert_eq!(model.request(&ModelRequest::new("The capital?")).await.unwrap().text(), "Paris");
    assert_says(model.request(&ModelRequest::new("And?")).await.unwrap_err(), &["no response left"]);
}

#[tokio::test]
async fn overrides_hold_inside_their_own_future_alone() {
    let agent = Agent::<u8>::builder(TestModel::new().text("real"))
        .output_validator(async |ctx, text| Ok(format!("{text} {}", ctx.deps())))
        .build()
        .unwrap();
    let other = Agent::new(TestModel::new().text("other"));
    let app = async || {
        tokio::task::yield_now().await;
        format!(
            "{}, {}",
            agent.clone().run_with("?", 0).await.unwrap().output,
            other.run("?").await.unwrap().output
        )
    };
    let fake = |text| agent.overriding().model(TestModel::new().text(text));
    let seen = tokio::join!(
        fake("a").deps(1).scope(app()),
        fake("b").scope(agent.overriding().deps(2).scope(app())),
        app()
    );
    assert_eq!(seen, ("a 1, other".into(), "b 2, other".into(), "real 0, other".into()));
    assert_eq!(
        agent.with_model(TestModel::new().text("copy")).run_with("?", 3).await.unwrap().output,
        "copy 3"
    );
}

#[tokio::test]
async fn an_override_reaches_an_agent_inside_a_sync_tool_of_a_spawned_run() {
    #[tool]
    fn ask(ctx: RunContext<Agent>) -> Result<String, RunError> {
        Ok(ctx.deps().run("?").blocking()?.output)
    }
    let inner = Agent::new(ScriptedModel::new());
    let outer = Agent::<Agent>::builder(TestModel::new()).tool(ask).build().unwrap();
    let app = async { tokio::spawn(outer.run_with("?", inner.clone())).await };
    let result = inner.overriding().model(TestModel::new().text("fake")).scope(app).await;
    assert_eq!(result.unwrap().unwrap().output, r#"{"ask":"fake"}"#);
}

#[tokio::test]
async fn real_requests_can_be_forbidden_and_allowed_again_in_one_scope() {
    use typed_agent_core::{model::check_requests_allowed, testing};
    testing::forbid_model_requests();
    assert_eq!(check_requests_allowed().unwrap_err().kind(), ModelErrorKind::Forbidden);
    assert!(testing::allow_model_requests(async { check_requests_allowed() }).await.is_ok());
    assert!(Agent::new(TestModel::new()).run("?").await.is_ok());
}
