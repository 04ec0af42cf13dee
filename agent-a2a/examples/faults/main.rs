//! Puts servers and workers through crashes, and measures how they scale. It starts every process
//! that it uses, on loopback, and needs `nats-server` and PostgreSQL's programs installed.
//!
//! ```text
//! cargo run -p typed-agent-a2a --all-features --example faults -- cluster TASKS KILLS [SEED]
//! cargo run -p typed-agent-a2a --all-features --example faults -- sqlite TASKS KILLS [SEED]
//! cargo run -p typed-agent-a2a --all-features --example faults -- scaling MODEL_MILLISECONDS
//! ```

mod caller;
mod journal;
mod node;
mod process;
mod scaling;
mod services;
mod trial;

use std::time::Duration;

use typed_agent_a2a::BoxError;

type Fallible<T = ()> = Result<T, BoxError>;

const TIME_LIMIT: Duration = Duration::from_secs(15 * 60);

#[tokio::main(worker_threads = 2)]
async fn main() -> Fallible {
    let args = Vec::from_iter(std::env::args().skip(1));
    let run = async {
        match Vec::from_iter(args.iter().map(String::as_str))[..] {
            ["node", settings] => node::run(serde_json::from_str(settings)?).await,
            ["scaling", latency] => scaling::measure(Duration::from_millis(latency.parse()?)).await,
            [kind @ ("cluster" | "sqlite"), tasks, kills, ref seed @ ..] => {
                let seed = seed.first().map_or(Ok(1), |seed| seed.parse())?;
                trial::run(kind == "cluster", tasks.parse()?, kills.parse()?, seed).await
            }
            _ => {
                Err("usage: faults (cluster | sqlite) TASKS KILLS [SEED], or faults scaling MILLISECONDS"
                    .into())
            }
        }
    };
    tokio::select! {
        result = tokio::time::timeout(TIME_LIMIT, run) => result?,
        _ = tokio::signal::ctrl_c() => Err("interrupted".into()),
    }
}

/// Asks until there is an answer, for at most `seconds`.
async fn eventually<T>(what: &str, seconds: u64, mut ask: impl AsyncFnMut() -> Option<T>) -> Fallible<T> {
    let asking = async {
        loop {
            if let Some(answer) = ask().await {
                return answer;
            }
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
    };
    let answer = tokio::time::timeout(Duration::from_secs(seconds), asking).await;
    Ok(answer.map_err(|_| format!("waited {seconds} seconds for {what}"))?)
}
