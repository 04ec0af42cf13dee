//! `code-review review`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, bail, ensure};
use clap::{ArgGroup, Args, ColorChoice, ValueEnum};
use code_review::{Change, Config, GitHub, Posted, PullRequestUrl, Report, Severity, Submission};

use crate::{Options, TROUBLE, print};

#[derive(Args)]
#[command(group = ArgGroup::new("source").required(true))]
pub(crate) struct Review {
    /// A diff or a source file, `-` for standard input, or the URL of a GitHub pull request
    #[arg(group = "source")]
    input: Option<PathBuf>,
    /// Review what `git diff RANGE` shows, as with `main...HEAD`
    #[arg(long, group = "source", value_name = "RANGE")]
    git: Option<Option<String>>,
    /// Review the staged changes, as `--git` does with no range
    #[arg(long, group = "source")]
    staged: bool,
    /// The form of the report [default: terminal on a terminal, else markdown]
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<Format>,
    /// When the terminal report has colour
    #[arg(long, value_name = "WHEN", default_value_t = ColorChoice::Auto)]
    color: ColorChoice,
    /// Exit with 1 if a finding is this bad or worse: low, medium, high or critical
    #[arg(long, value_name = "SEVERITY")]
    fail_on: Option<Severity>,
    /// Publish the report as a review of the pull request
    #[arg(long)]
    post: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    #[value(alias = "text")]
    Terminal,
    Markdown,
    Json,
    Sarif,
}

impl Review {
    pub(crate) async fn run(self, options: &Options) -> anyhow::Result<ExitCode> {
        let reviewer = options.reviewer()?;
        let submission = self.submission(options.config.as_deref()).await?;
        let pull_request = submission.pull_request().filter(|_| self.post).cloned();

        let is_watched = io::stderr().is_terminal() && crate::variable("TERM").as_deref() != Some("dumb");
        let show = |text: &str| {
            if is_watched {
                // The cursor goes back to the start, so that a warning takes the line's place.
                anstream::eprint!("\r{text:72}\r");
            }
        };
        let report = reviewer.review_with_progress(submission, |stage| show(&format!("{stage}…"))).await;
        show("");
        let report = report?;
        print(&self.render(&report))?;

        if let Some(pull_request) = pull_request {
            match pull_request.post(&report).await.context("cannot post the review")? {
                Posted::Review { comments, .. } => eprintln!("Posted a review. Inline comments: {comments}."),
                _ => eprintln!("Posted nothing: the pull request has this review already."),
            }
        }
        Ok(match self.fail_on {
            Some(severity) if report.risk >= severity.into() => ExitCode::FAILURE,
            Some(_) if report.has_failed_pass() => {
                eprintln!("error: a pass failed, so the change has not passed `--fail-on`");
                ExitCode::from(TROUBLE)
            }
            _ => ExitCode::SUCCESS,
        })
    }

    async fn submission(&self, config: Option<&Path>) -> anyhow::Result<Submission> {
        let here = std::env::current_dir().context("cannot find the current folder")?;
        let config = config.map(Config::read).transpose()?;
        let name = self.input.as_ref().map(|input| input.to_string_lossy()).unwrap_or_default();
        if let Some(url) = PullRequestUrl::parse(&name) {
            let github = GitHub::from_env()?;
            ensure!(!self.post || github.has_token(), "`--post` needs GITHUB_TOKEN");
            let submission = github.fetch(&url).await?.in_folder(&here);
            return Ok(config.into_iter().fold(submission, Submission::with_config));
        }
        if name.starts_with("http://") || name.starts_with("https://") {
            bail!("the URL is not that of a pull request, such as https://github.com/OWNER/NAME/pull/1");
        }
        ensure!(!self.post, "`--post` needs the URL of a pull request");
        let submission = match (&self.input, &self.git) {
            (Some(path), _) => Submission::from(read(path)?).in_folder(&here),
            (_, Some(Some(range))) => Submission::from_range(&here, range)?,
            _ => Submission::from_staged(&here)?,
        };
        Ok(submission.with_config(config.map_or_else(|| Config::find(&here), Ok)?))
    }

    fn render(&self, report: &Report) -> String {
        let colour = match self.color {
            ColorChoice::Auto => anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never,
            choice => choice == ColorChoice::Always,
        };
        let is_read_here = io::stdout().is_terminal() || self.color == ColorChoice::Always;
        match self.format.unwrap_or(if is_read_here { Format::Terminal } else { Format::Markdown }) {
            Format::Terminal => report.to_terminal(colour),
            Format::Markdown => report.to_markdown(),
            Format::Json => report.to_json(),
            Format::Sarif => report.to_sarif(),
        }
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
