//! Callers, and what each can reach.

use reqwest::Method;
use serde_json::{Value, json};
use typed_agent_a2a::{Auth, AuthError, Caller, Push, SecurityScheme, Skill, ToA2a};
use typed_agent_core::{Agent, testing::TestModel};

use crate::client::*;
use crate::puppet::echo;
use crate::remote::backends;

fn people() -> Auth {
    Auth::bearer([("alice", "alices-secret"), ("bob", "bobs-secret"), ("nobody", "")])
}

async fn list_status(client: &Client) -> u16 {
    read(client.post(envelope("ListTasks", json!({})))).await.0
}

#[tokio::test]
async fn any_one_right_credential_is_enough_and_all_else_gets_401_but_the_card() {
    let client =
        Client::of(echo().auth(people()).auth(Auth::api_key("X-API-Key", [("carol", "carols-key")]))).await;
    for (name, value, status) in [
        ("authorization", "Bearer alices-secret", 200),
        ("authorization", "bearer  alices-secret", 200),
        ("x-api-key", "carols-key", 200),
        ("authorization", "Bearer alices-secre", 401),
        ("authorization", "Bearer ", 401),
        ("authorization", "Basic alices-secret", 401),
        ("x-api-key", "alices-secret", 401),
    ] {
        assert_eq!(list_status(&client.with_header(name, value)).await, status, "{value}");
    }
    let refusal = client.request(Method::GET, "tasks").send().await.unwrap();
    assert_eq!(
        (refusal.status().as_u16(), refusal.headers()["www-authenticate"].to_str().unwrap()),
        (401, "Bearer realm=\"a2a\"")
    );

    let card = client.card().await;
    let schemes = json!({
        "bearer": { "httpAuthSecurityScheme": { "scheme": "bearer" }, "type": "http", "scheme": "bearer" },
        "apiKey": {
            "apiKeySecurityScheme": { "location": "header", "name": "X-API-Key" },
            "type": "apiKey", "in": "header", "name": "X-API-Key",
        },
    });
    assert_eq!(
        (&card["securitySchemes"], &card["security"]),
        (&schemes, &json!([{ "bearer": [] }, { "apiKey": [] }]))
    );
    assert_eq!(
        card["securityRequirements"],
        json!([{ "schemes": { "bearer": {} } }, { "schemes": { "apiKey": {} } }])
    );
}

#[tokio::test]
async fn another_callers_task_looks_exactly_like_an_unknown_one_in_every_operation() {
    let server = Client::of(echo().auth(people()).push(Push::new().allow_host("127.0.0.1"))).await;
    let [alice, bob] =
        ["Bearer alices-secret", "Bearer bobs-secret"].map(|it| server.with_header("authorization", it));
    alice.send(in_context("c", "private")).await;
    let task = alice.send(in_context("c", "?")).await;
    let config = |task: &Value| json!({ "taskId": task, "id": "hook", "url": server.url });
    alice.result("CreateTaskPushNotificationConfig", config(&task["id"])).await;
    let calls = |id: &Value| {
        let follow_up = json!({ "message": with(message("mine"), "taskId", id) });
        let by_id =
            ["GetTask", "CancelTask", "SubscribeToTask", "tasks/get"].map(|it| (it, json!({ "id": id })));
        let configs = [
            "CreateTaskPushNotificationConfig",
            "GetTaskPushNotificationConfig",
            "ListTaskPushNotificationConfigs",
            "DeleteTaskPushNotificationConfig",
        ];
        let sends = ["SendMessage", "SendStreamingMessage"].map(|it| (it, follow_up.clone()));
        Vec::from_iter(by_id.into_iter().chain(configs.map(|it| (it, config(id)))).chain(sends))
    };
    for ((method, hers), (_, unknown)) in calls(&task["id"]).into_iter().zip(calls(&json!("unknown"))) {
        let response = bob.call(method, hers).await;
        assert_eq!(
            (&response["error"]["code"], &response),
            (&json!(-32001), &bob.call(method, unknown).await),
            "{method}"
        );
    }
    assert_eq!(bob.result("ListTasks", json!({ "contextId": "c" })).await["totalSize"], 0);
    assert_eq!(bob.send(in_context("c", "hi")).await["artifacts"][0]["metadata"]["earlier"], 0);
    assert_eq!(alice.get(&task).await, task);
}

#[tokio::test]
async fn a_factory_sees_the_callers_claims_which_are_stored_while_the_credential_is_not() {
    let (store, _) = backends();
    let agent = Agent::<String>::builder(TestModel::new()).build().unwrap();
    let auth = Auth::bearer([(Caller::new("alice").with_claim("plan", "gold-plan"), "alices-secret")]);
    assert!(!format!("{auth:?}").contains("alices-secret"));
    let server = agent.to_a2a_per_task(async |task| {
        Ok(format!("{} {}", task.caller().id(), task.caller().claims()["plan"]))
    });
    let server = server.render(|_, deps| Ok(typed_agent_a2a::Reply::completed().message(deps.as_str())));
    let server = Client::of(server.auth(auth).store(store.clone())).await;
    let task = server.with_header("authorization", "Bearer alices-secret").send(message("hi")).await;
    assert_eq!(status_text(&task), "alice \"gold-plan\"");
    let rows = store.rows.lock().unwrap().values().next().unwrap().clone();
    assert!(rows[0].contains("gold-plan") && !rows.concat().contains("alices-secret"));
}

#[tokio::test]
async fn a_check_of_ones_own_can_accept_refuse_forbid_or_fail_without_details() {
    let auth =
        Auth::custom(SecurityScheme::api_key("X-User"), async |request| match request.header("x-user") {
            Some("banned") => Err(AuthError::forbidden()),
            Some("broken") => Err(std::io::Error::other("password hunter2"))?,
            user => user.map(Caller::new).ok_or(AuthError::unauthenticated()),
        });
    let server = Client::of(echo().auth(auth)).await;
    for (user, expected) in [("ann", 200), ("", 401), ("banned", 403), ("broken", 500)] {
        let (status, body) = read(server.with_header("x-user", user).request(Method::GET, "tasks")).await;
        assert!(status == expected && !body.to_string().contains("hunter2"), "{user}: {status} {body}");
    }
}

#[tokio::test]
async fn the_extended_card_is_for_authenticated_callers_alone() {
    let server = || echo().extended_skill(Skill::new("audit", "Audit", "For staff."));
    assert!(server().bind("127.0.0.1:0").await.unwrap_err().to_string().contains("needs `auth`"));
    let server = Client::of(server().auth(people())).await;
    let public = server.card().await;
    assert_eq!(
        [&public["capabilities"]["extendedAgentCard"], &public["supportsAuthenticatedExtendedCard"]],
        [true, true]
    );
    assert!(!public.to_string().contains("audit"));
    assert_eq!(read(server.request(Method::GET, "extendedAgentCard")).await.0, 401);

    let alice = server.with_header("authorization", "Bearer alices-secret");
    let card = read(alice.request(Method::GET, "extendedAgentCard")).await.1;
    assert_eq!(
        (&card["skills"][1]["id"], &card["supportedInterfaces"]),
        (&json!("audit"), &public["supportedInterfaces"])
    );
    assert_eq!(alice.result("GetExtendedAgentCard", json!(null)).await, card);
    assert_eq!(alice.result("agent/getAuthenticatedExtendedCard", json!(null)).await["url"], server.url);
}
