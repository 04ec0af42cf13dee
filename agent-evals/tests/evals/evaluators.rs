//! The built-in evaluators, from code and from files.

use std::time::Duration;

use serde_json::Value;
use typed_agent_core::messages::{ModelResponse, ResponsePart, ToolCallPart, ToolOutcome, ToolReturnPart};
use typed_agent_core::{prelude::*, testing::ScriptedModel};
use typed_agent_evals::{
    Case, Contains, Dataset, Equals, Grade, MaxDuration, MaxTokens, Recorder, Row, ToolsCalled,
};
use typed_agent_macros::tool;

use crate::{assert_has, shout_but, shouting};

fn with<O: serde::de::DeserializeOwned + Sync>(evaluator: &str) -> Dataset<String, O> {
    Dataset::from_yaml(&format!("cases: [inputs: Go.]\nevaluators:\n- {evaluator}")).unwrap()
}

fn only_grade(row: &Row) -> Grade {
    assert_eq!(row.grades.len(), 1, "{row:?}");
    row.grades.values().next().unwrap().clone()
}

#[tokio::test(start_paused = true)]
async fn outputs_and_durations_are_graded_as_a_file_asks() {
    for (evaluator, output, passes) in [
        ("Equals: 1", json!(1.0), true),
        ("Equals: 9007199254740993", json!(9007199254740992_u64), false),
        ("Equals: no", json!("no"), true),
        ("Equals: [1, 2]", json!([1]), false),
        ("Equals: {value: {a: 1, b: 2}}", json!({ "b": 2, "a": 1 }), true),
        ("Equals: {value: {a: 1}}", json!({ "b": 2, "a": 1 }), false),
        ("Contains: Lima", json!("It is Lima."), true),
        ("contains: lima", json!("It is Lima."), false),
        ("Contains: 42", json!("It is 42."), true),
        ("Contains: {value: école, case_sensitive: false}", json!("ÉCOLE"), true),
        ("Contains: a", json!(["a", "b"]), true),
        ("Contains: a", json!(["ab"]), false),
        ("Contains: {value: a, as_strings: true}", json!(["ab"]), true),
        ("Contains: a", json!({ "a": 1 }), true),
        ("Contains: {value: {a: 1}}", json!({ "a": 1, "b": 2 }), true),
        ("Contains: {value: {a: 2}}", json!({ "a": 1, "b": 2 }), false),
        ("Contains: 1", json!(1), false),
        ("MaxDuration: 1", json!(0), true),
        ("MaxDuration: PT1.5S", json!(0), true),
        ("MaxDuration: {seconds: 0.9}", json!(0), false),
        ("MaxDuration: 500ms", json!(0), false),
    ] {
        let task = async move |_| {
            tokio::time::sleep(Duration::from_secs(1)).await;
            Ok(output)
        };
        let report = with::<Value>(evaluator).run(task).await;
        assert_eq!(only_grade(&report.rows()[0]).passed, Some(passes), "{evaluator}");
    }
}

/// Finds.
#[tool]
fn find() -> u8 {
    1
}

/// Books.
#[tool]
fn book() -> u8 {
    2
}

/// Pays.
#[tool]
fn pay() -> Result<u8, ToolError> {
    Err(ToolFailure::new("declined").into())
}

/// Calls find, pay (which fails), find and book, and gives a typed output.
fn traveller() -> Agent<(), bool> {
    let call = |model: ScriptedModel, tool| model.response(ModelResponse::from_tool_call(tool, json!({})));
    let model = ["find", "pay", "find", "book"].into_iter().fold(ScriptedModel::new(), call).output(true);
    Agent::builder(model).tool(find).tool(book).tool(pay).build().unwrap()
}

#[tokio::test]
async fn tool_calls_are_graded_by_name_count_and_order() {
    for (evaluator, passed, score) in [
        ("ToolsCalled: [book, find, find]", Some(true), None),
        ("ToolCorrectness: [book, find]", Some(false), None),
        ("ToolsCalled: []", Some(false), None),
        ("ToolsCalled: {expected_tools: [book, find], allow_extra: true}", Some(true), None),
        ("ToolsCalled: {expected_tools: [book, book], allow_extra: true}", Some(false), None),
        ("ToolsCalled: {expected_tools: [book, find], allow_extra: true, in_order: true}", Some(false), None),
        ("ToolsCalled: {expected_tools: [find, book], allow_extra: true, in_order: true}", Some(true), None),
        ("ToolsCalled: {expected_tools: [pay], allow_extra: true}", Some(false), None),
        ("ToolsCalled: {expected_tools: [pay], allow_extra: true, include_failed: true}", Some(true), None),
        ("TrajectoryMatch: [find, find, book]", None, Some(1.0)),
        ("TrajectoryMatch: [book, find]", None, Some(0.4)),
        ("TrajectoryMatch: {expected_trajectory: [book, find], order: any_order}", None, Some(0.8)),
        ("TrajectoryMatch: {expected_trajectory: [find, book], order: exact}", None, Some(0.0)),
    ] {
        let report = with(evaluator).run_agent(&traveller()).await;
        let grade = only_grade(&report.rows()[0]);
        assert_eq!((grade.passed, grade.score), (passed, score), "{evaluator}");
        assert_eq!(report.rows()[0].tools, ["find", "pay", "find", "book"]);
    }
}

#[tokio::test]
async fn evaluators_made_in_code_each_get_a_name_and_a_reason() {
    let case = Case::new("Go.")
        .evaluator(Contains::new("TRU").in_text().ignore_case())
        .evaluator(Equals::new(false));
    let dataset = Dataset::<String, bool>::new("trip")
        .case(case)
        .evaluator(Equals::new(true))
        .evaluator_as("quick", MaxDuration::new(Duration::MAX))
        .evaluator(ToolsCalled::new(["book", "pay"]).in_order().allow_extra().include_failed());
    let report = dataset.run_agent(&traveller()).await;
    let grades = report.rows()[0].grades.iter();
    assert_eq!(
        Vec::from_iter(grades.map(|(name, grade)| (name.as_str(), grade.reason.as_deref()))),
        [
            ("Contains", None),
            ("Equals", None),
            ("Equals_2", Some("expected false, got true")),
            (
                "ToolsCalled",
                Some(
                    r#"expected calls of ["book", "pay"] in that order, got ["find", "pay", "find", "book"]"#
                )
            ),
            ("quick", None),
        ]
    );
}

#[tokio::test]
async fn tokens_pass_up_to_the_limit() {
    for (limit, rate) in [(10, 1.0), (9, 0.0)] {
        let agent = Agent::new(ScriptedModel::new().response(ModelResponse::from_text("A").with_usage(7, 3)));
        assert_eq!(with(&format!("MaxTokens: {limit}")).run_agent(&agent).await.pass_rate(), rate);
    }
}

#[tokio::test]
async fn a_limit_on_what_was_not_recorded_is_an_error_and_no_pass() {
    let dataset = shouting(&["a"]).evaluator(MaxTokens::new(1)).evaluator(ToolsCalled::none());
    let report = shout_but(&dataset, &[]).await;
    for name in ["MaxTokens", "ToolsCalled"] {
        assert_has(report.rows()[0].grades[name].error.as_ref().unwrap(), &["run_recorded"]);
    }
}

#[tokio::test]
async fn the_calls_of_a_failed_run_count_and_those_of_its_history_do_not() {
    let history = traveller().run("Go.").await.unwrap().messages;
    // Its script ends after one call.
    let model = ScriptedModel::new().response(ModelResponse::from_tool_call("book", json!({})));
    let agent: Agent = Agent::builder(model).tool(book).build().unwrap();
    let forgiving = async move |prompt: String, recorder: Recorder| {
        Ok(recorder.run(agent.run(prompt).history(history)).await.is_err())
    };
    let report = with("ToolsCalled: []").run_recorded(forgiving).await;
    let row = &report.rows()[0];
    assert_eq!(json!([row.output, row.tools, row.passed()]), json!([true, ["book"], false]));
}

#[tokio::test]
async fn an_expected_output_is_checked_unless_another_evaluator_reads_the_output() {
    for (evaluator, rate) in [
        ("MaxDuration: 600", 0.0),
        ("MaxTokens: 1000", 0.0),
        ("ToolsCalled: []", 0.0),
        ("TrajectoryMatch: []", 0.0),
        ("Contains: Oslo", 1.0),
    ] {
        let yaml = format!("cases: [{{inputs: Peru, expected_output: Lima}}]\nevaluators:\n- {evaluator}");
        let dataset: Dataset = Dataset::from_yaml(&yaml).unwrap();
        let report = dataset.run_agent(&Agent::new(ScriptedModel::new().text("Oslo"))).await;
        assert!(report.pass_rate() == rate && !report.rows()[0].has_error(), "{evaluator}: {report}");
    }
}

#[tokio::test]
async fn a_tool_that_the_provider_ran_is_a_call() {
    let call = ToolCallPart::new("web_search", json!({}));
    let result = ToolReturnPart::new(&call, ToolOutcome::Success, json!([]));
    let parts = [ResponsePart::ProviderToolCall(call), ResponsePart::ProviderToolReturn(result)];
    let mut response = ModelResponse::from_text("Lima");
    response.parts.splice(..0, parts);
    let agent = Agent::new(ScriptedModel::new().response(response));
    with("ToolsCalled: [web_search]").run_agent(&agent).await.assert_pass_rate(1.0);
}

#[tokio::test]
async fn the_reason_shows_where_two_long_outputs_differ() {
    let start = &"é".repeat(500);
    let dataset: Dataset = Dataset::new("long").case(Case::new("").expected(format!("{start} Lima")));
    let report = dataset.run(async move |_| Ok(format!("{start} Oslo"))).await;
    assert_has(&report.to_string(), &["expected …é", "é Lima\", got …é", "é Oslo\""]);
}

#[tokio::test]
async fn digits_after_a_leading_zero_are_text() {
    assert!(with::<String>("Equals: 01234").run(async |_| Ok("01234".into())).await.rows()[0].passed());
}

#[tokio::test]
async fn an_f32_equals_the_number_that_it_is_written_as() {
    for (evaluator, passes) in [("Equals: 0.1", true), ("Equals: 0.1000000001", false)] {
        let report = with::<f32>(evaluator).run(async |_| Ok(0.1)).await;
        assert_eq!(report.rows()[0].passed(), passes, "{evaluator}");
    }
}
