//! What both databases must do beyond the contract. Each function takes the URL of an empty one.

use std::time::Duration;

use futures_util::future::join_all;
use serde_json::{Value, json};
use tokio::task::JoinHandle;
use typed_agent_a2a::client::TaskFilter;
use typed_agent_a2a::store::{self, AnyStore, Key, Store};
use typed_agent_a2a::{A2aClient, A2aServer, BoxError, Part, Reply, TaskContext, ToA2a, Worker, async_trait};
use typed_agent_core::checkpoint::{Checkpoint, Checkpoints};
use typed_agent_core::testing::ScriptedModel;
use typed_agent_core::{Agent, RunState, Tool};

struct Clerk;

#[async_trait]
impl Worker for Clerk {
    async fn run(&self, task: TaskContext) -> Result<Reply, BoxError> {
        let text = task.message().text();
        match text.as_str() {
            "ask" => return Ok(Reply::input_required("Which?").save("asked")?),
            "nest" => task.append("deep", Part::data((0..150).fold(json!(1), |it, _| json!([it])))).await?,
            "stream" => {
                for _ in 0..50 {
                    task.append("answer", "x").await?;
                }
            }
            _ => {}
        }
        let (recalled, saved) = (task.recall::<String>().await?, task.saved::<String>().await?);
        Ok(Reply::completed().message(format!("{recalled:?} {saved:?}")).remember(&text)?)
    }
}

pub(crate) struct Server(String, JoinHandle<std::io::Result<()>>);

impl Drop for Server {
    fn drop(&mut self) {
        self.1.abort();
    }
}

impl Server {
    pub(crate) async fn on(store: AnyStore) -> Self {
        Self::of(A2aServer::new(Clerk).store(store)).await
    }

    async fn of(server: A2aServer<impl Worker>) -> Self {
        let server = server.bind("127.0.0.1:0").await.unwrap();
        Self(server.url().to_owned(), tokio::spawn(server.serve_until(std::future::pending::<()>())))
    }

    async fn post(&self, text: &str, context: &str, task: Option<&str>) -> String {
        let mut message = json!({ "messageId": text, "role": "ROLE_USER", "contextId": context, "parts": [{ "text": text }] });
        task.into_iter().for_each(|id| message["taskId"] = id.into());
        let call =
            json!({ "jsonrpc": "2.0", "id": 1, "method": "SendMessage", "params": { "message": message } });
        let http = reqwest::Client::builder().no_proxy().tls_certs_only([]).build().unwrap();
        let request = http.post(&self.0).header("content-type", "application/json").body(call.to_string());
        request.timeout(Duration::from_secs(60)).send().await.unwrap().text().await.unwrap()
    }

    /// The task once it has stopped, or null if the send was refused.
    pub(crate) async fn send(&self, text: &str, context: &str, task: Option<&str>) -> Value {
        serde_json::from_str::<Value>(&self.post(text, context, task).await).unwrap()["result"]["task"].take()
    }
}

pub(crate) fn said(task: &Value) -> &str {
    task["status"]["message"]["parts"][0]["text"].as_str().unwrap()
}

fn key(task: &Value) -> Key {
    Key::new("", task["id"].as_str().unwrap())
}

/// Leaves a finished task that was streamed, a paused task whose id it gives, and a plain run.
pub(crate) async fn fill(url: &str) -> String {
    let store = store::open(url).await.unwrap();
    let down = Agent::new(ScriptedModel::new());
    assert!(down.run("Hello").save_to(store.clone(), "job").await.is_err());
    let server = Server::on(store).await;
    let streamed = server.send("stream", "chat", None).await;
    assert_eq!(streamed["artifacts"][0]["parts"][0]["text"], "x".repeat(50));
    key(&server.send("ask", "chat", None).await).id().to_owned()
}

/// Goes on from what [`fill`] left.
pub(crate) async fn carry_on(url: &str, paused: &str) {
    let store = store::open(url).await.unwrap();
    let state = RunState::load(&store, "job").await.unwrap().unwrap();
    let up = Agent::new(ScriptedModel::new().text("Hi!"));
    assert_eq!(up.resume(state).save_to(store.clone(), "job").await.unwrap().output, "Hi!");
    let task = Server::on(store).await.send("this one", "chat", Some(paused)).await;
    assert_eq!(said(&task), r#"["stream"] ["asked"]"#);
}

async fn shop(url: &str, model: ScriptedModel) -> Server {
    let refund = Tool::<()>::new("refund", "Refunds.", async |_, (): ()| Ok("refund is done"));
    let agent = Agent::<()>::builder(model).tool(refund.requires_approval()).build().unwrap();
    Server::of(agent.to_a2a().store(store::open(url).await.unwrap())).await
}

/// Leaves an agent's conversation of one turn, and its next run waiting for approval.
pub(crate) async fn pause_an_agent(url: &str) {
    let server = shop(url, ScriptedModel::new().text("Welcome!").call("refund", json!({}))).await;
    server.send("Hello", "shop", None).await;
    let task = server.send("Money back", "shop", None).await;
    assert_eq!(task["status"]["state"], "TASK_STATE_INPUT_REQUIRED");
}

/// Goes on from what [`pause_an_agent`] left.
pub(crate) async fn approve(url: &str) {
    let model = ScriptedModel::new().text("Refunded.");
    let server = shop(url, model.clone()).await;
    let client = A2aClient::connect(&server.0).await.unwrap();
    let tasks = client.list(TaskFilter::new().context("shop")).await.unwrap().tasks;
    let task = server.send("approve", "shop", Some(tasks[0].id())).await;
    assert_eq!(task["artifacts"][0]["parts"][0]["text"], "Refunded.", "{task}");
    let sent = format!("{:?}", model.requests());
    assert!(["Welcome!", "Money back", "refund is done"].iter().all(|text| sent.contains(text)), "{sent}");
}

pub(crate) async fn open_together(url: &str) {
    let opened = join_all((0..6).map(|_| tokio::spawn(store::open(url).into_future()))).await;
    for (position, store) in (0..).zip(opened) {
        store.unwrap().unwrap().append("run", position, Checkpoint::new(&1).unwrap()).await.unwrap();
    }
}

pub(crate) async fn read_deep_data(url: &str) {
    let reply = Server::on(store::open(url).await.unwrap()).await.post("nest", "chat", None).await;
    assert!(reply.contains("TASK_STATE_COMPLETED") && reply.contains(&"[".repeat(150)), "{reply}");
}

pub(crate) async fn expire(url: &str) {
    let store = store::open(url).await.unwrap();
    let server = Server::on(store.clone()).await;
    server.send("kept", "waiting", None).await;
    let (paused, finished) =
        (server.send("ask", "waiting", None).await, server.send("x", "over", None).await);
    let turns = async |context| store.turns(&Key::new("", context)).await.unwrap().len();
    assert_eq!(turns("over").await, 1);

    let _tidier = store::open(url).max_age(Duration::ZERO).await.unwrap();
    for _ in 0..600 {
        if turns("over").await == 0 {
            break;
        }
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    assert_eq!((turns("over").await, turns("waiting").await), (0, 1));
    assert!(store.get(&key(&finished)).await.unwrap().is_none());
    assert!(store.get(&key(&paused)).await.unwrap().is_some());
}
