//! All ways to run give the same messages, usage and output.

use fastrand::Rng;
use serde_json::Value;
use typed_agent_core::{Run, messages::ThinkingPart, run::Step};

use crate::fixtures::*;

#[tool]
async fn moody(mood: u8) -> Result<&'static str, ToolError> {
    for _ in 0..mood {
        tokio::task::yield_now().await;
    }
    match mood {
        0 => Err(ModelRetry::new("Again.").into()),
        1 => Err(ToolFailure::new("Down.").into()),
        _ => Ok("fine"),
    }
}

fn random_response(rng: &mut Rng, step: usize) -> ModelResponse {
    let mut response = ModelResponse::new(Vec::<TextPart>::new()).with_usage(rng.u64(..50), rng.u64(..50));
    for part in 0..rng.usize(..4) {
        let call =
            |name: &str, args: Value| ToolCallPart::new(name, args).with_call_id(format!("{step}.{part}"));
        let output = json!(advice(["", "no", "fine é"][rng.usize(..3)], rng.u8(..13)));
        response = match rng.u8(..12) {
            0 => response.with(ThinkingPart::new("Hmm.")),
            1 => response.with(TextPart::new("Let me check.")),
            2 => response.with(TextPart::new(format!("```json\n{output}\n```"))),
            3 | 4 => response.with(call("add", json!({ "a": 1, "b": rng.u8(..12) }))),
            5 | 6 => {
                response.with(call(["moody", "in_order"][rng.usize(..2)], json!({ "mood": rng.u8(..5) })))
            }
            7 => response.with(call(["unknown", "guarded"][rng.usize(..2)], json!({ "a": 1, "b": 1 }))),
            _ => response.with(call("final_result", output)),
        };
    }
    if rng.u8(..20) == 0 { response.with_finish_reason(FinishReason::Length) } else { response }
}

fn random_run(seed: u64) -> Run<(), Advice> {
    let mut rng = Rng::with_seed(seed);
    let model =
        (0..8).fold(ScriptedModel::new(), |model, step| model.response(random_response(&mut rng, step)));
    let agent =
        Agent::<(), Advice>::builder(model)
            .tool(add)
            .tool(moody)
            .tool(moody().name("in_order").sequential())
            .tool(add().name("guarded").requires_approval())
            .output_validator(async |_, advice| {
                if advice.reply == "no" { Err(ModelRetry::new("No.").into()) } else { Ok(advice) }
            })
            .output_mode([OutputMode::Tool, OutputMode::Prompted][rng.usize(..2)])
            .end_strategy([EndStrategy::Early, EndStrategy::Exhaustive][rng.usize(..2)])
            .retries(rng.u32(..5))
            .build()
            .unwrap();
    agent.run("Go").limits(UsageLimits::new().total_tokens(rng.u64(100..600)))
}

/// All that a run gave, less the times and ids that differ between any two runs.
fn summary(result: Result<RunResult<Advice>, RunError>) -> (Result<Advice, RunErrorKind>, Value) {
    fn scrub(value: &mut Value) {
        if let Some(fields) = value.as_object_mut() {
            fields.retain(|key, _| key != "timestamp" && key != "run_id");
            fields.values_mut().for_each(scrub);
        }
        value.as_array_mut().into_iter().flatten().for_each(scrub);
    }
    let (end, mut rest) = match result {
        Ok(result) => (Ok(result.output), json!([result.messages, result.usage])),
        Err(error) => (Err(error.kind()), json!([error.messages(), error.usage(), error.to_string()])),
    };
    scrub(&mut rest);
    (end, rest)
}

#[test]
fn awaiting_blocking_streaming_and_stepping_agree_on_random_scripts() {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let mut ends = std::collections::HashSet::new();
    for seed in 0..300 {
        let awaited = summary(runtime.block_on(random_run(seed)));
        assert_eq!(summary(random_run(seed).blocking()), awaited, "blocking, seed {seed}");
        assert_eq!(
            summary(runtime.block_on(random_run(seed).stream().finish())),
            awaited,
            "stream, seed {seed}"
        );
        assert_eq!(
            summary(runtime.block_on(random_run(seed).stream().text().finish())),
            awaited,
            "text, seed {seed}"
        );
        assert_eq!(
            summary(runtime.block_on(random_run(seed).steps().finish())),
            awaited,
            "steps, seed {seed}"
        );
        ends.insert(awaited.0.err());
    }
    let kinds = [
        RunErrorKind::RetriesExhausted,
        RunErrorKind::UsageLimit,
        RunErrorKind::Truncated,
        RunErrorKind::Paused,
    ];
    assert!(
        ends.contains(&None) && kinds.iter().all(|kind| ends.contains(&Some(*kind))),
        "the scripts cover too little: {ends:?}"
    );
}

#[tokio::test]
async fn a_run_that_is_stored_after_any_step_ends_as_one_that_is_not() {
    let model = FunctionModel::new(async |request: ModelRequest| {
        let call = |id: &str, b: u8| ToolCallPart::new("add", json!({ "a": 1, "b": b })).with_call_id(id);
        let output = |risk| ToolCallPart::new("final_result", json!(advice("a", risk))).with_call_id("out");
        let parts = [vec![call("x", 1), call("y", 99)], vec![output(99)], vec![output(1)]];
        Ok(ModelResponse::new(parts[request.messages.len() / 2].clone()).with_usage(3, 2))
    });
    let agent = Agent::<(), Advice>::builder(model).tool(add).build().unwrap();
    let whole = summary(agent.run("Go").await);
    let count = agent.run("Go").steps().count().await;
    assert_eq!(count, 9);
    for taken in 1..count {
        let mut steps = agent.run("Go").steps();
        let last = steps.by_ref().skip(taken - 1).next().await;
        assert!(!matches!(last, Some(Ok(Step::Done(_)))));
        let stored = serde_json::to_string(&steps.state().unwrap()).unwrap();
        assert_eq!(
            summary(agent.resume(serde_json::from_str(&stored).unwrap()).await),
            whole,
            "after {taken} steps"
        );
    }
}
