//! Every operation, as checks that hold for any server that follows the actor's script.

use futures_util::{StreamExt, TryStreamExt};
use serde_json::json;
use typed_agent_a2a::client::{
    ClientErrorKind as Kind, Outgoing, Protocol, Started, TaskFilter, Update, Webhook,
};
use typed_agent_a2a::{A2aClient, Part, Task, TaskState};

use crate::actor::{Grade, actor, serve, serve_routes, soon};

pub(crate) const PROTOCOLS: [Protocol; 3] = [Protocol::JsonRpc1_0, Protocol::Rest1_0, Protocol::JsonRpc0_3];

pub(crate) async fn check_all(client: &A2aClient) {
    println!("in {:?}", client.protocol());
    soon(sending(client)).await;
    soon(failing(client)).await;
    soon(streaming(client)).await;
    soon(replying(client)).await;
    soon(canceling(client)).await;
    soon(listing(client)).await;
    soon(webhooks(client)).await;
    assert_eq!(client.card().skills()[0].description, "Follows cues.");
    assert_eq!(client.card().skills().len(), 1);
    assert_eq!(client.extended_card().await.unwrap().skills()[1].name, "Improvise");
}

async fn start(client: &A2aClient, message: impl Into<Outgoing>) -> Task {
    let Started::Task(task) = client.start(message).await.unwrap() else { panic!("no task was made") };
    task
}

async fn sending(client: &A2aClient) {
    let answer = client.send("hello").await.unwrap();
    assert_eq!(answer.text(), "Hello there");
    let id = answer.task().unwrap().id();
    assert_eq!(client.task(id).await.unwrap().history()[0].text(), "hello");
    assert_eq!(client.task_with_history(id, 1).await.unwrap().history().len(), 1);
    let next = client.send(Outgoing::new("again").context(answer.context_id().unwrap())).await.unwrap();
    assert_eq!(next.context_id(), answer.context_id());

    let grade = Grade { points: 7, remarks: vec!["tidy".into()] };
    assert_eq!(client.send_as::<Grade>("typed").await.unwrap(), grade);
    assert_eq!(
        client.wait(start(client, "typed").await.id()).await.unwrap().parse::<Grade>().unwrap(),
        grade
    );

    let direct = client.send("direct").await.unwrap();
    assert_eq!((direct.text().as_str(), direct.task()), ("No task needed.", None));

    let file = Part::bytes([0, 255, 128]).with_filename("a.bin").with_media_type("application/x-test");
    let echo = client.send(Outgoing::new(file.clone()).part(Part::data(json!({ "é": true })))).await.unwrap();
    assert_eq!(echo.artifacts()[0].parts()[0], file);
    assert_eq!(echo.parse::<serde_json::Value>().unwrap(), json!({ "é": true }));
}

async fn failing(client: &A2aClient) {
    for (cue, kind, reason) in
        [("fail", Kind::Failed, "Out of ink."), ("reject", Kind::Rejected, "Not my job.")]
    {
        let sent = client.send_as::<String>(cue).await.unwrap_err();
        let id = sent.task().unwrap().id().to_owned();
        let streamed = client.stream(cue).finish().await.unwrap_err();
        let followed = client.subscribe(&id).finish().await.unwrap_err();
        for error in [sent, streamed, followed, client.wait(&id).await.unwrap_err()] {
            assert_eq!(error.kind(), kind, "{error}");
            assert!(error.to_string().ends_with(reason), "{error}");
        }
    }
    assert_eq!(client.task("nothing").await.unwrap_err().kind(), Kind::TaskNotFound);
    assert_eq!(client.subscribe("nothing").finish().await.unwrap_err().kind(), Kind::TaskNotFound);
}

async fn streaming(client: &A2aClient) {
    let updates: Vec<Update> = client.stream("hello").try_collect().await.unwrap();
    assert_eq!(Vec::from_iter(updates.iter().filter_map(Update::text)), ["Hel", "lo ", "there"]);
    let [Update::Task(task), .., Update::Done(answer)] = updates.as_slice() else { panic!("{updates:?}") };
    assert_eq!(answer.text(), "Hello there");
    assert_eq!(client.subscribe(task.id()).finish().await.unwrap().text(), "Hello there");
    assert_eq!(client.stream("direct").finish().await.unwrap().text(), "No task needed.");
}

async fn replying(client: &A2aClient) {
    let question = client.send("ask").await.unwrap_err().question().unwrap();
    assert_eq!(question.text(), "Which colour?");
    assert_eq!(client.send(question.reply("red")).await.unwrap().text(), "You chose red.");

    let question = client.stream("ask").finish().await.unwrap_err().question().unwrap();
    assert_eq!(client.stream(question.reply("blue")).finish().await.unwrap().text(), "You chose blue.");
}

async fn canceling(client: &A2aClient) {
    let task = start(client, "hang").await;
    let mut updates = client.subscribe(task.id());
    assert!(matches!(updates.next().await, Some(Ok(Update::Task(_)))));
    for _ in 0..2 {
        assert_eq!(client.cancel(task.id()).await.unwrap().state(), TaskState::Canceled);
    }
    assert_eq!(updates.finish().await.unwrap_err().kind(), Kind::Canceled);

    let done = client.send("hello").await.unwrap();
    assert!(client.cancel(done.task().unwrap().id()).await.is_err());
}

async fn listing(client: &A2aClient) {
    let context = format!("a list in {:?}", client.protocol());
    let filter =
        TaskFilter::new().context(&context).state(TaskState::Completed).page_size(2).with_artifacts();
    if client.protocol() == Protocol::JsonRpc0_3 {
        return assert_eq!(client.list(filter).await.unwrap_err().kind(), Kind::Unsupported);
    }
    let before = std::time::SystemTime::now() - std::time::Duration::from_secs(1);
    for cue in ["one", "two", "fail", "three"] {
        _ = client.send(Outgoing::new(cue).context(&context)).await;
    }
    let first = client.list(filter.changed_since(before)).await.unwrap();
    let second = client.list(first.next.unwrap()).await.unwrap();
    let parts = first.tasks.iter().chain(&second.tasks).map(|task| task.artifacts()[0].parts()[0].clone());
    assert_eq!(Vec::from_iter(parts), ["three", "two", "one"].map(Part::text));
    assert_eq!((first.total, second.next.is_none()), (3, true));
}

async fn webhooks(client: &A2aClient) {
    let receiver = serve_routes(axum::Router::new().fallback(async || ())).await;
    let hook =
        |id| Webhook::new(&receiver).with_id(id).with_token("t0ken").with_authorization("Bearer", "s3cret");
    let error = client.send(Outgoing::new("ask").webhook(hook("first"))).await.unwrap_err();
    let id = error.task().unwrap_or_else(|| panic!("{error}")).id();

    assert_eq!(client.add_webhook(id, hook("second")).await.unwrap().id(), Some("second"));
    assert_eq!(client.webhook(id, "first").await.unwrap().url(), receiver);
    assert_eq!(client.webhooks(id).await.unwrap().len(), 2);
    client.remove_webhook(id, "first").await.unwrap();
    assert_eq!(Vec::from_iter(client.webhooks(id).await.unwrap().iter().map(Webhook::id)), [Some("second")]);
}

#[tokio::test]
async fn every_operation_works_against_our_server_in_every_protocol() {
    let url = serve(crate::actor::guarded()).await;
    for protocol in PROTOCOLS {
        check_all(
            &A2aClient::builder(&url).bearer(crate::actor::TOKEN).protocol(protocol).connect().await.unwrap(),
        )
        .await;
    }
}

#[tokio::test]
async fn a_subscription_to_a_waiting_task_follows_its_next_turn() {
    let client = A2aClient::connect(serve(actor()).await).await.unwrap();
    let question = client.send("ask").await.unwrap_err().question().unwrap();
    let mut updates = client.subscribe(question.task_id());
    assert!(
        matches!(updates.next().await, Some(Ok(Update::Task(task))) if task.state() == TaskState::InputRequired)
    );
    client.start(question.reply("green")).await.unwrap();
    assert_eq!(soon(updates.finish()).await.unwrap().text(), "You chose green.");
}
