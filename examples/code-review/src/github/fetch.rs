//! From a pull request's URL to its change, its settings and its files.

use serde::Deserialize;

use super::client::JSON;
use super::{GitHub, PullRequest, PullRequestUrl};
use crate::change::{Change, File};
use crate::pattern::pattern;
use crate::source::{Repository, SourceError, Submission};
use crate::team::{self, Config};
use crate::text::{counted, url_path};

#[derive(Deserialize)]
struct Details {
    #[serde(default)]
    title: String,
    body: Option<String>,
    head: Commit,
    base: Commit,
    #[serde(default)]
    changed_files: usize,
}

#[derive(Deserialize, PartialEq)]
struct Commit {
    sha: String,
}

#[derive(Deserialize)]
struct ListedFile {
    filename: String,
    status: String,
    additions: usize,
    deletions: usize,
    patch: Option<String>,
}

impl GitHub {
    /// Fetches a pull request's change, and the `.code-review.toml` of its base branch.
    ///
    /// # Errors
    /// When the URL is of another host, the pull request is missing or private, or GitHub refuses.
    pub async fn fetch(&self, url: &PullRequestUrl) -> Result<Submission, SourceError> {
        self.check_host(&url.host)?;
        let details = self.details(url).await?;
        let mut change = self.change(url).await?;
        // The diff is of whatever is newest, and comments must go on the commit that was read.
        if self.details(url).await?.head != details.head {
            return Err(self.error(format!("{url} got a new commit while it was read. Try again")));
        }
        if let Some(missing @ 1..) = details.changed_files.checked_sub(change.files.len()) {
            change.is_partial = true;
            change.note(&format!(
                "Not reviewed: {} that GitHub does not list. Use `--git`.",
                counted(missing, "file")
            ));
        }
        change.describe(&details.title);
        change.describe(&details.body.unwrap_or_default());
        let pull = PullRequest { github: self.clone(), url: url.clone(), head: details.head.sha };
        let config = pull.file(team::FILE_NAME, &details.base.sha).await?.map(Config::parse);
        let config = config.transpose().map_err(SourceError::Config)?.unwrap_or_default();
        Ok(Submission {
            has_rules: true,
            change,
            config,
            repository: Repository::GitHub(pull.clone()),
            pull_request: Some(pull),
        })
    }

    /// Another server may well have a repository of the same name, which is not the one that was meant.
    fn check_host(&self, host: &str) -> Result<(), SourceError> {
        let api = self.api.host_str().unwrap_or_default();
        let own = api.strip_prefix("api.").unwrap_or(api);
        let is_enterprise = self.api.path().ends_with("/api/v3/") || own.ends_with(".ghe.com");
        let is_local = matches!(api, "localhost" | "127.0.0.1" | "[::1]");
        // An API that is neither GitHub's own nor an enterprise's is a proxy for github.com.
        if host == own || host == "github.com" && (is_local || !is_enterprise) {
            return Ok(());
        }
        Err(self.error(format!("the pull request is on {host}, but GITHUB_API_URL is for {own}")))
    }

    async fn details(&self, url: &PullRequestUrl) -> Result<Details, SourceError> {
        let response = self.send(&url.path(""), JSON, None).await?;
        if response.status == 404 {
            let hint =
                if self.has_token() { "GITHUB_TOKEN has no access to it" } else { "GITHUB_TOKEN is not set" };
            return Err(self.error(format!(
                "the pull request {url} was not found: it does not exist, or it is private and {hint}"
            )));
        }
        let details: Details = self.parse(&response)?;
        // They go into queries, and to git.
        if [&details.head, &details.base].iter().all(|commit| pattern!(r"^\w[\w-]*$").is_match(&commit.sha)) {
            return Ok(details);
        }
        Err(self.error(format!("GitHub names no commit for {url}")))
    }

    async fn change(&self, url: &PullRequestUrl) -> Result<Change, SourceError> {
        let diff = self.send(&url.path(""), "application/vnd.github.diff", None).await?;
        match diff.status.as_u16() {
            200 => return Ok(Change::from_file(Some("pull.diff"), diff.body.as_slice())?),
            // Too large, or too slow to make.
            406 | 422 | 500.. => {}
            _ => return Err(self.refusal(&diff, "")),
        }
        let mut change = Change::default();
        for listed in self.list::<ListedFile>(&url.path("/files")).await? {
            change.add(listed.into_file()?);
        }
        Ok(change)
    }
}

impl ListedFile {
    fn into_file(self) -> Result<File, SourceError> {
        let mut file = File::new(self.filename);
        match self.patch.filter(|patch| !patch.is_empty()) {
            Some(patch) => {
                // The name is known, so it need not survive a header's quoting.
                let diff = format!("--- a/file\n+++ b/file\n{patch}\n");
                let parsed = Change::from_file(Some("file.diff"), diff.as_bytes())?;
                file.hunks = parsed.files.into_iter().flat_map(|file| file.hunks).collect();
            }
            None if self.additions + self.deletions > 0 => {
                file.unreadable = Some("too large for GitHub to show; use `--git`");
                file.unseen_lines = (self.additions, self.deletions);
            }
            None if matches!(self.status.as_str(), "renamed" | "copied" | "changed" | "unchanged") => {}
            None => file.unreadable = Some("binary or empty, so GitHub shows no lines"),
        }
        Ok(file)
    }
}

impl PullRequest {
    /// A file at a commit, or `None` if it is not there. A fork's commits are in the base repository too.
    pub(crate) async fn file(&self, path: &str, commit: &str) -> Result<Option<Vec<u8>>, SourceError> {
        let PullRequestUrl { owner, name, .. } = &self.url;
        let path = format!("repos/{owner}/{name}/contents/{}?ref={commit}", url_path(path));
        let response = self.github.send(&path, "application/vnd.github.raw+json", None).await?;
        match response.status.as_u16() {
            200 => Ok(Some(response.body)),
            404 => Ok(None),
            _ => Err(self.github.refusal(&response, ". The token needs `contents: read`")),
        }
    }
}
