//! The agent that the official A2A conformance kit tests. The start of a message's id picks what it does.

use std::time::Duration;

use typed_agent::a2a::{
    A2aServer, Artifact, Auth, BoxError, Caller, Incoming, Message, Part, Push, Reply, SecurityScheme, Skill,
    TaskContext, Worker,
};
use typed_agent::{async_trait, serde_json::json};

const USAGE: &str = "Usage: conformance_agent --listen ADDRESS [--card 1.0]

Serves the agent that the A2A conformance kit expects. Pass `--card 1.0` for the kit's 1.0 branch,
which refuses a card with the fields of 0.3.";

struct Scripted {
    /// The kit for 1.0 expects an ordinary task to complete. The one for 0.3 goes on to continue or cancel it.
    completes_by_default: bool,
}

#[async_trait]
impl Worker for Scripted {
    async fn run(&self, task: TaskContext) -> Result<Reply, BoxError> {
        let is = |prefix| task.message().id().starts_with(prefix);
        let file = |part: Part| part.with_filename("output.txt").with_media_type("text/plain");
        let result = if is("tck-artifact-file-url") {
            file(Part::url("https://example.com/output.txt"))
        } else if is("tck-artifact-file") {
            file(Part::bytes(*b"Generated file content"))
        } else if is("tck-artifact-data") {
            Part::data(json!({ "key": "value", "count": 42 }))
        } else if is("tck-stream-") {
            for chunk in ["Generated ", "text "] {
                task.append("result", chunk).await?;
            }
            Part::text("Generated text content")
        } else if is("test-resubscribe-message-id") {
            for second in 0..10 {
                task.progress(format!("Working, for {second} seconds so far")).await?;
                tokio::time::sleep(Duration::from_secs(1)).await;
            }
            Part::text("Done")
        } else if is("tck-input-required") || !(is("tck-") || self.completes_by_default) {
            return Ok(Reply::input_required("What next?"));
        } else {
            Part::text("Generated text content")
        };
        Ok(Reply::completed().artifact(Artifact::new("result", result)))
    }

    async fn answer(&self, incoming: &Incoming) -> Option<Message> {
        incoming
            .message()
            .id()
            .starts_with("tck-message-response")
            .then(|| Message::agent("Direct message response"))
    }
}

#[tokio::main]
async fn main() -> Result<(), BoxError> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let (address, only_1_0) = match Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["--listen", address] => (address, false),
        ["--listen", address, "--card", "1.0"] | ["--card", "1.0", "--listen", address] => (address, true),
        [] | ["--help" | "-h"] => {
            println!("{USAGE}");
            return Ok(());
        }
        _ => {
            eprintln!("{USAGE}");
            std::process::exit(2);
        }
    };
    let server = A2aServer::new(Scripted { completes_by_default: only_1_0 })
        .name("conformance-agent")
        .description("Does what the A2A conformance kit asks of it.")
        .skill(Skill::new("scripted", "Scripted answers", "Acts on the start of each message's id."))
        .output_modes(["text/plain", "application/json"])
        // The kit receives pushes on this machine.
        .push(Push::new().allow_host("localhost").allow_host("127.0.0.1"));
    let server = match only_1_0 {
        // That kit asks for the extended card and sends no credentials, so everyone is let in.
        true => server
            .card_for_1_0_only()
            .auth(Auth::custom(SecurityScheme::bearer(), async |_| Ok(Caller::anonymous())))
            .extended_skill(Skill::new("extended", "Extended", "Is listed on the extended card alone.")),
        false => server,
    };
    let server = server.bind(address).await?;
    println!("Listening on {}", server.url());
    Ok(server.serve().await?)
}
