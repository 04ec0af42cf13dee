//! `code-review serve`.

use anyhow::ensure;
use clap::Args;
use typed_agent::a2a::Auth;

use crate::{Options, backend::Backend, print, variable};

#[derive(Args)]
pub(crate) struct Serve {
    /// The address to listen on; port 0 takes any free port
    #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8000")]
    listen: String,
    /// The bearer token that callers must send [default: CODE_REVIEW_TOKEN, which other users cannot see]
    #[arg(long)]
    token: Option<String>,
    /// The path of the JSON-RPC endpoint
    #[arg(long, value_name = "PATH", default_value = "/")]
    rpc_path: String,
    /// The address for the card to give, as behind a proxy
    #[arg(long, value_name = "URL")]
    public_url: Option<String>,
    /// Take requests only, and leave the reviews to `code-review worker`
    #[arg(long)]
    no_worker: bool,
    #[command(flatten)]
    backend: Backend,
}

impl Serve {
    pub(crate) async fn run(self, options: &Options) -> anyhow::Result<()> {
        let token = self.token.or_else(|| variable("CODE_REVIEW_TOKEN"));
        ensure!(token.as_ref().is_none_or(|token| !token.trim().is_empty()), "`--token` is empty");

        let (server, model) = self.backend.open(options, self.no_worker).await?;
        let mut server = server.rpc_path(&self.rpc_path);
        if self.no_worker {
            server = server.without_worker();
        }
        if let Some(token) = &token {
            server = server.auth(Auth::bearer([("team", token)]));
        }
        if let Some(url) = self.public_url {
            server = server.url(url);
        }
        let server = server.bind(self.listen.as_str()).await?;
        if token.is_none() && !server.local_addr().ip().is_loopback() {
            options.warn(&format!(
                "warning: there is no token, so anyone who can reach {} can use the model, and read what \
                 GITHUB_TOKEN can. Set CODE_REVIEW_TOKEN",
                server.local_addr()
            ));
        }
        let url = server.url();
        let rpc_url = format!("{url}{}", self.rpc_path.trim_start_matches('/'));
        print(&format!(
            "Listening on {url}\nCard: {url}.well-known/agent-card.json\nModel: {model}\n\nTry:\n{}\n",
            curl(&rpc_url, token.is_some())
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
