//! The `code-review` command.

mod backend;
mod eval;
mod review;
mod serve;

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, ensure};
use clap::{Args, Parser, Subcommand};
use code_review::{History, Reviewer, printable};
use tracing_subscriber::EnvFilter;

/// As with `diff` and `grep`, trouble is 2, so that 1 can speak of the result.
const TROUBLE: u8 = 2;

/// Reviews a diff, a pull request or a piece of code, with rules and an LLM.
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    options: Options,
}

#[derive(Subcommand)]
enum Command {
    /// Review a diff, plain code, a range of commits or a pull request
    Review(review::Review),
    /// Serve the reviewer as an A2A agent
    Serve(serve::Serve),
    /// Do the reviews that servers take, and listen on no port
    Worker(backend::Backend),
    /// Score a model, or with no `--model` the rules, on the labelled changes
    Eval(eval::Eval),
    /// Chart the findings of past reviews by category and week
    Trends {
        /// How many weeks to show
        #[arg(long, default_value_t = 8, value_parser = clap::value_parser!(u16).range(1..=520))]
        weeks: u16,
    },
}

#[derive(Args)]
#[command(next_help_heading = "Shared options")]
struct Options {
    /// `provider:name`, or `offline` for the rules alone [default: the provider whose key is set, else offline]
    #[arg(long, global = true)]
    model: Option<String>,
    /// The tokens that one review may use
    #[arg(long, global = true, value_name = "N", default_value_t = Reviewer::MAX_TOKENS)]
    max_tokens: u64,
    /// Keep the model's replies in this folder, and pay only for what changed
    #[arg(long, global = true, value_name = "FOLDER")]
    cache: Option<PathBuf>,
    /// The OSV API in which a model looks packages up, or `off` [default: OSV_API_URL, else the public one]
    #[arg(long, global = true, value_name = "URL")]
    osv_url: Option<String>,
    /// Give the model the tools of the MCP servers in this file [default: CODE_REVIEW_MCP]
    #[arg(long, global = true, value_name = "FILE")]
    mcp: Option<PathBuf>,
    /// Also offer these MCP tools, which may write [default without --mcp: CODE_REVIEW_MCP_ALLOW]
    #[arg(long, global = true, value_name = "SERVER_TOOL", value_delimiter = ',')]
    mcp_allow: Vec<String>,
    /// Use these settings in place of .code-review.toml
    #[arg(long, global = true, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Where reviews are recorded for `trends` [default: CODE_REVIEW_DATA_DIR, else your data folder]
    #[arg(long, global = true, value_name = "FOLDER")]
    data_dir: Option<PathBuf>,
    /// Do not record reviews
    #[arg(long, global = true)]
    no_record: bool,
    /// Log one JSON object a line
    #[arg(long, global = true)]
    log_json: bool,
}

impl Options {
    /// Says something on standard error, in the form of the log if that is JSON.
    fn warn(&self, message: &str) {
        match self.log_json {
            true => tracing::warn!("{message}"),
            false => eprintln!("{message}"),
        }
    }

    fn history(&self) -> Option<History> {
        self.data_dir.as_ref().map(History::new).or_else(History::from_env)
    }

    fn reviewer(&self) -> anyhow::Result<Reviewer> {
        let mut reviewer = self.model.as_deref().map_or_else(Reviewer::from_env, Reviewer::named)?;
        reviewer.check()?;
        if let (None, Some(llm)) = (&self.model, reviewer.llm()) {
            self.warn(&format!(
                "Using {llm}, whose key is set. With `--model offline` no code leaves this machine."
            ));
        }
        match self.osv_url.clone().or_else(|| variable("OSV_API_URL")).as_deref() {
            Some("off") => {}
            url => reviewer = reviewer.osv(url.unwrap_or("https://api.osv.dev"))?,
        }
        reviewer = self.add_mcp(reviewer)?;
        if let Some(folder) = &self.cache {
            reviewer = reviewer.cache(folder)?;
        }
        if let Some(history) = self.history().filter(|_| !self.no_record) {
            reviewer = reviewer.history(history);
        }
        Ok(reviewer.max_tokens(self.max_tokens))
    }

    fn add_mcp(&self, reviewer: Reviewer) -> anyhow::Result<Reviewer> {
        let Some(file) = self.mcp.clone().or_else(|| variable("CODE_REVIEW_MCP").map(PathBuf::from)) else {
            ensure!(self.mcp_allow.is_empty(), "`--mcp-allow` needs `--mcp` or CODE_REVIEW_MCP");
            return Ok(reviewer);
        };
        // What the variable lets write is meant for the variable's servers.
        Ok(
            match variable("CODE_REVIEW_MCP_ALLOW")
                .filter(|_| self.mcp.is_none() && self.mcp_allow.is_empty())
            {
                Some(allowed) => reviewer.mcp(file, allowed.split(','))?,
                None => reviewer.mcp(file, &self.mcp_allow)?,
            },
        )
    }
}

#[tokio::main]
async fn main() -> ExitCode {
    let cli = Cli::parse();
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new("warn"));
    let log = tracing_subscriber::fmt().with_env_filter(filter).with_writer(io::stderr);
    let log_json = cli.options.log_json;
    match log_json {
        true => log.json().init(),
        false => log.with_ansi(io::stderr().is_terminal()).init(),
    }
    run(cli).await.unwrap_or_else(|error| {
        match log_json {
            true => tracing::error!("{error:#}"),
            false => eprintln!("error: {}", printable(&format!("{error:#}"))),
        }
        ExitCode::from(TROUBLE)
    })
}

async fn run(Cli { command, options }: Cli) -> anyhow::Result<ExitCode> {
    match command {
        Command::Review(review) => return review.run(&options).await,
        Command::Eval(eval) => return eval.run(&options).await,
        Command::Serve(serve) => serve.run(&options).await?,
        Command::Worker(backend) => {
            let (server, model) = backend.open(&options, true).await?;
            print(&format!("Working. Model: {model}\n"))?;
            server.work().await?;
        }
        Command::Trends { weeks } => {
            let history = options.history().context("there is no data folder. Give one with `--data-dir`")?;
            print(&history.trends(weeks)?.to_string())?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn variable(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.trim().is_empty())
}

/// A reader that has seen enough, such as `head`, is no error.
fn print(text: &str) -> anyhow::Result<()> {
    match anstream::AutoStream::always(io::stdout()).write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(error).context("cannot write the output")
        }
        _ => Ok(()),
    }
}
