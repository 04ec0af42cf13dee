//! `mcpServers` files, as each editor and each person writes them.

use std::{fs, path::PathBuf};

use serde_json::Value;
use tempfile::TempDir;
use typed_agent_core::{Schema, prelude::*};
use typed_agent_mcp::{McpError, McpErrorKind, McpServerConfig, McpServers};

use crate::{error, names, shop, stub::Stub, value};

struct Project(TempDir);

impl Project {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).and_then(|()| fs::write(&path, bytes)).unwrap();
        path
    }

    fn load(&self, name: &str, bytes: impl AsRef<[u8]>) -> Result<McpServers, McpError> {
        McpServers::read_with(self.write(name, bytes), |name| match name {
            "TOKEN" | "GITHUB_PAT" => Some("s3cret-${EMPTY}".to_owned()),
            "EMPTY" => Some(String::new()),
            _ => None,
        })
    }
}

fn one(entry: Value) -> String {
    json!({ "mcpServers": { "wiki": entry } }).to_string()
}

#[tokio::test]
async fn each_editors_spelling_gives_the_same_server() {
    let (stub, project) = (Stub::plain(&["search"]).await, Project::new());
    let files = [
        r#"{ "mcpServers": { "wiki": { "type": "http", "url": "URL", "headers": { "Authorization": "Bearer ${TOKEN}" } } } }"#,
        r#"{ "mcpServers": { "wiki": { "url": "URL", "headers": { "authorization": "Bearer ${env:TOKEN}" } } }, "theme": 1 }"#,
        r#"{ // VS Code
            "inputs": [{ "type": "promptString", "id": "github-pat", "password": true }],
            "servers": { /* ours */ "wiki": { "url": "URL", "headers": { "Authorization": "Bearer ${input:github-pat}", }, }, },
        }"#,
        r#"{ "mcp": { "servers": { "wiki": { "url": "${NONE:-URL}", "headers": { "Authorization": "${EMPTY:-Bearer} ${TOKEN}" } } } } }"#,
        r#"{ "mcpServers": { "wiki": { "serverUrl": "URL", "tools": ["*"], "headers": { "Authorization": "Bearer ${TOKEN:-x}" } } } }"#,
        r#"{ "mcpServers": { "off": { "type": "sse", "url": "${NONE}", "disabled": true }, "wiki": {
            "type": "Streamable-HTTP", "url": "URL", "autoApprove": [], "headers": { "Authorization": "Bearer ${TOKEN}" } } } }"#,
    ];
    for file in files {
        let servers = project.load("mcp.json", file.replace("URL", &stub.url)).unwrap();
        assert!(!format!("{servers:?}").contains("s3cret"));
        assert_eq!(names(&servers).await, ["wiki_search"], "{file}");
        assert_eq!(stub.seen("tools/list").pop().unwrap().header("authorization"), "Bearer s3cret-${EMPTY}");
    }
}

#[tokio::test]
async fn a_mark_utf16_or_crlf_changes_nothing() {
    let (stub, project) = (Stub::plain(&["search", "edit", "drop"]).await, Project::new());
    let entry = json!({ "url": stub.url, "includeTools": ["search", "edit"], "disabledTools": ["edit"] });
    let text = format!("\u{feff}// Servers\r\n{}\r\n", one(entry));
    let utf16 = |unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    for bytes in [text.clone().into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        assert_eq!(names(&project.load("mcp.json", bytes).unwrap()).await, ["wiki_search"]);
    }
}

#[tokio::test]
async fn a_command_runs_in_its_project_with_its_variables() {
    let project = Project::new();
    let root = project.0.path().canonicalize().unwrap();
    project.write(".env", "\u{feff}# Keys\r\nFROM_FILE=\"a b\"\r\nPORT=1\r\n");
    let env = json!({ shop::ROLE: "process", "PORT": 8080, "NAME": "${workspaceFolderBasename}${/}", "NONE": null });
    let (program, file) = (std::env::current_exe().unwrap(), "${workspaceFolder}/.env");
    let entry = json!({ "command": program, "args": shop::ARGS, "env": env, "envFile": file });
    for name in [".mcp.json", ".vscode/mcp.json"] {
        let process =
            value(&project.load(name, one(entry.clone())).unwrap(), "wiki_process", json!({})).await;
        let base = format!("{}{}", root.file_name().unwrap().display(), std::path::MAIN_SEPARATOR);
        assert_eq!(fs::canonicalize(process["cwd"].as_str().unwrap()).unwrap(), root);
        let env = ["FROM_FILE", "PORT", "NAME", "NONE"].map(|name| process["env"][name].as_str());
        assert_eq!(env, [Some("a b"), Some("8080"), Some(&*base), None]);
    }
}

#[cfg(unix)]
#[tokio::test]
async fn a_servers_own_variable_is_left_to_it_and_a_substituted_one_is_masked() {
    let args = ["-c", "echo \"$@\" >&2", "sh", "${OWN}", "${TOKEN}", "${1%x} ${"];
    let entry = json!({ "command": "sh", "args": args, "env": { "OWN": "mine" } });
    let text = error(Project::new().load("mcp.json", one(entry)).unwrap()).await.to_string();
    assert!(text.starts_with("MCP server `wiki`") && text.ends_with("\n${OWN} [secret] ${1%x} ${"), "{text}");
}

#[test]
fn a_mistake_names_the_file_the_server_and_the_mend_and_quotes_no_value() {
    let project = Project::new();
    project.write("bad.env", "KEY s3cret");
    for (text, words) in [
        ("{\n\"mcpServers\": s3cret }".to_owned(), "line 2"),
        ("[".repeat(100_000), "nesting"),
        (String::new(), "no object named `mcpServers`"),
        (one(json!("s3cret")), "`wiki`: it must be an object with either a `command` or a `url`"),
        (one(json!({ "comand": "s3cret" })), "either a `command` or a `url`"),
        (one(json!({ "command": "a", "url": "s3cret" })), "either a `command` or a `url`"),
        (one(json!({ "command": "a", "args": "s3cret" })), "its `args` must be a list of strings"),
        (one(json!({ "command": "a", "env": ["KEY=s3cret"] })), "its `env` must be an object of strings"),
        (one(json!({ "command": "a", "env": { "A": "${TOKEN}${KEY}" } })), "the variable KEY is not set"),
        (one(json!({ "command": "a", "envFile": "bad.env" })), "each line must be NAME=value"),
        (one(json!({ "command": "a", "envFile": "none.env" })), "cannot read its `envFile`"),
        (one(json!({ "url": "${TOKEN}" })), "its URL is not valid"),
        (one(json!({ "type": "sse", "url": "s3cret" })), "old SSE transport"),
        (one(json!({ "type": "s3cret", "url": "s3cret" })), "its `type` must be"),
    ] {
        let error = project.load("mcp.json", text).unwrap_err();
        assert_eq!(error.kind(), McpErrorKind::Config);
        assert!(error.to_string().contains("mcp.json: ") && error.to_string().contains(words), "{error}");
        assert!(!format!("{error:?}").contains("s3cret"), "{error}");
    }
}

#[test]
fn a_file_may_have_4_mib_and_no_more() {
    let padded = |size: usize| " ".repeat(size - 14) + r#"{"servers":{}}"#;
    assert!(Project::new().load("mcp.json", padded(4 << 20)).is_ok());
    assert!(
        Project::new().load("mcp.json", padded((4 << 20) + 1)).unwrap_err().to_string().contains("limit")
    );
}

#[tokio::test]
async fn one_entry_can_stand_in_any_file_and_reads_the_environment() {
    let stub = Stub::plain(&["search"]).await;
    let entry = json!({ "url": stub.url, "headers": { "X-From": "${CARGO_PKG_NAME}" } });
    Schema::of::<McpServerConfig>().check(&entry).unwrap();
    let config: McpServerConfig = serde_json::from_value(entry).unwrap();
    assert_eq!(names(&config.toolset("wiki", "").unwrap()).await, ["search"]);
    assert_eq!(stub.seen("tools/list")[0].header("x-from"), "typed-agent-mcp");
}

#[test]
fn an_env_file_may_have_1_mib_and_no_more() {
    let project = Project::new();
    let load = |size: usize| {
        project.write(".env", "#".repeat(size));
        project.load("mcp.json", one(json!({ "command": "a", "envFile": ".env" })))
    };
    assert!(load(1 << 20).is_ok());
    assert!(load((1 << 20) + 1).unwrap_err().to_string().contains("limit"));
}
