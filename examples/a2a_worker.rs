//! An A2A server with no LLM in it: a `Worker` that factors numbers, streams what it finds, and asks back.
//!
//! With an address as its argument it serves there. With none, it sends itself one message and ends.

use typed_agent::a2a::{A2aServer, Artifact, BoxError, Reply, Skill, TaskContext, Worker};
use typed_agent::{async_trait, serde_json::json};

struct Factorizer;

#[async_trait]
impl Worker for Factorizer {
    async fn run(&self, task: TaskContext) -> Result<Reply, BoxError> {
        let Ok(mut rest @ 2..) = task.message().text().trim().parse::<u32>() else {
            return Ok(Reply::input_required("Which number? Send a whole one, from 2 to 4294967295."));
        };
        let mut factors = Vec::new();
        while rest > 1 {
            let factor = (2..=rest.isqrt()).find(|candidate| rest % candidate == 0).unwrap_or(rest);
            task.append("working", format!("{rest} / {factor} = {}\n", rest / factor)).await?;
            factors.push(factor);
            rest /= factor;
        }
        Ok(Reply::completed().artifact(Artifact::data("factors", &factors)?))
    }
}

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let server = A2aServer::new(Factorizer)
        .name("factorizer")
        .skill(Skill::new("factor", "Factor a number", "Gives its prime factors.").examples(["360"]))
        .output_modes(["text/plain", "application/json"]);
    if let Some(address) = std::env::args().nth(1) {
        return Ok(server.serve(address).await?);
    }

    let server = server.bind("127.0.0.1:0").await?;
    let url = format!("{}message:stream", server.url());
    tokio::spawn(server.serve_until(std::future::pending::<()>()));
    let body = json!({ "message": { "messageId": "1", "role": "ROLE_USER", "parts": [{ "text": "105" }] } });
    let response =
        reqwest::Client::builder().no_proxy().build()?.post(url).body(body.to_string()).send().await?;
    print!("{}", response.text().await?);
    Ok(())
}
