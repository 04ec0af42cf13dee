//! `code-review serve`.

use clap::Args;
use typed_agent_a2a::flags::ServeFlags;

use crate::backend::{Backend, CodeReview};
use crate::{Options, print};

#[derive(Args)]
pub(crate) struct Serve {
    #[command(flatten)]
    flags: ServeFlags<CodeReview>,
    #[command(flatten)]
    backend: Backend,
}

impl Serve {
    pub(crate) async fn run(self, options: &Options) -> anyhow::Result<()> {
        let (server, model) = self.backend.open(options, self.flags.no_worker).await?;
        let server = self.flags.bind(server).await?;
        if self.flags.is_exposed(&server) {
            options.warn(&format!(
                "warning: there is no token, so anyone who can reach {} can use the model, and read what \
                 GITHUB_TOKEN can. Set CODE_REVIEW_TOKEN",
                server.local_addr()
            ));
        }
        let url = server.url();
        let rpc_url = format!("{url}{}", self.flags.rpc_path.trim_start_matches('/'));
        print(&format!(
            "Listening on {url}\nCard: {url}.well-known/agent-card.json\nModel: {model}\n\nTry:\n{}\n",
            curl(&rpc_url, self.flags.token().is_some())
        ))?;
        Ok(server.serve().await?)
    }
}

fn curl(url: &str, needs_token: bool) -> String {
    let code = "def find(db, user_id):\n    return db.execute(\"SELECT * FROM users WHERE id = \" + user_id)";
    let request = serde_json::json!({
        "jsonrpc": "2.0", "id": 1, "method": "message/send",
        "params": { "message": {
            "kind": "message", "messageId": "1", "role": "user",
            "parts": [{ "kind": "text", "text": format!("Please review:\n```python\n{code}\n```") }],
        }},
    });
    let token = if needs_token { " -H \"Authorization: Bearer $CODE_REVIEW_TOKEN\"" } else { "" };
    format!("curl -s '{url}'{token} -H 'Content-Type: application/json' -d '{request}'")
}
