//! The default times and sizes, at their value and beyond it.

use std::{
    convert::Infallible,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
    time::Duration,
};

use axum::{ServiceExt, body::Body, extract::Request, response::Response};
use futures_util::{FutureExt, stream};
use tokio::time::sleep;
use typed_agent_core::{
    capability::Bundle,
    testing::{FunctionModel, TestModel},
};

use crate::fixtures::*;

/// With no socket, whose buffers would hide the server's, and for which a paused clock does not wait.
async fn post(
    mut router: impl ServiceExt<Request, Response = Response, Error = Infallible>,
    body: Body,
) -> Response {
    router
        .call(Request::post("/").header("content-type", "application/json").body(body).unwrap())
        .await
        .unwrap()
}

#[tokio::test(start_paused = true)]
async fn a_body_may_be_silent_for_thirty_seconds_at_a_time() {
    for (millis, status) in [(29_999, 200), (30_001, 408)] {
        let pieces = stream::iter([" ".to_owned(), input(json!({}))])
            .then(move |piece| sleep(Duration::from_millis(millis)).map(|()| Ok::<_, Infallible>(piece)));
        let response = post(Agent::new(TestModel::new()).to_ag_ui(), Body::from_stream(pieces)).await;
        assert_eq!(response.status(), status);
    }
}

#[tokio::test(start_paused = true)]
async fn a_run_gets_sixteen_events_ahead_of_its_client() {
    let made = Arc::new(AtomicUsize::new(0));
    let counter = made.clone();
    let count = Bundle::new("count").on_event(async move |_, event| {
        counter.fetch_add(1, SeqCst);
        Ok(Some(event))
    });
    let model = ScriptedModel::new().text("x".repeat(4000));
    let agent: Agent = Agent::builder(model).capability(count).build().unwrap();
    let mut events = post(agent.to_ag_ui(), input(json!({})).into()).await.into_body().into_data_stream();
    sleep(Duration::from_secs(1)).await;
    assert!(made.load(SeqCst) < 100, "the run did not wait");
    assert_eq!(std::iter::from_fn(|| events.next().now_or_never().flatten()).count(), 16);
    let rest: Vec<_> = events.map(Result::unwrap).collect().await;
    assert!(str::from_utf8(rest.last().unwrap()).unwrap().contains("RUN_FINISHED"));
}

/// A model that calls `tool` with a signature of this size, and then says whether it got that back.
async fn signing(tool: &'static str, size: usize) -> Served {
    let model = FunctionModel::new(async move |request| {
        let Some(earlier) = request.messages.iter().find_map(Message::as_response) else {
            let mut thought = ThinkingPart::new("Hm.");
            thought.signature = Some("s".repeat(size));
            let call = ToolCallPart::new(tool, json!({ "euros": 5 })).with_call_id("c1");
            return Ok(ModelResponse::new([thought]).with(call));
        };
        Ok(ModelResponse::from_text(if earlier.parts.len() == 2 { "Resumed." } else { "Started again." }))
    });
    let agent: Agent =
        Agent::builder(model).tool(Paid::default().tool::<()>().requires_approval()).build().unwrap();
    serve(agent.to_ag_ui()).await
}

fn approving(paused: &Events) -> Value {
    let id = &paused.last()["outcome"]["interrupts"][0]["id"];
    json!({ "resume": [{ "interruptId": id, "status": "resolved", "payload": { "approved": true } }] })
}

#[tokio::test]
async fn an_interrupt_may_be_answered_for_24_hours() {
    for (seconds, code) in [(86_400 - 60, Value::Null), (86_400 + 1, json!("unknown_interrupt"))] {
        let served = signing("refund", 1).await;
        let paused = served.run(json!({})).await;
        tokio::time::pause();
        sleep(Duration::from_secs(seconds)).await;
        tokio::time::resume();
        assert_eq!(served.run(approving(&paused)).await.last()["code"], code);
    }
}

/// Two runs of the first size fit in 64 MiB with what is stored around them, and two of the second do not.
const HALVES: [usize; 2] = [(32 << 20) - 4096, 32 << 20];

#[tokio::test]
#[ignore = "slow: it stores 128 MiB of JSON"]
async fn runs_that_wait_for_a_person_have_64_mib() {
    for (size, code) in HALVES.into_iter().zip([Value::Null, json!("unknown_interrupt")]) {
        let served = signing("refund", size).await;
        let (old, new) = (served.run(json!({})).await, served.run(json!({})).await);
        assert_eq!(served.run(approving(&old)).await.last()["code"], code);
        assert_eq!(served.run(approving(&new)).await.text(), "Resumed.");
    }
}

#[tokio::test]
#[ignore = "slow: it stores 128 MiB of JSON"]
async fn runs_that_wait_for_the_front_end_have_64_mib() {
    let tools = json!([{ "name": "pick" }]);
    for (size, said) in HALVES.into_iter().zip(["Resumed.", "Started again."]) {
        let served = signing("pick", size).await;
        let start = || served.run(json!({ "tools": tools }));
        for (paused, said) in [(start().await, said), (start().await, "Resumed.")] {
            let (parent, id) = (&paused.of("TOOL_CALL_START")[0]["parentMessageId"], json!("c1"));
            let messages = [user(), called(parent, &id, "pick", r#"{"euros":5}"#), returned(&id, "red")];
            assert_eq!(served.run(json!({ "messages": messages, "tools": tools })).await.text(), said);
        }
    }
}
