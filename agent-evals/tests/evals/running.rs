//! Running a dataset.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tokio::time::sleep;
use typed_agent_core::messages::ModelResponse;
use typed_agent_core::model::MemoryCache;
use typed_agent_core::testing::{FunctionModel, ScriptedModel, TestModel};
use typed_agent_core::{ToolError, async_trait, prelude::*};
use typed_agent_evals::{Attempt, Case, Dataset, Evaluator, Grade};
use typed_agent_macros::tool;

use crate::{assert_has, shout_but, shouting};

const SECOND: Duration = Duration::from_secs(1);

#[tokio::test(start_paused = true)]
async fn a_case_that_fails_panics_or_hangs_is_a_row_that_counts_against_the_pass_rate() {
    let dataset = shouting(&["hang", "panic", "error", "wrong", "right"]);
    let task = async |word: String| match word.as_str() {
        "hang" => std::future::pending().await,
        "panic" => panic!("no {word}"),
        "error" => Err("no luck".into()),
        _ => Ok("RIGHT".to_owned()),
    };
    let report = dataset.run(task).timeout(SECOND).await;
    let errors: Vec<_> = report.rows().iter().map(|row| row.error.as_deref()).collect();
    assert_eq!(errors, [Some("timed out after 1s"), Some("panicked: no panic"), Some("no luck"), None, None]);
    assert_eq!(report.pass_rate(), 0.2);
}

struct Unsteady;

#[async_trait]
impl Evaluator for Unsteady {
    async fn evaluate(&self, attempt: &Attempt<'_>) -> Result<Grade, ToolError> {
        match attempt.name {
            "hang" => std::future::pending().await,
            "panic" => panic!("oops"),
            "error" => Err("no luck".into()),
            "nan" => Ok(Grade::pass().with_score(f64::NAN)),
            "infinite" => Ok(Grade::ratio(1, 0)),
            _ => Ok(Grade::pass()),
        }
    }
}

#[tokio::test(start_paused = true)]
async fn an_evaluator_that_breaks_fails_its_row_and_the_others_still_grade() {
    let dataset = shouting(&["hang", "panic", "error", "nan", "infinite", "right"]);
    let report = shout_but(&dataset.evaluator(Unsteady).check("next", |_| true), &[]).await;
    for (row, cause) in report.rows().iter().zip(["timed out", "panicked: oops", "no luck", "NaN", "inf"]) {
        assert_has(row.grades["Unsteady"].error.as_ref().unwrap(), &[cause]);
        assert!(!row.passed() && row.grades["next"] == Grade::pass());
    }
    assert!(report.pass_rate() == 1.0 / 6.0 && report.scores().is_empty());
}

#[tokio::test(start_paused = true)]
async fn repeats_run_as_many_at_once_as_allowed_and_waiting_is_not_timed() {
    let dataset = shouting(&["a", "b", "c"]);
    let slow = async |word: String| {
        sleep(SECOND).await;
        Ok(word.to_uppercase())
    };
    for (at_once, seconds) in [(0, 6), (2, 3), (usize::MAX, 2)] {
        let report = dataset.run(slow).repeat(2).concurrency(at_once).timeout(2 * SECOND).await;
        assert_eq!(report.duration(), seconds * SECOND);
        let rows: Vec<_> = report.rows().iter().map(|row| format!("{}{}", row.name, row.repeat)).collect();
        assert_eq!(rows, ["a1", "a2", "b1", "b2", "c1", "c2"]);
        assert!(report.rows().iter().all(|row| row.passed() && row.duration == SECOND));
    }
}

/// Never answers.
#[tool]
async fn stall() -> String {
    std::future::pending().await
}

#[tokio::test(start_paused = true)]
async fn a_run_that_times_out_still_shows_what_it_used() {
    let model =
        ScriptedModel::new().response(ModelResponse::from_tool_call("stall", json!({})).with_usage(7, 3));
    let agent: Agent = Agent::builder(model).tool(stall).build().unwrap();
    let report = shouting(&["a"]).run_agent(&agent).timeout(SECOND).await;
    assert_eq!((report.pass_rate(), report.usage().total_tokens()), (0.0, 10));
}

#[tokio::test]
async fn a_recorded_task_sums_the_usage_of_its_agents_and_can_be_spawned() {
    let agent = Agent::new(FunctionModel::new(async |_| Ok(ModelResponse::from_text("A").with_usage(4, 1))));
    let eval = tokio::spawn(async move {
        let twice = async move |word: String, recorder: typed_agent_evals::Recorder| {
            let draft = recorder.run(agent.run(word)).await?;
            Ok(recorder.run(agent.run(draft.output)).await?.output)
        };
        shouting(&["a", "b"]).run_recorded(twice).await
    });
    let report = eval.await.unwrap();
    assert_eq!((report.pass_rate(), report.usage().requests, report.usage().total_tokens()), (0.5, 4, 20));
}

#[tokio::test]
async fn an_agent_gets_its_dependencies_and_its_overrides() {
    let agent = Agent::<u8>::builder(ScriptedModel::new()).build().unwrap();
    let (dataset, fake) = (shouting(&["a"]), agent.overriding().model(TestModel::new().text("A")));
    fake.scope(async { dataset.run_agent_with(&agent, 1).await }).await.assert_pass_rate(1.0);
}

#[tokio::test]
async fn a_case_that_nothing_grades_or_whose_name_is_taken_does_not_pass() {
    let report = shout_but(&shouting(&["a", "a"]).case(Case::new("b")), &[]).await;
    let [first, twin, bare] = report.rows() else { panic!("{report}") };
    assert!(first.passed() && bare.name == "Case 3");
    assert_has(twin.error.as_ref().unwrap(), &["an earlier case has this name"]);
    assert_has(bare.error.as_ref().unwrap(), &["no evaluator graded it"]);
}

#[tokio::test]
async fn a_closure_sees_typed_inputs_output_and_metadata() {
    let dataset = Dataset::<(u8, u8), u8, bool>::new("sums")
        .cases([Case::new((1, 2)).metadata(true), Case::new((2, 2)).metadata(true), Case::new((0, 0))])
        .filter(|case| case.metadata == Some(true))
        .check("sum", |attempt| *attempt.output == attempt.inputs.0 + attempt.inputs.1)
        .check("size", |attempt| f64::from(*attempt.output));
    let report = dataset.run(async |(a, b)| Ok(a * b)).await;
    assert_eq!((report.pass_rate(), report.scores()["size"]), (0.5, 3.0));
}

#[tokio::test(start_paused = true)]
async fn repeats_that_are_being_recorded_give_what_their_replay_will() {
    static WAS_ASKED: AtomicBool = AtomicBool::new(false);
    let noisy = FunctionModel::new(async |_| {
        sleep(SECOND).await;
        Ok(ModelResponse::from_text(if WAS_ASKED.swap(true, Ordering::Relaxed) { "a" } else { "A" }))
    });
    let (dataset, agent) = (shouting(&["a"]), Agent::new(noisy.with_cache(MemoryCache::new())));
    for _ in ["record", "replay"] {
        dataset.run_agent(&agent).repeat(3).await.assert_pass_rate(1.0);
    }
}

struct Unwritable;

impl Serialize for Unwritable {
    fn serialize<S: serde::Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
        panic!("no ink")
    }
}

#[tokio::test]
async fn an_output_that_panics_as_it_is_written_is_a_row() {
    let dataset = Dataset::<String, Unwritable>::new("ink").case(Case::new("a"));
    let report = dataset.run(async |_| Ok(Unwritable)).await;
    assert_eq!(report.rows()[0].error.as_deref(), Some("panicked: no ink"));
}

#[test]
fn a_case_that_is_added_after_a_filter_gets_a_name_of_its_own() {
    let dataset: Dataset = Dataset::new("names").cases(["a", "b"].map(Case::new));
    let dataset = dataset.filter(|case| case.inputs == "b").case(Case::new("c"));
    assert_eq!(Vec::from_iter(dataset.iter().map(|case| &case.name)), ["Case 2", "Case 3"]);
}

#[tokio::test(start_paused = true)]
async fn by_default_8_cases_run_at_once() {
    for (cases, seconds) in [(8_u32, 1), (9, 2)] {
        let dataset = Dataset::<u32, ()>::new("waits").cases((0..cases).map(Case::<u32, ()>::new));
        let wait = async |_| {
            sleep(SECOND).await;
            Ok(())
        };
        assert_eq!(dataset.run(wait).await.duration(), seconds * SECOND);
    }
}

struct Slow(Duration);

#[async_trait]
impl Evaluator for Slow {
    async fn evaluate(&self, _: &Attempt<'_>) -> Result<Grade, ToolError> {
        sleep(self.0).await;
        Ok(Grade::pass())
    }
}

#[tokio::test(start_paused = true)]
async fn by_default_a_task_and_an_evaluator_have_10_minutes_each() {
    let (most, more, late) = (600 * SECOND, 601 * SECOND, Some("timed out after 600s"));
    for (task, evaluator, errors) in
        [(most, most, [None, None]), (more, most, [late, None]), (most, more, [None, late])]
    {
        let dataset = shouting(&["a"]).evaluator(Slow(evaluator));
        let slow = async move |word| {
            sleep(task).await;
            Ok(word)
        };
        let report = dataset.run(slow).await;
        let row = &report.rows()[0];
        let of_evaluator = row.grades.get("Slow").and_then(|grade| grade.error.as_deref());
        assert_eq!([row.error.as_deref(), of_evaluator], errors);
    }
}
