//! What `serve` and `worker` share: the reviewer, and where its tasks are kept.

use anyhow::Context;
use clap::Args;
use code_review::{Config, GitHub, ReviewWorker};
use typed_agent::a2a::{A2aServer, Push, broker, store};

use crate::{Options, variable};

#[derive(Args)]
pub(crate) struct Backend {
    /// Where tasks are kept: `memory:`, `sqlite://PATH` or `postgres://..` [default: CODE_REVIEW_STORE, else memory]
    #[arg(long, value_name = "URL")]
    store: Option<String>,
    /// What passes tasks between processes: `nats://..` [default: CODE_REVIEW_BROKER, else none]
    #[arg(long, value_name = "URL")]
    broker: Option<String>,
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
        let mut server = ReviewWorker::new(reviewer)
            .github(GitHub::from_env()?)
            .config(config)
            .into_server()
            .push(if self.telex { push.as_json_rpc_response() } else { push });

        let store = self.store.or_else(|| variable("CODE_REVIEW_STORE"));
        let broker = self.broker.or_else(|| variable("CODE_REVIEW_BROKER"));
        let is_shared = |url: &Option<String>| {
            url.as_ref().is_some_and(|url| !url.trim().to_ascii_lowercase().starts_with("memory"))
        };
        anyhow::ensure!(
            !(apart || is_shared(&broker)) || (is_shared(&store) && is_shared(&broker)),
            "processes share tasks through both a `--store` and a `--broker`, and neither can be in memory"
        );
        if let Some(url) = store {
            server = server.store(store::open(url).await.context("cannot open the store")?);
        }
        if let Some(url) = broker {
            server = server.broker(broker::open(&url).await.context("cannot open the broker")?);
        }
        Ok((server, model))
    }
}
