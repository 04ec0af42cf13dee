//! Requests that are turned away, and what a factory sees.

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use typed_agent_core::testing::TestModel;

use crate::fixtures::*;

async fn answer(request: reqwest::RequestBuilder) -> (u16, String) {
    let response = request.send().await.unwrap();
    (response.status().as_u16(), response.text().await.unwrap())
}

#[tokio::test]
async fn a_bad_body_is_told_what_is_wrong() {
    let served = serve(Agent::new(TestModel::new()).to_ag_ui()).await;
    for (body, words) in [
        (String::new(), "not JSON"),
        ("7".to_owned(), "expected an object"),
        ("[".repeat(127) + &"]".repeat(127), "RunAgentInput"),
        ("[".repeat(128) + &"]".repeat(128), "recursion limit"),
        (r#"{"runId":"r"}"#.to_owned(), "missing field `threadId`"),
        (
            input(json!({ "messages": [user(), { "role": "tool" }] })),
            "messages[1]: missing field `toolCallId`",
        ),
    ] {
        let (status, text) = answer(served.post(body)).await;
        assert!(status == 400 && text.contains(words), "{text}");
    }
}

#[tokio::test]
async fn a_byte_order_mark_utf16_nulls_and_unknown_fields_change_nothing() {
    let served = serve(Agent::new(TestModel::new()).to_ag_ui()).await;
    let body = format!("\u{feff}{}\r\n", input(json!({ "tools": null, "resume": null, "later": 1 })));
    for bytes in [body.encode_utf16().flat_map(u16::to_le_bytes).collect(), body.into_bytes()] {
        assert!(answer(served.post(bytes)).await.1.contains("RUN_FINISHED"));
    }
}

/// Sends `rest` after the start of a request, and gives the status.
async fn raw(served: &Served, rest: &str) -> String {
    let mut socket = tokio::net::TcpStream::connect(served.url.split('/').nth(2).unwrap()).await.unwrap();
    socket.write_all(format!("POST /agent HTTP/1.1\r\nhost: x\r\n{rest}").as_bytes()).await.unwrap();
    let mut line = [0; 12];
    socket.read_exact(&mut line).await.unwrap();
    String::from_utf8_lossy(&line[9..]).into_owned()
}

const JSON: &str = "content-type: Application/JSON; charset=utf-8\r\n";

#[tokio::test]
async fn a_body_may_have_max_body_bytes_and_no_more_declared_or_chunked() {
    let body = input(json!({}));
    let server = AgUiServer::new(&Agent::new(TestModel::new()), ()).max_body_bytes(body.len());
    let served = serve(server.into_router()).await;
    for (body, status) in [(body.clone(), "200"), (body + " ", "413")] {
        let size = body.len();
        assert_eq!(raw(&served, &format!("{JSON}content-length: {size}\r\n\r\n{body}")).await, status);
        let chunked = format!("{JSON}transfer-encoding: chunked\r\n\r\n{size:x}\r\n{body}\r\n0\r\n\r\n");
        assert_eq!(raw(&served, &chunked).await, status);
    }
}

#[tokio::test]
async fn a_body_may_have_8_mib_by_default() {
    let (served, body) = (serve(Agent::new(TestModel::new()).to_ag_ui()).await, input(json!({})));
    let padded = " ".repeat((8 << 20) - body.len()) + &body;
    assert_eq!(answer(served.post(padded)).await.0, 200);
    assert_eq!(raw(&served, &format!("{JSON}content-length: {}\r\n\r\n", (8 << 20) + 1)).await, "413");
}

#[tokio::test(start_paused = true)]
async fn a_body_that_stalls_is_given_up() {
    let served = serve(Agent::new(TestModel::new()).to_ag_ui()).await;
    assert_eq!(raw(&served, &format!("{JSON}content-length: 9\r\n\r\n{{")).await, "408");
}

#[tokio::test]
async fn what_another_site_could_post_without_asking_is_refused() {
    let served = serve(Agent::new(TestModel::new()).to_ag_ui()).await;
    let body = input(json!({}));
    for header in ["", "content-type: text/plain; x=application/json\r\n"] {
        assert_eq!(
            raw(&served, &format!("{header}content-length: {}\r\n\r\n{body}", body.len())).await,
            "415"
        );
    }
}

#[tokio::test]
async fn a_factory_sees_the_request_and_can_turn_it_away() {
    let model = TestModel::new();
    let builder = Agent::<String>::builder(model.clone());
    let agent = builder.dynamic_instructions(async |ctx| Ok(ctx.deps().clone())).build().unwrap();
    let router = agent.to_ag_ui_per_request(async |request| match request.header("X-User") {
        None => Err(Rejection::unauthorized("Sign in.").into()),
        Some("broken") => Err("password=hunter2".into()),
        Some(user) => {
            let (level, state) = (request.extension::<u8>(), request.state::<Vec<u8>>()?.get());
            Ok(format!("{user} {level:?} {} {} {state:?}", request.thread_id(), request.forwarded_props()))
        }
    });
    let served = serve(router.layer(axum::Extension(7_u8))).await;
    let post = |state| served.post(input(json!({ "state": state, "forwardedProps": true })));

    assert_eq!(answer(post(json!([]))).await, (401, r#"{"message":"Sign in."}"#.to_owned()));
    let (status, text) = answer(post(json!([])).header("x-user", "broken")).await;
    assert!(status == 500 && !text.contains("hunter2"), "{text}");
    let (status, text) = answer(post(json!([1, "x"])).header("x-user", "ada")).await;
    assert!(status == 400 && text.contains("`state` is not valid: [1]"), "{text}");
    assert!(model.requests().is_empty());

    answer(post(json!([1])).header("x-user", "ada")).await;
    answer(serve(agent.to_ag_ui_with("fixed".to_owned())).await.post(input(json!({})))).await;
    let told: Vec<_> =
        model.requests().into_iter().map(|sent| sent.instructions.unwrap().to_string()).collect();
    assert_eq!(told, ["ada Some(7) thread true [1]", "fixed"]);
}

#[tokio::test]
async fn half_an_emoji_in_the_history_is_no_reason_to_refuse_it() {
    let model = ScriptedModel::new().text("Hello.");
    let served = serve(Agent::new(model.clone()).to_ag_ui()).await;
    let body = input(json!({ "messages": [{ "id": "u", "role": "user", "content": "cut HALF" }] }));
    assert_eq!(answer(served.post(body.replace("HALF", r"\ud83d"))).await.0, 200);
    assert!(json!(last_sent(&model)).to_string().contains("cut \u{fffd}"));
}
