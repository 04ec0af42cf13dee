//! The capabilities that need no feature, and those of one's own.

use std::time::Duration;

use serde_json::Value;
use tracing_subscriber::fmt::format::FmtSpan;
use typed_agent_core::capability::Bundle;
use typed_agent_core::model::{ModelError, ModelErrorKind, ProviderTool, Thinking, ThinkingSummary};
use typed_agent_core::prelude::*;
use typed_agent_core::testing::ScriptedModel;
use typed_agent_spec::Registry;

use crate::{agent, offline, request, spec};

#[tokio::test]
async fn capabilities_that_are_settings_reach_the_request() {
    let none = ModelSettings::new;
    for (item, expected) in [
        ("Thinking", none().thinking(Thinking::Medium)),
        ("Thinking: low", none().thinking(Thinking::Low)),
        ("Thinking: false", none().thinking(Thinking::Off)),
        (
            "Thinking: {effort: high, summary: true}",
            none().thinking(Thinking::High).thinking_summary(ThinkingSummary::Auto),
        ),
        ("Caching", none().prompt_cache(Duration::from_secs(300))),
        ("Caching: 1h", none().prompt_cache(Duration::from_secs(3600))),
        ("NativeTool: code_execution", none().provider_tool(ProviderTool::code_execution())),
        (
            "NativeTool: {kind: file_search, file_store_ids: [vs_1]}",
            none().provider_tool(ProviderTool::file_search(["vs_1"])),
        ),
    ] {
        let model = ScriptedModel::new().text("Done.");
        let able = model.clone().with_profile(crate::web::able());
        let spec = spec(&format!("capabilities: [{item}]")).unwrap();
        agent(&spec, &able).run_with("Go.", json!({})).await.unwrap();
        assert_eq!(model.requests()[0].settings, expected, "{item}");
    }
}

fn long_history() -> Vec<Message> {
    let turn =
        |n| [Message::user(format!("Question {n}. {}", "word ".repeat(100))), Message::assistant("Yes.")];
    (0..10).flat_map(turn).collect()
}

#[tokio::test]
async fn compaction_and_summaries_are_written_by_the_model_that_is_named() {
    for item in ["Compaction: {tokens: 500, model: writer}", "Summarize: {model: writer, above: 4, keep: 1}"]
    {
        let (main, writer) = (ScriptedModel::new().text("Done."), ScriptedModel::new().text("They agreed."));
        let models = (main.clone(), writer);
        let registry = Registry::new()
            .models(move |name| Ok(if name == "writer" { models.1.clone() } else { models.0.clone() }));
        let spec = spec(&format!("capabilities: [{item}]")).unwrap();
        let agent: Agent = spec.builder_with(&registry).unwrap().build().unwrap();
        agent.run("Go.").history(long_history()).await.unwrap();
        let sent = format!("{:?}", main.requests()[0].messages);
        assert!(sent.contains("They agreed.") && !sent.contains("Question 0."), "{item}: {sent}");
    }
}

#[tokio::test]
async fn keep_last_sends_the_end_of_the_conversation() {
    let model = ScriptedModel::new().text("Done.");
    let agent = agent(&spec("capabilities: [KeepLast: 3]").unwrap(), &model);
    agent.run_with("Go.", json!({})).history(long_history()).await.unwrap();
    assert_eq!(model.requests()[0].messages.len(), 3);
}

#[tokio::test]
async fn a_system_prompt_is_restored_by_either_name() {
    for name in ["RestoreSystemPrompt", "ReinjectSystemPrompt"] {
        let model = ScriptedModel::new().text("Done.");
        let builder = spec(&format!("capabilities: [{name}]")).unwrap().builder_with(&offline(&model));
        let agent: Agent = builder.unwrap().system_prompt("Be terse.").build().unwrap();
        agent.run("Go.").history(long_history()).await.unwrap();
        assert!(format!("{:?}", model.requests()[0].messages).contains("Be terse."));
    }
}

#[tokio::test]
async fn a_fallback_answers_when_the_model_fails() {
    let registry = Registry::new().models(|name| match name {
        "spare" => Ok(ScriptedModel::new().text("From the spare.")),
        _ => Ok(ScriptedModel::new().error(ModelError::new(ModelErrorKind::Connection, "down"))),
    });
    let spec = spec("capabilities: [ModelFallback: [other, spare]]").unwrap();
    let agent: Agent = spec.builder_with(&registry).unwrap().build().unwrap();
    assert_eq!(agent.run("Go.").await.unwrap().output, "From the spare.");
}

#[tokio::test]
async fn spans_hold_content_only_if_instrumentation_asks_for_it() {
    let log = tempfile::NamedTempFile::new().unwrap();
    let subscriber =
        tracing_subscriber::fmt().with_span_events(FmtSpan::CLOSE).with_writer(log.reopen().unwrap());
    subscriber.init();
    for (item, prompt) in
        [("Instrumentation", "Keep this quiet."), ("Instrumentation: true", "Write this down.")]
    {
        let agent =
            agent(&spec(&format!("capabilities: [{item}]")).unwrap(), &ScriptedModel::new().text("Done."));
        agent.run_with(prompt, json!({})).await.unwrap();
    }
    let log = String::from_utf8_lossy(&std::fs::read(log).unwrap()).into_owned();
    assert!(log.contains("Write this down.") && !log.contains("Keep this quiet."));
}

#[derive(Deserialize, JsonSchema)]
pub(crate) struct Tone {
    style: Option<String>,
    #[serde(default)]
    times: usize,
}

pub(crate) fn with_tone(registry: Registry<Value>) -> Registry<Value> {
    registry.capability("Tone", |Tone { style, times }| match style.as_deref() {
        Some("rude") => Err("that will not do".into()),
        style => Ok(Bundle::new("Tone").instructions(format!("Be {} {times}.", style.unwrap_or("plain")))),
    })
}

#[tokio::test]
async fn a_capability_of_ones_own_is_named_in_each_form_and_checked_as_the_others_are() {
    let load = |item: &str, model: &ScriptedModel| {
        let spec = spec(&format!("capabilities:\n- {item}")).unwrap();
        spec.builder_with::<Value, String>(&with_tone(offline(model)))
    };
    for (item, expected) in [
        ("Tone", "Be plain 0."),
        ("Tone:", "Be plain 0."),
        ("Tone: brief", "Be brief 0."),
        ("Tone: {times: 2, style: kind}", "Be kind 2."),
    ] {
        let model = ScriptedModel::new().text("Done.");
        load(item, &model).unwrap().build().unwrap().run_with("Go.", json!({})).await.unwrap();
        assert_eq!(model.requests()[0].instructions.as_deref(), Some(expected));
    }
    let error = |item| load(item, &ScriptedModel::new()).unwrap_err().to_string();
    assert_eq!(error("Tone: {styl: a}"), "line 3: unknown key `styl`. Did you mean `style`?");
    assert_eq!(error("Tone: rude"), "line 3: `Tone`: that will not do");
    assert_eq!(error("Tones"), "line 3: unknown capability `Tones`. Did you mean `Tone`?");
}

#[tokio::test]
async fn a_spec_with_no_capability_sends_no_tool_and_no_setting() {
    let sent = request(&spec("capabilities: []").unwrap(), json!({})).await;
    assert!(sent.tools.is_empty() && sent.instructions.is_none() && sent.settings == ModelSettings::new());
}
