//! `code-review eval`.

mod labels;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::ensure;
use clap::{Args, ValueEnum, value_parser};
use code_review::{Change, Config, Reviewer, Submission};
use typed_agent::evals::{Recorder, Report, Threshold};

use self::labels::Part;
use crate::{Options, print};

#[derive(Args)]
pub(crate) struct Eval {
    /// Score the model and the rules together, as a review runs them
    #[arg(long)]
    with_rules: bool,
    /// Run one part of the set
    #[arg(long, value_enum, ignore_case = true)]
    part: Option<Part>,
    /// How often to review each change
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u32).range(1..=100))]
    repeat: u32,
    /// How many changes to review at once
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = value_parser!(u16).range(1..))]
    concurrency: u16,
    /// The form of the report
    #[arg(long, value_enum, ignore_case = true, default_value_t = Format::Table)]
    format: Format,
    /// Keep the report in this file, as JSON
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Exit with 1 if the result is worse than this saved report
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// How far the pass rate and each score may fall below the baseline's
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, requires = "baseline")]
    tolerance: f64,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Table,
    Json,
    Junit,
}

impl Eval {
    pub(crate) async fn run(self, options: &Options) -> anyhow::Result<ExitCode> {
        ensure!((0.0..=1.0).contains(&self.tolerance), "`--tolerance` is a share, from 0 to 1");
        let baseline = self.baseline.as_ref().map(Report::read).transpose()?;
        let report = self.score(options).await?;
        print(&match self.format {
            Format::Table => format!("{report}\n"),
            Format::Json => report.to_json(),
            Format::Junit => report.to_junit(),
        })?;
        let failed = report.rows().iter().filter(|row| row.has_error()).count();
        ensure!(
            failed == 0,
            "{failed} of the reviews failed, so the scores are not whole, and are not saved"
        );

        let is_partial = baseline.as_ref().is_some_and(|old| !report.compare(old).missing().is_empty());
        let threshold =
            baseline.map(|baseline| Threshold::new().baseline(baseline).tolerance(self.tolerance));
        let miss = threshold.and_then(|threshold| report.check(threshold).err());
        miss.iter().for_each(|miss| options.warn(&miss.to_string()));
        match &self.save {
            // The next run would pass against the worse report, or the one with fewer cases.
            Some(path) if (miss.is_some() || is_partial) && self.is_baseline(path) => {
                options.warn("The baseline is kept. To replace it, use `--save` without `--baseline`.");
            }
            Some(path) => report.save(path)?,
            None => {}
        }
        Ok(if miss.is_some() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
    }

    fn is_baseline(&self, path: &Path) -> bool {
        let real = |path: &Path| path.canonicalize().ok();
        self.baseline.as_deref().and_then(real).is_some_and(|baseline| Some(baseline) == real(path))
    }

    async fn score(&self, options: &Options) -> anyhow::Result<Report> {
        // Hundreds of requests are not made just because a key is set.
        let mut reviewer = options.model.as_deref().map_or_else(Reviewer::offline, Reviewer::named)?;
        reviewer.check()?;
        if let Some(folder) = &options.cache {
            reviewer = reviewer.cache(folder)?;
        }
        let reviewer = &reviewer.max_tokens(options.max_tokens);
        let config = options.config.as_deref().map(Config::read).transpose()?.unwrap_or_default();
        let has_rules = self.with_rules || reviewer.llm().is_none();

        let review = async move |diff: String, recorder: Recorder| {
            let change = Submission::from(Change::from_file(None, diff.as_bytes())?).with_config(config);
            let review = reviewer.review(if has_rules { change } else { change.without_rules() }).await?;
            if reviewer.llm().is_some() {
                recorder.add_usage(review.usage());
            }
            if review.has_failed_pass() || review.files.iter().any(|file| !file.reviewed) {
                return Err(review.notes.join(" ").into());
            }
            Ok(labels::of_findings(&review.findings))
        };
        let dataset = labels::dataset(self.part)?;
        Ok(dataset.run_recorded(review).repeat(self.repeat).concurrency(self.concurrency.into()).await)
    }
}
