//! What `serve` and `worker` share: the reviewer, and where its tasks are kept.

use clap::Args;
use code_review::{Config, GitHub, ReviewWorker};
use typed_agent::a2a::{A2aServer, Push};
use typed_agent_a2a::flags::{BackendFlags, Program};

use crate::Options;

pub(crate) struct CodeReview;

impl Program for CodeReview {
    const PREFIX: &str = "CODE_REVIEW";
}

#[derive(Args)]
pub(crate) struct Backend {
    #[command(flatten)]
    flags: BackendFlags<CodeReview>,
    /// Push as Telex expects: only the finished task, as a JSON-RPC response
    #[arg(long)]
    telex: bool,
    /// Let webhooks be on this host, though it is not public. May be repeated
    #[arg(long, value_name = "HOST")]
    allow_push_host: Vec<String>,
}

impl Backend {
    /// The server, and the name of its model. `apart` says that other processes must share its tasks.
    pub(crate) async fn open(
        self,
        options: &Options,
        apart: bool,
    ) -> anyhow::Result<(A2aServer<ReviewWorker>, String)> {
        let reviewer = options.reviewer()?;
        let model = reviewer.llm().unwrap_or("offline (rules only, no LLM)").to_owned();
        let config = options.config.as_deref().map(Config::read).transpose()?.unwrap_or_default();
        let push = self.allow_push_host.iter().fold(Push::new(), Push::allow_host);
        let server = ReviewWorker::new(reviewer)
            .github(GitHub::from_env()?)
            .config(config)
            .into_server()
            .push(if self.telex { push.as_json_rpc_response() } else { push });
        Ok((self.flags.open(server, apart).await?, model))
    }
}
