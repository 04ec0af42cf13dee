//! A worker that does as its cue says. The servers in `peers/` follow the same script.

use std::time::Duration;

use serde::Deserialize;
use serde_json::json;
use typed_agent_a2a::{
    A2aServer, Artifact, Auth, BoxError, Incoming, Message, Part, Push, Rejection, Reply, Skill, TaskContext,
    Worker, async_trait,
};

#[derive(Debug, PartialEq, Deserialize)]
pub(crate) struct Grade {
    pub(crate) points: u8,
    pub(crate) remarks: Vec<String>,
}

pub(crate) struct Actor;

#[async_trait]
impl Worker for Actor {
    async fn run(&self, task: TaskContext) -> Result<Reply, BoxError> {
        let result = |artifact| Ok(Reply::completed().artifact(artifact));
        match task.message().text().as_str() {
            cue if task.history().len() > 1 => result(Artifact::text("result", format!("You chose {cue}."))),
            "hello" => {
                for chunk in ["Hel", "lo ", "there"] {
                    task.append("result", chunk).await?;
                }
                Ok(Reply::completed())
            }
            "typed" => {
                result(Artifact::new("result", Part::data(json!({ "points": 7, "remarks": ["tidy"] }))))
            }
            "fail" => Ok(Reply::failed("Out of ink.")),
            "reject" => Err(Rejection::new("Not my job.").into()),
            "ask" => Ok(Reply::input_required("Which colour?")),
            "hang" => {
                task.append("result", "So far, **so good**").await?;
                task.progress("Thinking hard").await?;
                std::future::pending().await
            }
            "count" => {
                let earlier = task.recall::<()>().await?.len();
                Ok(Reply::completed()
                    .artifact(Artifact::text("result", format!("{earlier} earlier")))
                    .remember(&())?)
            }
            _ => {
                let (first, rest) = task.message().parts().split_first().unwrap();
                result(rest.iter().cloned().fold(Artifact::new("result", first.clone()), Artifact::with_part))
            }
        }
    }

    async fn answer(&self, incoming: &Incoming) -> Option<Message> {
        (incoming.message().text() == "direct").then(|| Message::agent("No task needed."))
    }
}

pub(crate) fn actor() -> A2aServer<Actor> {
    let skill = Skill::new("act", "Act", "Follows cues.").examples(["hello"]);
    A2aServer::new(Actor).name("actor").description("Public.").skill(skill)
}

pub(crate) const TOKEN: &str = "open-sesame";

/// The actor with all that a server can offer.
pub(crate) fn guarded() -> A2aServer<Actor> {
    let server = actor().auth(Auth::bearer([("tester", TOKEN)])).push(Push::new().allow_host("127.0.0.1"));
    server.extended_skill(Skill::new("improvise", "Improvise", "Needs no cue."))
}

pub(crate) fn keyed() -> A2aServer<Actor> {
    actor().auth(Auth::api_key("X-Key", [("tester", TOKEN)]))
}

/// Serves until the test ends, and gives the URL.
pub(crate) async fn serve(server: A2aServer<impl Worker>) -> String {
    serve_routes(server.into_router()).await
}

pub(crate) async fn serve_routes(router: axum::Router) -> String {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}/", listener.local_addr().unwrap());
    tokio::spawn(async { axum::serve(listener, router).await });
    url
}

/// Fails the test in place of hanging it.
pub(crate) async fn soon<T>(work: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(120), work).await.unwrap()
}
