//! One review from start to end: the rules, three passes over each part at once, and the summary.

use std::fmt;
use std::sync::Arc;

use futures_util::stream;
use typed_agent::SharedLimits;
use typed_agent::prelude::*;

use crate::agents::{Claim, count_in_words};
use crate::deps::ReviewDeps;
use crate::finding::Category;
use crate::parts::{BYTES_PER_TOKEN, Plan};
use crate::redact::redact;
use crate::report::Report;
use crate::reviewer::{ReviewError, Reviewer};
use crate::source::Submission;
use crate::text::{printable, shorten, visible};

const RUNS_AT_ONCE: usize = 6;
/// Each pass reads the change once. Half of the budget is kept for tools, retries and answers.
const BUDGET_SHARE: u64 = 6;
const FINDINGS_IN_BRIEF: usize = 50;

/// How far a review has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The rules are running.
    Rules,
    /// The agents are reading the change.
    #[non_exhaustive]
    Passes {
        /// How many runs have ended.
        done: usize,
        /// How many there are: three for each part of the change.
        total: usize,
    },
    /// The summary is being written.
    Summary,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rules => f.write_str("Running the rules"),
            Self::Passes { done, total } => {
                write!(f, "Reviewing security, performance and best practice: {done} of {total} done")
            }
            Self::Summary => f.write_str("Writing the summary"),
        }
    }
}

impl Reviewer {
    /// Reviews a change. An empty one costs no request.
    ///
    /// # Errors
    /// When every pass fails. If only some do, the report says so, and does not approve.
    pub async fn review(&self, change: impl Into<Submission>) -> Result<Report, ReviewError> {
        self.review_with_progress(change, |_| {}).await
    }

    /// As [`review`](Self::review), and tells `progress` of each stage.
    ///
    /// # Errors
    /// As for [`review`](Self::review).
    pub async fn review_with_progress(
        &self,
        change: impl Into<Submission>,
        progress: impl Fn(Stage) + Sync,
    ) -> Result<Report, ReviewError> {
        Ok(self.run(change.into(), &progress).await?.0)
    }

    pub(crate) async fn run(
        &self,
        submission: Submission,
        progress: &(dyn Fn(Stage) + Sync),
    ) -> Result<(Report, Arc<ReviewDeps>), ReviewError> {
        progress(Stage::Rules);
        let (deps, mut plan) = self.prepare(submission).await;
        let budget = SharedLimits::new(UsageLimits::unlimited().total_tokens(self.max_tokens));
        let (claims, failures) = self.run_passes(&deps, &mut plan, &budget, progress).await?;
        let mut report = Report::new(&deps, &claims, &plan.gaps, self.llm());
        failures.into_iter().for_each(|failure| report.add_failure(failure));
        if !report.files.is_empty() {
            progress(Stage::Summary);
            report.summary = self.summarize(&mut report, &deps, &budget).await;
            if let Some(Err(error)) =
                self.history.as_ref().map(|history| history.record(&deps.change, &report))
            {
                tracing::warn!("the review was not recorded: {error}");
            }
        }
        report.usage = budget.usage();
        Ok((report, deps))
    }

    async fn prepare(&self, submission: Submission) -> (Arc<ReviewDeps>, Plan) {
        let tokens = usize::try_from(self.max_tokens / BUDGET_SHARE).unwrap_or(usize::MAX);
        let (osv, has_llm, is_cached) = (self.osv.clone(), self.llm().is_some(), self.is_cached);
        let prepare = move || {
            let mut deps = ReviewDeps::new(submission);
            deps.osv = osv;
            let plan = has_llm.then(|| Plan::new(&deps, tokens.saturating_mul(BYTES_PER_TOKEN), is_cached));
            (Arc::new(deps), plan.unwrap_or_default())
        };
        tokio::task::spawn_blocking(prepare)
            .await
            .unwrap_or_else(|error| std::panic::resume_unwind(error.into_panic()))
    }

    /// The claims, and a note for each pass that failed. The files of such a pass join the plan's gaps.
    async fn run_passes(
        &self,
        deps: &Arc<ReviewDeps>,
        plan: &mut Plan,
        budget: &SharedLimits,
        progress: &(dyn Fn(Stage) + Sync),
    ) -> Result<(Vec<Claim>, Vec<String>), ReviewError> {
        // It changes with every file, so with a cache, or many parts, it is left to `describe_change`.
        let overview = if self.is_cached || plan.parts.len() > 1 { String::new() } else { deps.overview() };
        let mut runs = Vec::new();
        for part in &plan.parts {
            for pass in &self.passes {
                let prompt = format!("{overview}\nReview these lines:\n{}", part.text);
                let run = pass.agent.run_with(prompt, deps.clone()).shared_limits(budget);
                let (index, name, files) = (runs.len(), pass.name, part.files.clone());
                runs.push(async move { (index, name, files, run.await) });
            }
        }
        let (total, mut ended) = (runs.len(), Vec::new());
        let mut runs = stream::iter(runs).buffer_unordered(RUNS_AT_ONCE);
        while ended.len() < total {
            progress(Stage::Passes { done: ended.len(), total });
            ended.extend(runs.next().await);
        }
        // The report must not depend on which run was quickest.
        ended.sort_by_key(|(index, ..)| *index);
        let is_broken = |result: &Result<_, RunError>| {
            result.as_ref().is_err_and(|error| error.kind() != RunErrorKind::UsageLimit)
        };
        if let Some((.., Err(error))) =
            ended.first().filter(|_| ended.iter().all(|(.., result)| is_broken(result)))
        {
            return Err(ReviewError::Run { kind: error.kind(), reason: reason(error, deps) });
        }
        let (mut claims, mut failures) = (Vec::new(), Vec::new());
        for (_, name, files, result) in ended {
            match result {
                Ok(result) => claims.extend(result.output.findings),
                Err(error) => {
                    plan.gaps.extend(files.into_iter().map(|file| (file, "a pass failed on it")));
                    failures.push(failure(name, &error, deps));
                }
            }
        }
        Ok((claims, failures))
    }

    async fn summarize(&self, report: &mut Report, deps: &ReviewDeps, budget: &SharedLimits) -> String {
        let prompt = format!("{}\n{}", deps.overview(), brief(report));
        let summary = match self.writers.summary.run_with(prompt, report.clone()).shared_limits(budget).await
        {
            Ok(result) => redact(&deps.mask, &result.output.summary),
            Err(error) => {
                report.add_failure(failure("summary", &error, deps));
                let security =
                    report.findings.iter().filter(|finding| finding.category == Category::Security);
                count_in_words(report.findings.len(), security.count())
            }
        };
        summary + if self.llm().is_some() { "" } else { " No LLM took part: only the built-in rules ran." }
    }
}

/// The result so far, for a model.
pub(crate) fn brief(report: &Report) -> String {
    let mut brief = format!("Findings: {}, worst first.\n", report.findings.len());
    for finding in report.findings.iter().take(FINDINGS_IN_BRIEF) {
        let line = format!("{}:{} ({}) {}", finding.path, finding.line, finding.severity, finding.message);
        brief += &format!("- {}\n", visible(&line));
    }
    brief.extend(report.notes.iter().map(|note| format!("Note: {}\n", visible(note))));
    brief
}

/// A report may be published, so it gets the kind of failure, and the log gets the provider's words.
fn failure(pass: &str, error: &RunError, deps: &ReviewDeps) -> String {
    tracing::warn!("the {pass} pass failed: {}", reason(error, deps));
    format!("The {pass} pass failed: {}.", in_public(error.kind()))
}

pub(crate) fn in_public(kind: RunErrorKind) -> &'static str {
    match kind {
        RunErrorKind::UsageLimit => "the usage limit was reached",
        RunErrorKind::Model => "the model's provider gave an error",
        RunErrorKind::Refused => "the model refused",
        _ => "the model gave no valid answer",
    }
}

fn reason(error: &RunError, deps: &ReviewDeps) -> String {
    printable(&shorten(&redact(&deps.mask, &error.to_string()), 2_000))
}
