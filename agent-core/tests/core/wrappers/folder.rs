use std::{
    fs,
    path::{Path, PathBuf},
    time::Duration,
};

use futures_util::future::join_all;
use tempfile::{TempDir, tempdir};
use typed_agent_core::{
    messages::{ModelResponse, RequestMessage, ToolCallPart, ToolOutcome, ToolReturnPart},
    model::{
        CacheMode, FallbackModel, FolderCache, ModelErrorKind, ModelRequest, OutputFormat, ProviderTool,
        Thinking, ThinkingSummary, ToolChoice,
    },
    prelude::*,
    testing::ScriptedModel,
    tool::ToolDefinition,
};
use typed_agent_macros::tool;

use super::{ask, counting, failure};

/// Roll a die.
#[tool]
fn roll(sides: u8) -> u8 {
    sides
}

fn replaying(folder: &Path) -> impl Model {
    ScriptedModel::new().with_cache(FolderCache::new(folder)).mode(CacheMode::ReplayOnly)
}

fn files(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// A folder in which "Hi" has this answer, and its one file.
async fn recorded(answer: &str) -> (TempDir, PathBuf) {
    let folder = tempdir().unwrap();
    ask(&ScriptedModel::new().text(answer).with_cache(FolderCache::new(folder.path())), "Hi").await;
    let file = files(folder.path()).remove(0);
    (folder, file)
}

async fn play(model: impl Model) -> u8 {
    let agent = Agent::<(), u8>::builder(model).instructions("Play.").tool(roll).build().unwrap();
    agent.run("Roll.").await.unwrap().output
}

#[tokio::test]
async fn a_run_with_tools_and_a_retry_is_recorded_once_and_replayed() {
    let root = tempdir().unwrap();
    let folder = root.path().join("not/made/yet");
    let script = ScriptedModel::new().call("roll", json!({ "sides": 6 })).output("six").output(6);
    assert_eq!(play(script.with_cache(FolderCache::new(&folder))).await, 6);
    assert_eq!((play(replaying(&folder)).await, files(&folder).len()), (6, 3));
}

#[tokio::test]
async fn recordings_of_the_first_format_still_replay() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/core/stored/responses-1");
    let call = ToolCallPart::new("roll", r#"{"sides": 6}"#).with_call_id("any");
    let result = ToolReturnPart::new(&call, ToolOutcome::Success, 4);
    let request = ModelRequest::from_messages([
        Message::system("Be kind."),
        Message::user("Roll."),
        Message::user(BinaryContent::new([1, 2], "image/png")),
        ModelResponse::from_text("Rolling.").with(call).into(),
        RequestMessage::new([result.into()]).into(),
    ]);
    let definition = ToolDefinition::new("roll", "Roll a die.", json!({ "type": "object" }));
    let request = request
        .with_instructions("Play.")
        .with_tool(definition.clone())
        .with_output(OutputFormat::new(OutputMode::Json, definition))
        .with_settings(ModelSettings::new().temperature(0.5));
    let response = replaying(&stored).request(&request).await.unwrap();
    assert_eq!((response.text().as_str(), response.usage.input_tokens), ("Four.", 9));
}

#[tokio::test]
async fn every_kind_of_part_and_setting_keeps_the_key_that_it_had_in_the_first_release() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/core/stored/responses-1");
    let history: Vec<Message> = serde_json::from_str(include_str!("../stored/messages-1.json")).unwrap();
    let settings = json!({
        "max_tokens": 1, "temperature": 0.5, "top_p": 0.9, "seed": 2, "presence_penalty": 0.1,
        "frequency_penalty": 0.2, "parallel_tool_calls": true, "thinking_budget": 3, "compact_at": 4,
        "stop_sequences": ["."], "extra_headers": { "x-team": "a" }, "extra_body": { "top_k": 5 },
        "providers": { "acme": { "tier": "flex" } },
    });
    let mcp = ProviderTool::mcp("docs", "https://example.com").token("t").allow(["a"]).block(["b"]);
    let settings = serde_json::from_value::<ModelSettings>(settings)
        .unwrap()
        .tool_choice(ToolChoice::tool("add"))
        .thinking(Thinking::XHigh)
        .thinking_summary(ThinkingSummary::Concise)
        .prompt_cache(Duration::from_secs(300))
        .provider_tool(mcp.max_uses(6).option("depth", 7))
        .provider_tool(ProviderTool::file_search(["store"]));
    let mut definition = ToolDefinition::new("add", "Add.", json!({ "type": "object" }));
    (definition.strict, definition.return_schema) = (true, Some(json!({ "type": "integer" }).into()));
    let request = ModelRequest::from_messages(history)
        .with_tool(definition.clone())
        .with_output(OutputFormat::new(OutputMode::Tool, definition))
        .with_settings(settings);
    let model = ScriptedModel::new().with_cache(FolderCache::new(stored)).mode(CacheMode::ReplayOnly);
    assert_eq!(model.namespace("tenant").request(&request).await.unwrap().text(), "Three.");
}

#[tokio::test]
async fn a_missing_recording_is_named_and_no_model_is_asked() {
    let folder = tempdir().unwrap();
    let error = failure(&FallbackModel::new(replaying(folder.path())).or(counting())).await;
    assert_eq!(error.kind(), ModelErrorKind::Forbidden);
    assert!(error.message().contains(folder.path().to_str().unwrap()), "{error}");
}

#[tokio::test]
async fn a_recording_replays_however_an_editor_saved_it() {
    let answer = "Grüße 🦀\r\nline\n";
    let (folder, file) = recorded(answer).await;
    let windows = format!("\u{feff}{}\r\n", fs::read_to_string(&file).unwrap().replace('\n', " \r\n"));
    let utf16 = |bytes: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    for saved in
        [windows.as_bytes(), &windows.as_bytes()[3..], &utf16(u16::to_le_bytes), &utf16(u16::to_be_bytes)]
    {
        fs::write(&file, saved).unwrap();
        assert_eq!(ask(&replaying(folder.path()), "Hi").await, answer);
    }
}

#[tokio::test]
async fn a_damaged_recording_is_an_error_that_names_it_and_is_left_alone() {
    let (folder, file) = recorded("Hello").await;
    let model = ScriptedModel::new().text("new").with_cache(FolderCache::new(folder.path()));
    let deep = format!(r#"{{"version":1,"response":{{"x":{}{}}}}}"#, "[".repeat(9999), "]".repeat(9999));
    let damages: [(&[u8], &str); 6] = [
        (b"", "EOF"),
        (b"<<<<<<< HEAD", "line 1"),
        (b"{\"version\":1,\"model\":\"caf\xe9\"}", "UTF-8"),
        (br#"{"version":2,"answer":1}"#, "version 2"),
        (br#"{"version":1,"response":{"parts":3}}"#, "response.parts"),
        (deep.as_bytes(), "recursion limit"),
    ];
    for (bytes, cause) in damages {
        fs::write(&file, bytes).unwrap();
        let error = failure(&model).await.to_string();
        assert!(error.contains(cause) && error.contains(file.to_str().unwrap()), "{error}");
        assert_eq!(fs::read(&file).unwrap(), bytes);
    }
    fs::File::create(&file).unwrap().set_len(256 << 20).unwrap();
    assert!(!failure(&model).await.message().contains("larger than"));
    fs::File::create(&file).unwrap().set_len((256 << 20) + 1).unwrap();
    assert!(failure(&model).await.message().contains("larger than 256 MiB"));
}

#[tokio::test]
async fn a_recording_that_cannot_be_written_is_an_error_and_leaves_no_draft() {
    let (folder, file) = recorded("Hello").await;
    fs::remove_file(&file).unwrap();
    fs::create_dir(&file).unwrap();
    let model = ScriptedModel::new().text("new").with_cache(FolderCache::new(folder.path()));
    assert!(failure(&model.mode(CacheMode::Refresh)).await.message().contains("could not be written"));
    assert_eq!(files(folder.path()), [file]);
}

#[tokio::test]
async fn a_reader_never_sees_half_of_what_writers_are_writing() {
    let answer = "long ".repeat(20_000);
    let (folder, file) = recorded(&answer).await;
    let busy = join_all((0..8).map(async |_| {
        for _ in 0..4 {
            let writer = ScriptedModel::new().text(&answer).with_cache(FolderCache::new(folder.path()));
            ask(&writer.mode(CacheMode::Refresh), "Hi").await;
            assert_eq!(ask(&replaying(folder.path()), "Hi").await.len(), answer.len());
        }
    }));
    busy.await;
    assert_eq!(files(folder.path()), [file]);
}

#[tokio::test]
async fn no_prompt_and_no_credential_is_stored_even_if_the_answer_quotes_one() {
    let folder = tempdir().unwrap();
    let own = ModelSettings::new().extra_header("authorization", "Bearer header-secret");
    let model = ScriptedModel::new().text("header-secret and token-secret were refused").with_settings(own);
    let mcp = ProviderTool::mcp("mail", "https://mail.example/?key=url-secret").token("token-secret");
    let settings = ModelSettings::new().provider_tool(mcp).extra_body("key", "body-secret");
    let request = ModelRequest::new("prompt-secret").with_settings(settings);
    model.with_cache(FolderCache::new(folder.path())).request(&request).await.unwrap();
    let stored = fs::read_to_string(&files(folder.path())[0]).unwrap();
    assert!(stored.contains("[hidden] and [hidden] were refused") && !stored.contains("secret"), "{stored}");
}
