//! The `code-review` command.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use clap::{Parser, Subcommand, ValueEnum};
use code_review::{Change, Reviewer, printable};
use tracing_subscriber::EnvFilter;

/// Reviews a diff or a piece of code, with rules and an LLM.
#[derive(Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// `provider:name`, or `offline` for the rules alone [default: the provider whose key is set, else offline]
    #[arg(long, global = true)]
    model: Option<String>,
}

#[derive(Subcommand)]
enum Command {
    /// Review a unified diff, or plain code
    Review {
        /// The file, or `-` for standard input
        file: PathBuf,
        /// The form of the report
        #[arg(long, value_enum, ignore_case = true, default_value_t = Format::Markdown)]
        format: Format,
    },
    /// Serve the reviewer as an A2A agent
    Serve {
        /// The address to listen on; port 0 takes any free port
        #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8000")]
        listen: String,
    },
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Markdown,
    Json,
}

#[tokio::main]
async fn main() -> ExitCode {
    let Err(error) = run(Cli::parse()).await else { return ExitCode::SUCCESS };
    eprintln!("error: {}", printable(&format!("{error:#}")));
    // As with `diff` and `grep`, trouble is 2, so that 1 can speak of the result.
    ExitCode::from(2)
}

async fn run(cli: Cli) -> anyhow::Result<()> {
    let reviewer = cli.model.as_deref().map_or_else(Reviewer::from_env, Reviewer::named)?;
    if let (None, Some(llm)) = (&cli.model, reviewer.llm()) {
        eprintln!("Using {llm}, whose key is set. With `--model offline` no code leaves this machine.");
    }
    match cli.command {
        Command::Review { file, format } => {
            let report = reviewer.review(read(&file)?).await?;
            print(&match format {
                Format::Markdown => report.to_markdown(),
                Format::Json => report.to_json(),
            })
        }
        Command::Serve { listen } => serve(&reviewer, &listen).await,
    }
}

fn read(path: &Path) -> anyhow::Result<Change> {
    if path == Path::new("-") {
        return Change::from_file(None, io::stdin().lock()).context("cannot review standard input");
    }
    let name = path.to_string_lossy();
    let file = std::fs::File::open(path).with_context(|| format!("cannot open {name}"))?;
    Change::from_file(Some(&name), file).with_context(|| format!("cannot review {name}"))
}

async fn serve(reviewer: &Reviewer, address: &str) -> anyhow::Result<()> {
    let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| EnvFilter::new("warn"));
    tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(io::stderr)
        .with_ansi(io::stderr().is_terminal())
        .init();

    let server = reviewer.to_a2a().bind(address).await?;
    let (url, model) = (server.url(), reviewer.llm().unwrap_or("offline (rules only, no LLM)"));
    if !server.local_addr().ip().is_loopback() {
        eprintln!("warning: anyone who can reach {} can ask for reviews", server.local_addr());
    }
    let code = "def find(db, user_id):\n    return db.execute(\"SELECT * FROM users WHERE id = \" + user_id)";
    let request = serde_json::json!({
        "jsonrpc": "2.0", "id": 1, "method": "message/send",
        "params": { "message": {
            "kind": "message", "messageId": "1", "role": "user",
            "parts": [{ "kind": "text", "text": format!("Please review:\n```python\n{code}\n```") }],
        }},
    });
    print(&format!(
        "Listening on {url}\nCard: {url}.well-known/agent-card.json\nModel: {model}\n\nTry:\n\
         curl -s '{url}' -H 'Content-Type: application/json' -d '{request}'\n"
    ))?;
    Ok(server.serve().await?)
}

/// A reader that has seen enough, such as `head`, is no error.
fn print(text: &str) -> anyhow::Result<()> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(error).context("cannot write the output")
        }
        _ => Ok(()),
    }
}
