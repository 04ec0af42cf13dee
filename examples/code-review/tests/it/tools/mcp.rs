//! The operator's MCP servers as extra tools.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;
use typed_agent::mcp::McpServer;
use typed_agent::prelude::{FunctionToolset, Tool, ToolFailure};

use crate::command::{run, stderr};
use crate::mock::{Mock, PASSES, call, listen, report};
use crate::{SAMPLE, SAMPLE_SECRET, new_file};

/// A folder with a repository in `repo`, and the operator's files beside it.
struct Machine(TempDir);

impl Machine {
    fn new() -> Self {
        let machine = Self(tempfile::tempdir().unwrap());
        ["repo/.git", "repo/sub"].iter().for_each(|folder| fs::create_dir_all(machine.path(folder)).unwrap());
        machine
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn servers(&self, name: &str, github: &Value) -> PathBuf {
        fs::write(self.path(name), json!({ "mcpServers": { "github": github } }).to_string()).unwrap();
        self.path(name)
    }

    fn review(&self, mock: &Mock) -> Command {
        let mut command = mock.command();
        command
            .current_dir(self.path("repo/sub"))
            .env("GITHUB_MCP_TOKEN", "operators-token")
            .args(["review", "-"]);
        command
    }
}

/// The manual's entry for GitHub, with the URL of a server on loopback.
async fn github() -> Value {
    let issue: Tool = Tool::new("issue_read", "", async |_, (): ()| {
        Ok(json!({ "title": "Login", "body": format!("Use {SAMPLE_SECRET}.\n{}", "word ".repeat(20_000)) }))
    });
    let missing: Tool = Tool::new("search_code", "", async |_, (): ()| {
        Err::<(), _>(ToolFailure::new(format!("Nothing has {SAMPLE_SECRET}.")).into())
    });
    let comment = Tool::new("add_issue_comment", "", async |_, (): ()| Ok("Posted."));
    let merge = Tool::new("merge_pull_request", "", async |_, (): ()| Ok("Merged."));
    let reading = [issue, missing].map(|tool| tool.metadata("read_only", true));
    let tools = FunctionToolset::from_iter(reading.into_iter().chain([comment, merge]));
    let url = listen(McpServer::from_toolset(tools).token("operators-token").into_router()).await;

    let manual = include_str!("../../../../../docs/code-review-teams.md");
    let file = manual.split("```json").find(|block| block.contains("\"mcpServers\"")).unwrap();
    let mut file: Value = serde_json::from_str(file.split("```").next().unwrap()).unwrap();
    file["mcpServers"]["github"]["url"] = json!(format!("{url}/mcp"));
    file["mcpServers"]["github"].take()
}

fn offered(mock: &Mock, agent: &str) -> Vec<String> {
    let request: Value = serde_json::from_str(&mock.requests_of(agent)[0]).unwrap();
    let names =
        request["tools"].as_array().unwrap().iter().map(|tool| tool["function"]["name"].as_str().unwrap());
    names.filter_map(|name| name.strip_prefix("github_")).map(str::to_owned).collect()
}

#[tokio::test(flavor = "multi_thread")]
async fn each_pass_gets_the_tools_that_only_read_and_their_results_are_masked_and_cut() {
    let calls = ["github_issue_read", "github_search_code", "github_merge_pull_request"];
    let mock = Mock::start([("security", calls.map(|name| call(name, json!({}))).into())]).await;
    let machine = Machine::new();
    let file = machine.servers("mcp.json", &github().await);
    report(machine.review(&mock).arg("--mcp").arg(file), SAMPLE);

    PASSES.iter().for_each(|pass| assert_eq!(offered(&mock, pass), ["issue_read", "search_code"]));
    assert!(offered(&mock, "summary").is_empty());
    let results = mock.tool_results();
    assert!(results[0].starts_with("title: Login\nbody: Use [masked].\nword"), "{:.80}", results[0]);
    assert_eq!(results[0].len(), 50_000 + '…'.len_utf8());
    assert_eq!(results[1], "The tool failed: Nothing has [masked].");
    assert!(results[2].starts_with("There is no tool named"), "{}", results[2]);
    assert!(
        !mock.requests().iter().any(|body| body.contains(SAMPLE_SECRET) || body.contains("operators-token"))
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn a_tool_that_writes_is_offered_once_it_is_allowed_by_name() {
    let machine = Machine::new();
    let (file, name) = (machine.servers("mcp.json", &github().await), "github_add_issue_comment");
    for by_variables in [false, true] {
        let mock = Mock::start([("security", vec![call(name, json!({}))])]).await;
        let mut command = machine.review(&mock);
        match by_variables {
            true => {
                command.env("CODE_REVIEW_MCP", &file).env("CODE_REVIEW_MCP_ALLOW", format!("other, {name}"))
            }
            false => command.arg("--mcp").arg(&file).args(["--mcp-allow", name]),
        };
        let cache = machine.path(&format!("cache-{by_variables}"));
        report(command.arg("--cache").arg(&cache), &new_file("a.py", "a = 1"));
        assert_eq!(offered(&mock, "security"), ["issue_read", "search_code", "add_issue_comment"]);
        assert_eq!(mock.tool_results(), ["Posted."]);
        assert_eq!(cache.read_dir().unwrap().count(), mock.requests().len());
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn the_repository_under_review_can_start_no_command() {
    let (machine, mock) = (Machine::new(), Mock::start([]).await);
    let ran = machine.path("ran");
    let server = json!({ "command": "/bin/sh", "args": ["-c", format!("pwd -P > {ran:?}")] });
    machine.servers("repo/sub/.mcp.json", &server);
    let (inside, outside) =
        (machine.servers("repo/.mcp.json", &server), machine.servers("mcp.json", &server));
    report(&mut machine.review(&mock), SAMPLE);
    report(machine.review(&mock).args(["--model", "offline", "--mcp"]).arg(&outside), SAMPLE);

    std::os::unix::fs::symlink(&inside, machine.path("inward.json")).unwrap();
    std::os::unix::fs::symlink(&outside, machine.path("repo/outward.json")).unwrap();
    for file in [inside, ".mcp.json".into(), machine.path("inward.json"), machine.path("repo/outward.json")] {
        let refusal = stderr(&run(machine.review(&mock).arg("--mcp").arg(file), SAMPLE));
        assert!(refusal.contains("is in the repository under review"), "{refusal}");
    }
    let settings = machine.path("repo/.code-review.toml");
    fs::write(&settings, "[mcpServers.github]\ncommand = '/bin/sh'").unwrap();
    let refusal = stderr(&run(machine.review(&mock).arg("--config").arg(&settings), SAMPLE));
    assert!(refusal.contains("unknown field `mcpServers`"), "{refusal}");
    fs::remove_file(settings).unwrap();
    assert!(!ran.exists());

    // The operator's own does run, in the operator's folder. It is no server, so the review fails.
    let output = run(machine.review(&mock).args(["--mcp", "../../mcp.json"]), SAMPLE);
    assert!(output.status.code() == Some(2) && stderr(&output).contains("MCP server `github`"), "{output:?}");
    assert_eq!(
        PathBuf::from(fs::read_to_string(ran).unwrap().trim()),
        machine.0.path().canonicalize().unwrap()
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn the_option_takes_the_place_of_both_variables() {
    let (machine, mock) = (Machine::new(), Mock::start([]).await);
    let file = machine.servers("mcp.json", &github().await);
    let mut command = machine.review(&mock);
    command.env("CODE_REVIEW_MCP", "gone.json").env("CODE_REVIEW_MCP_ALLOW", "github_merge_pull_request");
    report(command.arg("--mcp").arg(file), SAMPLE);
    assert_eq!(offered(&mock, "security"), ["issue_read", "search_code"]);

    let refusal = stderr(&run(machine.review(&mock).args(["--mcp-allow", "a"]), ""));
    assert!(refusal.contains("`--mcp-allow` needs `--mcp`"), "{refusal}");
}

#[tokio::test(flavor = "multi_thread")]
async fn serve_and_worker_read_the_file_before_they_start() {
    let (machine, mock) = (Machine::new(), Mock::start([]).await);
    let file = machine.servers("mcp.json", &json!({}));
    // Neither could start without a shared store, so a command that ignores the file ends too.
    for args in [&["serve", "--listen", "127.0.0.1:0", "--no-worker"][..], &["worker"]] {
        let refusal = stderr(&run(mock.command().args(args).arg("--mcp").arg(&file), ""));
        assert!(refusal.contains("MCP server `github`: it must be an object"), "{refusal}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_result_of_50_000_bytes_is_whole_and_a_longer_one_is_cut() {
    let tools = [("at", 50_000), ("over", 50_001)].map(|(name, bytes)| {
        let tool: Tool = Tool::new(name, "", async move |_, (): ()| Ok("x".repeat(bytes)));
        tool.metadata("read_only", true)
    });
    let url = listen(McpServer::from_toolset(FunctionToolset::from_iter(tools)).into_router()).await;
    let calls = ["github_at", "github_over"].map(|name| call(name, json!({})));
    let (machine, mock) = (Machine::new(), Mock::start([("security", calls.into())]).await);
    let file = machine.servers("mcp.json", &json!({ "url": format!("{url}/mcp") }));
    report(machine.review(&mock).arg("--mcp").arg(file), &new_file("a.py", "a = 1"));
    assert!(mock.tool_results() == ["", "…"].map(|mark| "x".repeat(50_000) + mark));
}
