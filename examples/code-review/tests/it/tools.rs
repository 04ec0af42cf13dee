//! `--git` and `--staged`, and what the agents' tools show of a repository and of OSV.
#![cfg(unix)]

mod mcp;

use std::process::Command;
use std::sync::{Arc, Mutex};

use axum::{Json, Router, routing::post};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::command::{run, stderr};
use crate::mock::{Mock, call, listen, report};
use crate::{code_review, has, new_file};

/// A repository in the folder `repo`, with one commit.
struct Project(TempDir);

impl Project {
    fn new(files: &[(&str, &str)]) -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        project.write("sub/keep", "");
        files.iter().for_each(|(path, text)| project.write(path, text));
        project.git("init -q -b main");
        project.commit();
        project
    }

    fn write(&self, path: &str, text: &str) {
        let path = self.0.path().join("repo").join(path);
        std::fs::create_dir_all(path.parent().unwrap()).and_then(|()| std::fs::write(path, text)).unwrap();
    }

    fn git(&self, words: &str) {
        let mut git = Command::new("git");
        git.env_clear().args(["-c", "user.name=Test", "-c", "user.email=test@example.com"]);
        assert!(
            self.inside(git)
                .current_dir(self.0.path().join("repo"))
                .args(words.split(' '))
                .status()
                .unwrap()
                .success()
        );
    }

    fn commit(&self) {
        self.git("add -A");
        self.git("commit -q -m Change");
    }

    /// The command, in a folder below the root.
    fn inside(&self, mut command: Command) -> Command {
        command.env("PATH", std::env::var_os("PATH").unwrap()).env("GIT_CONFIG_NOSYSTEM", "1");
        command.current_dir(self.0.path().join("repo/sub"));
        command
    }
}

#[test]
fn a_range_or_the_staged_changes_are_reviewed_whatever_gits_settings() {
    if !has("git") {
        return;
    }
    let project = Project::new(&[(".code-review.toml", "severity = { code-injection = 'low' }")]);
    project.write("committed.py", "eval(text)\n");
    project.commit();
    project.write("staged.py", "a = 1\n");
    project.git("add staged.py");
    project.write("committed.py", "b = 1\n");
    for setting in ["diff.external false", "diff.relative true", "diff.noprefix true", "color.ui always"] {
        project.git(&format!("config {setting}"));
    }
    let review = |words: &str| report(project.inside(code_review()).arg("review").args(words.split(' ')), "");
    let paths = |words| review(words).files.into_iter().map(|file| file.path).collect::<Vec<_>>().join(" ");
    assert_eq!(
        ["--git HEAD~1..HEAD", "--staged", "--git", "--git HEAD", "--git HEAD..HEAD"].map(paths),
        ["committed.py", "staged.py", "staged.py", "committed.py staged.py", ""]
    );
    assert_eq!(review("--git HEAD~1...HEAD").risk, code_review::Risk::Low);
    for (range, cause) in [("--git=nowhere..HEAD", "nowhere"), ("--git=--output=x", "is not a range")] {
        let output = run(project.inside(code_review()).args(["review", range]), "");
        assert!(output.status.code() == Some(2) && stderr(&output).contains(cause), "{}", stderr(&output));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_tools_show_tracked_files_without_secrets_and_nothing_outside() {
    if !has("git") {
        return;
    }
    let project = Project::new(&[("db.py", "def connect():\n    password = 'Unchanged-9-pear'\n")]);
    let outside = project.0.path().join("outside.txt");
    project.write("../outside.txt", "connect: private words");
    std::os::unix::fs::symlink(&outside, project.0.path().join("repo/link")).unwrap();
    project.commit();
    project.write("untracked.txt", "connect: private words");

    let read = |path: &str| call("read_file", json!({ "path": path }));
    let search = |text| call("search_files", json!({ "text": text }));
    let refused =
        ["../outside.txt", outside.to_str().unwrap(), "link", "untracked.txt", ".git/config", "*.py"];
    let calls =
        [read("db.py"), search("connect"), search("Unchanged-9")].into_iter().chain(refused.map(read));
    let mock = Mock::start([("security", calls.collect())]).await;
    report(project.inside(mock.command()).args(["review", "-"]), &new_file("a.py", "connect()"));
    let results = mock.tool_results();
    assert_eq!(results[0], "1 def connect():\n2     password = '[masked]'\nThe file has 2 lines.");
    assert_eq!(results[1..3], ["db.py:1 def connect():\nLines found: 1.", "Lines found: 0."]);
    assert!(
        results.len() == 9 && results[3..].iter().all(|result| !result.contains("The file has")),
        "{results:?}"
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_renamed_file_is_read_at_the_end_of_the_range_and_as_it_was_before() {
    if !has("git") {
        return;
    }
    let text = |last| format!("one = 1\ntwo = 2\nthree = 3\nfour = 4\n{last}\n");
    let project = Project::new(&[("old.py", &text("was = 5"))]);
    project.git("mv old.py new.py");
    project.write("new.py", &text("now = 5"));
    project.commit();
    project.write("new.py", "later = 1\n");
    let read = |before| call("read_file", json!({ "path": "new.py", "from_line": 5, "before": before }));
    let mock = Mock::start([(
        "security",
        vec![read(false), read(true), call("search_files", json!({ "text": "now" }))],
    )])
    .await;
    report(project.inside(mock.command()).args(["review", "--git", "HEAD~1..HEAD"]), "");
    assert_eq!(
        mock.tool_results(),
        [
            "5 now = 5\nThe file has 5 lines.",
            "5 was = 5\nThe file has 5 lines.",
            "new.py:5 now = 5\nLines found: 1."
        ]
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_package_is_looked_up_in_osv_but_never_offline() {
    let queries = Arc::new(Mutex::new(Vec::new()));
    let seen = queries.clone();
    let osv = listen(Router::new().route("/v1/query", post(async move |Json(query): Json<Value>| {
        seen.lock().unwrap().push(query.clone());
        let ranges = json!([{ "type": "ECOSYSTEM", "events": [{ "introduced": "0" }, { "fixed": "5.4" }] }]);
        Json(match query["page_token"].as_str() {
            None => json!({ "next_page_token": "more" }),
            Some(_) => json!({ "vulns": [{ "id": "TEST-1", "summary": "Runs code.", "affected": [{ "ranges": ranges }] }] }),
        })
    })))
    .await;
    let look_up = call("look_up_package", json!({ "ecosystem": "PyPI", "name": "pyyaml", "version": "5.3" }));
    let guide = call("style_guide", json!({ "language": "python" }));
    let mock = Mock::start([("security", vec![look_up]), ("best practice", vec![guide])]).await;
    let diff = new_file("requirements.txt", "pyyaml==5.3");
    report(mock.command().args(["review", "-", "--osv-url", &osv, "--model", "offline"]), &diff);
    assert!(queries.lock().unwrap().is_empty());

    report(mock.command().args(["review", "-", "--osv-url", &osv]), &diff);
    assert_eq!(
        queries.lock().unwrap()[0],
        json!({ "package": { "ecosystem": "PyPI", "name": "pyyaml" }, "version": "5.3" })
    );
    assert_eq!(mock.tool_results(), ["TEST-1 (fixed in: [\"5.4\"]) Runs code.\nKnown vulnerabilities: 1."]);
    assert!(mock.requests_of("best practice")[1].contains("PEP 8"));
}
