//! Credentials reach their own origin, and nothing else.

use axum::Json;
use axum::response::{IntoResponse, Redirect};
use serde_json::json;
use typed_agent_a2a::A2aClient;
use typed_agent_a2a::client::{ClientErrorKind as Kind, Outgoing, Webhook};

use crate::actor::{TOKEN, guarded, serve};
use crate::stub::{Stub, card, completed, result, task};

#[tokio::test]
async fn a_missing_or_wrong_token_is_unauthorized() {
    let url = serve(guarded()).await;
    for builder in [A2aClient::builder(&url), A2aClient::builder(&url).bearer("wrong")] {
        let error = builder.connect().await.unwrap().send("hello").await.unwrap_err();
        assert_eq!((error.kind(), error.status()), (Kind::Unauthorized, Some(401)));
    }
    let from_a_file = A2aClient::builder(&url).bearer(format!("{TOKEN}\r\n")).connect().await.unwrap();
    assert_eq!(from_a_file.send("hello").await.unwrap().text(), "Hello there");
}

#[tokio::test]
async fn a_card_cannot_send_credentials_to_another_origin_unless_the_caller_names_it() {
    let elsewhere = Stub::new(|_| completed("From elsewhere")).await;
    let home = Stub::with_card(card(&elsewhere.url), |_| completed("From home")).await;
    let builder = || A2aClient::builder(&home.url);
    for builder in [builder().bearer(TOKEN), builder().api_key(TOKEN), builder().header("X-Key", TOKEN)] {
        let error = builder.connect().await.unwrap_err();
        assert!(error.kind() == Kind::Config && error.to_string().contains("`endpoint`"), "{error}");
    }
    assert!(elsewhere.seen().is_empty());

    assert_eq!(home.client().await.send("hi").await.unwrap().text(), "From elsewhere");
    builder().bearer(TOKEN).endpoint(&elsewhere.url).connect().await.unwrap().send("hi").await.unwrap();
    assert_eq!(elsewhere.seen()[1].headers["authorization"], format!("Bearer {TOKEN}"));
}

#[tokio::test]
async fn only_a_redirect_within_the_origin_is_followed() {
    let elsewhere = Stub::new(|_| completed("From elsewhere")).await;
    for (target, outcome) in
        [("/moved".to_owned(), Ok("Moved".to_owned())), (elsewhere.url.clone(), Err(Some(307)))]
    {
        let home = Stub::new(move |seen| match seen.uri.as_str() {
            "/moved" => completed("Moved"),
            _ => Redirect::temporary(&target).into_response(),
        });
        let client =
            A2aClient::builder(home.await.url).header("X-Key", TOKEN).http(reqwest::Client::builder());
        let answer = client.connect().await.unwrap().send("hi").await;
        assert_eq!(answer.map(|answer| answer.text()).map_err(|error| error.status()), outcome);
    }
    assert!(elsewhere.seen().is_empty());
}

#[tokio::test]
async fn an_api_key_goes_in_the_header_that_the_card_names() {
    let newer = json!({ "apiKeySecurityScheme": { "location": "header", "name": "X-Shop-Key" } });
    for scheme in [newer, json!({ "type": "apiKey", "in": "header", "name": "X-Shop-Key" })] {
        let mut card = card("/");
        card["securitySchemes"] = json!({ "key": scheme });
        let stub = Stub::with_card(card, |_| completed("")).await;
        A2aClient::builder(&stub.url).api_key(TOKEN).connect().await.unwrap().send("hi").await.unwrap();
        assert_eq!(stub.seen()[1].headers["x-shop-key"], TOKEN);
    }
}

#[tokio::test]
async fn no_error_and_no_debug_form_holds_a_credential() {
    let stub = Stub::new(|seen| {
        let echo = seen.headers["authorization"].to_str().unwrap();
        let mut failed = task("FAILED", json!([]));
        failed["status"]["message"] =
            json!({ "messageId": "m", "role": "ROLE_AGENT", "parts": [{ "text": echo }] });
        match seen.body["params"]["message"]["parts"][0]["text"].as_str() {
            Some("fail") => result(json!({ "task": failed })),
            Some("typed") => result(json!({ "task": task("COMPLETED", json!([{ "data": echo }])) })),
            _ => Json(json!({ "error": { "code": -32000, "message": echo } })).into_response(),
        }
    });
    let url = stub.await.url;
    let builder = A2aClient::builder(format!("{url}?key={TOKEN}")).bearer(TOKEN);
    let webhook = Webhook::new(format!("{url}{TOKEN}")).with_token(TOKEN).with_authorization("Bearer", TOKEN);
    let mut shown = format!("{builder:?} {:?}", Outgoing::new("hi").webhook(webhook));
    let client = A2aClient::builder(&url).bearer(TOKEN).connect().await.unwrap();
    shown += &format!("{client:?}");

    let mut errors = vec![client.send_as::<u8>("typed").await.unwrap_err()];
    for cue in ["fail", "other"] {
        errors.extend([client.send(cue).await.unwrap_err(), client.stream(cue).finish().await.unwrap_err()]);
    }
    assert!(errors.iter().all(|error| error.to_string().contains("Bearer [hidden]")), "{errors:?}");
    for builder in [
        A2aClient::builder(&url).bearer(format!("{TOKEN}\nmore")),
        A2aClient::builder(&url).header(format!("Authorization: {TOKEN}"), ""),
        A2aClient::builder(url.replace("//", &format!("//me:{TOKEN}@"))),
        A2aClient::builder(TOKEN),
    ] {
        errors.push(builder.connect().await.unwrap_err());
    }
    shown.extend(errors.iter().map(|error| format!("{error} {error:?}")));
    assert!(!shown.contains(TOKEN), "{shown}");
}
