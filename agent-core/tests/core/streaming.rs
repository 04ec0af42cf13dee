//! A run's events.

use futures_util::{TryStreamExt, stream};
use serde_json::Value;
use typed_agent_core::{
    messages::ThinkingPart,
    model::{ModelEvent, ModelStream},
};

use crate::fixtures::*;

/// The events in a few words, with neighbouring deltas joined.
pub(crate) async fn watch<Output>(events: typed_agent_core::run::RunStream<Output>) -> Vec<String> {
    let mut lines: Vec<(&str, String)> = Vec::new();
    for event in events.try_collect::<Vec<_>>().await.unwrap() {
        let (kind, text) = match event {
            RunEvent::TextDelta(text) => ("text", text),
            RunEvent::ThinkingDelta(text) => ("think", text),
            RunEvent::PartialOutput(partial) => ("partial", partial.value().to_string()),
            RunEvent::ToolCall(call) => ("call", call.tool_name),
            RunEvent::ToolResult(result) => ("result", result.content.to_string()),
            RunEvent::Retry(_) => ("retry", String::new()),
            RunEvent::Paused(_) => ("paused", String::new()),
            _ => ("done", String::new()),
        };
        match lines.last_mut() {
            Some(("partial", last)) if kind == "partial" => *last = text,
            Some((last_kind @ ("text" | "think"), last)) if *last_kind == kind => last.push_str(&text),
            _ => lines.push((kind, text)),
        }
    }
    lines.iter().map(|(kind, text)| format!("{kind} {text}").trim().to_owned()).collect()
}

fn checking() -> ScriptedModel {
    let call = ToolCallPart::new("add", json!({ "a": 1, "b": 2 }));
    let first =
        ModelResponse::new([ThinkingPart::new("A sum.")]).with(TextPart::new("Let me check.")).with(call);
    ScriptedModel::new().response(first).text("It is 3.")
}

#[tokio::test]
async fn text_before_a_tool_call_does_not_end_a_streamed_run() {
    let agent: Agent = Agent::builder(checking()).tool(add).build().unwrap();
    let events = watch(agent.run("?").stream()).await;
    assert_eq!(
        events,
        ["think A sum.", "text Let me check.", "call add", "result 3", "text It is 3.", "done"]
    );

    let mut text = agent.run("?").model(checking()).stream().text();
    assert_eq!(text.by_ref().try_collect::<String>().await.unwrap(), "Let me check.\n\nIt is 3.");
    assert_eq!(text.finish().await.unwrap().output, "It is 3.");
}

#[tokio::test]
async fn a_retry_tells_the_reader_that_what_came_before_is_void() {
    let script = || ScriptedModel::new().text("rude").text("kind");
    let agent: Agent = Agent::builder(script())
        .output_validator(async |_, text: String| match text == "rude" {
            true => Err(ModelRetry::new("Be kind.").into()),
            false => Ok(text.to_uppercase()),
        })
        .build()
        .unwrap();
    assert_eq!(watch(agent.run("?").stream()).await, ["text rude", "retry", "text kind", "done"]);
    let text: Vec<String> = agent.run("?").model(script()).stream().text().try_collect().await.unwrap();
    assert_eq!(text, ["KIND"]);
}

#[tokio::test]
async fn only_the_final_value_is_validated_in_every_mode() {
    for mode in [OutputMode::Tool, OutputMode::JsonSchema, OutputMode::Json, OutputMode::Prompted] {
        let model = ScriptedModel::new().output([advice("a", 99)]).output([advice("b", 1)]);
        let agent = Agent::<(), Vec<Advice>>::builder(model).output_mode(mode).build().unwrap();
        let expected =
            [r#"partial [{"reply":"a","risk":99}]"#, "retry", r#"partial [{"reply":"b","risk":1}]"#, "done"];
        assert_eq!(watch(agent.run("?").stream()).await, expected, "{mode:?}");
    }
}

/// Streams these pieces as they are.
struct Pieces(Vec<String>, bool);

#[typed_agent_core::async_trait]
impl Model for Pieces {
    fn name(&self) -> &str {
        "pieces"
    }

    async fn request(&self, _: &ModelRequest) -> Result<ModelResponse, ModelError> {
        Ok(ModelResponse::from_text(self.0.concat()))
    }

    async fn request_stream(&self, request: &ModelRequest) -> Result<ModelStream, ModelError> {
        let done = ModelEvent::Done(Box::new(self.request(request).await?));
        let events = self.0.clone().into_iter().map(ModelEvent::TextDelta).chain(self.1.then_some(done));
        Ok(stream::iter(events.map(Ok)).boxed())
    }
}

#[tokio::test]
async fn partial_output_grows_toward_the_result_wherever_the_text_is_cut() {
    #[derive(Deserialize)]
    struct Draft {
        #[serde(default)]
        reply: String,
    }
    let text = "```json\n{\"reply\": \"Zoë said \\\"hi\\\" \\ud83d\\ude00\", \"risk\": 10}\n```";
    let whole = advice("Zoë said \"hi\" 😀", 10);
    for cut in (0..=text.len()).filter(|cut| text.is_char_boundary(*cut)) {
        let model = Pieces(vec![text[..cut].into(), text[cut..].into()], true);
        let agent = Agent::<(), Advice>::builder(model).output_mode(OutputMode::Prompted).build().unwrap();
        let events: Vec<_> = agent.run("?").stream().try_collect().await.unwrap();
        let mut last = Value::Null;
        for event in events {
            match event {
                RunEvent::PartialOutput(partial) => {
                    assert!(
                        whole.reply.starts_with(&partial.parse::<Draft>().unwrap().reply),
                        "cut at {cut}"
                    );
                    last = partial.value();
                    assert!(last.get("risk").is_none_or(|risk| risk == 10), "cut at {cut}");
                }
                RunEvent::Done(result) => assert_eq!(result.output, whole),
                other => panic!("{other:?}"),
            }
        }
        assert_eq!(last, json!(whole));
    }
}

#[tokio::test]
async fn a_partial_output_keeps_its_value_when_later_ones_are_read_first() {
    let model = Pieces([r#"{"reply":"a"#, r#"b","risk":1}"#].map(String::from).into(), true);
    let agent = Agent::<(), Advice>::builder(model).output_mode(OutputMode::Prompted).build().unwrap();
    let events: Vec<_> = agent.run("?").stream().try_collect().await.unwrap();
    let [RunEvent::PartialOutput(first), RunEvent::PartialOutput(second), _] = &events[..] else {
        panic!("{events:?}")
    };
    assert_eq!((second.value(), first.value()), (json!(advice("ab", 1)), json!({ "reply": "a" })));
}

#[tokio::test]
async fn a_stream_that_stops_short_is_an_error_after_its_deltas() {
    let items: Vec<_> = Agent::new(Pieces(vec!["x".into(); 1000], false)).run("?").stream().collect().await;
    assert_eq!(items.iter().filter(|item| item.is_ok()).count(), 1000);
    assert_eq!(
        items[1000].as_ref().unwrap_err().model_error().unwrap().kind(),
        ModelErrorKind::InvalidResponse
    );
}

#[tokio::test]
async fn a_pause_ends_the_stream_with_the_state() {
    let agent: Agent = Agent::builder(TestModel::new()).tool(add().requires_approval()).build().unwrap();
    assert_eq!(watch(agent.run("?").stream()).await, ["call add", "paused"]);
    assert!(agent.run("?").stream().finish().await.unwrap_err().state().is_some());
    assert!(agent.run("?").stream().text().next().await.unwrap().unwrap_err().state().is_some());
}
