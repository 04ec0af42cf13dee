//! Measures the diff reader and the rules on a repository's recent commits, merges aside.
//!
//! `cargo run -p code-review --example history -- COUNT REPOSITORY...` prints each commit whose files
//! differ from `git show --numstat`, and each high or critical finding for someone to judge.

use std::process::Command;

use anyhow::{Context, ensure};
use code_review::{Change, Reviewer, Severity};

fn git(repository: &str, arguments: &[&str]) -> anyhow::Result<Vec<u8>> {
    let output = Command::new("git").args(["-C", repository]).args(arguments).output()?;
    ensure!(output.status.success(), "git {arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
    Ok(output.stdout)
}

fn numstat(repository: &str, commit: &str) -> anyhow::Result<Vec<(String, usize, usize)>> {
    let output = git(repository, &["show", "--format=", "--numstat", "-z", commit])?;
    let output = String::from_utf8_lossy(&output);
    let (mut fields, mut files) = (output.split_terminator('\0'), Vec::new());
    while let Some(entry) = fields.next() {
        let (added, rest) = entry.split_once('\t').context("no count of added lines")?;
        let (removed, path) = rest.split_once('\t').context("no count of removed lines")?;
        // A rename has its old and its new path in fields of their own, and a binary file `-` for a count.
        let path = if path.is_empty() { fields.nth(1).context("no new path")? } else { path };
        files.push((path.to_owned(), added.parse().unwrap_or(0), removed.parse().unwrap_or(0)));
    }
    Ok(files)
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> anyhow::Result<()> {
    let mut arguments = std::env::args().skip(1);
    let count = arguments.next().context("usage: history COUNT REPOSITORY...")?;
    let reviewer = Reviewer::offline()?;
    for repository in arguments {
        let commits =
            String::from_utf8(git(&repository, &["rev-list", "--no-merges", "-n", &count, "HEAD"])?)?;
        let (mut equal, mut added, mut serious) = (0, 0, 0);
        for commit in commits.lines() {
            let change = Change::from_file(None, &*git(&repository, &["show", commit])?);
            let report = reviewer.review(change.with_context(|| commit.to_owned())?).await?;
            let files: Vec<_> =
                report.files.into_iter().map(|file| (file.path, file.added, file.removed)).collect();
            added += files.iter().map(|file| file.1).sum::<usize>();
            if files == numstat(&repository, commit)? {
                equal += 1;
            } else {
                println!("{commit}: the files differ from git's");
            }
            for finding in report.findings.iter().filter(|finding| finding.severity >= Severity::High) {
                serious += 1;
                println!(
                    "{commit}:{}:{} {}: {}",
                    finding.path, finding.line, finding.severity, finding.message
                );
            }
        }
        let total = commits.lines().count();
        println!(
            "{repository}: {equal} of {total} equal git's; {added} added lines; {serious} high or critical"
        );
    }
    Ok(())
}
