//! Drops, cancellation and deadlines.

use std::{future::pending, sync::mpsc};

use tokio::{sync::oneshot, time::sleep};

use crate::fixtures::*;

#[tokio::test(start_paused = true)]
async fn dropping_a_run_or_its_stream_stops_its_tools() {
    let log = Log::default();
    let agent: Agent = Agent::builder(TestModel::new()).tool(log.tool("work", 100)).build().unwrap();
    assert!(tokio::time::timeout(ms(10), agent.run("?")).await.is_err());
    assert!(tokio::time::timeout(ms(10), agent.run("?").stream().finish()).await.is_err());
    sleep(ms(500)).await;
    assert_eq!(log.all(), ["work starts", "work starts"]);
}

#[tokio::test(start_paused = true)]
async fn cancelling_a_run_drops_its_request() {
    let token = std::sync::Arc::new(());
    let weak = std::sync::Arc::downgrade(&token);
    let model = FunctionModel::new(async move |_| {
        let _held = weak.upgrade();
        pending().await
    });
    let check = async {
        sleep(ms(5)).await;
        std::sync::Arc::strong_count(&token)
    };
    let (result, during) = tokio::join!(Agent::new(model).run("?").cancel_on(sleep(ms(10))), check);
    assert_eq!(
        (result.unwrap_err().kind(), during, std::sync::Arc::strong_count(&token)),
        (RunErrorKind::Cancelled, 2, 1)
    );
}

#[tokio::test(start_paused = true)]
async fn after_a_stop_the_open_call_is_closed_and_the_history_goes_on() {
    let log = Log::default();
    let agent: Agent = Agent::builder(TestModel::new())
        .tool(log.tool("fast", 1))
        .tool(log.tool("slow", 100))
        .build()
        .unwrap();
    for way in 0..3 {
        let (run, kind) = match way {
            0 => (agent.run("?").cancel_on(sleep(ms(10))), RunErrorKind::Cancelled),
            1 => (agent.run("?").timeout(ms(10)), RunErrorKind::Deadline),
            _ => (agent.run("?").deadline(tokio::time::Instant::now() + ms(10)), RunErrorKind::Deadline),
        };
        let error = run.await.unwrap_err();
        assert_eq!(
            (error.kind(), outcomes(error.messages())),
            (kind, vec![ToolOutcome::Success, ToolOutcome::Interrupted])
        );
        let next = agent
            .run("Go on")
            .model(ScriptedModel::new().text("ok"))
            .history(error.into_messages())
            .await
            .unwrap();
        assert_eq!(outline(&next.messages)[3..], ["result fast", "result slow", "user Go on", "say ok"]);
    }
}

#[tokio::test]
async fn a_run_that_is_stopped_before_it_starts_sends_nothing_and_keeps_its_prompt() {
    let model = TestModel::new();
    let agent = Agent::new(model.clone());
    for run in [agent.run("Hi").cancel_on(async {}), agent.run("Hi").timeout(ms(0))] {
        assert_eq!(outline(run.await.unwrap_err().messages()), ["user Hi"]);
    }
    assert!(model.requests().is_empty());
}

#[tokio::test]
async fn a_run_that_never_waits_is_still_cancelled() {
    let (stop, stopped) = tokio::sync::watch::channel(false);
    let trip: Tool = Tool::new("trip", "", async move |_, (): ()| Ok(stop.send(true)?));
    let model = calling(&["trip"]);
    let agent: Agent = Agent::builder(model.clone()).tool(trip).build().unwrap();
    let signal = async move { stopped.clone().wait_for(|stopped| *stopped).await.is_ok() };
    assert_eq!(agent.run("?").cancel_on(signal).await.unwrap_err().kind(), RunErrorKind::Cancelled);
    assert_eq!(model.remaining(), 1);
}

struct Signals {
    started: std::sync::Mutex<Option<oneshot::Sender<()>>>,
    noticed: mpsc::Sender<bool>,
}

#[tool]
fn grind(ctx: &RunContext<Signals>) {
    ctx.deps().started.lock().unwrap().take().unwrap().send(()).ok();
    let noticed = (0..10_000).any(|_| {
        std::thread::sleep(ms(1));
        ctx.is_cancelled()
    });
    ctx.deps().noticed.send(noticed).unwrap();
}

#[tokio::test]
async fn a_sync_tool_can_see_that_it_was_cancelled_or_timed_out() {
    for timed_out in [false, true] {
        let ((started, running), (noticed, heard)) = (oneshot::channel(), mpsc::channel());
        let signals = Signals { started: Some(started).into(), noticed };
        let tool = if timed_out { grind().timeout(ms(1)) } else { grind() };
        let run =
            Agent::<Signals>::builder(calling(&["grind"])).tool(tool).build().unwrap().run_with("?", signals);
        let result = if timed_out { run.await } else { run.cancel_on(running).await };
        assert_eq!(result.is_ok(), timed_out);
        assert!(heard.recv().unwrap());
    }
}

#[tokio::test(start_paused = true)]
async fn a_stop_while_the_system_prompt_is_made_loses_neither_prompt() {
    let slow = async |_| {
        sleep(ms(100)).await;
        Ok("Slow".to_owned())
    };
    let agent: Agent =
        Agent::builder(TestModel::new().text("ok")).dynamic_system_prompt(slow).build().unwrap();
    let history = agent.run("Hi").timeout(ms(10)).await.unwrap_err().into_messages();
    assert_eq!(
        outline(&agent.run_from(history).await.unwrap().messages),
        ["system Slow", "user Hi", "say ok"]
    );
}
