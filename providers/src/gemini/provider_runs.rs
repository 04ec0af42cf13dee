//! The runs of Google's own tools, to and from PydanticAI's layout.

use serde_json::{Value, json};
use typed_agent_core::messages::{ResponsePart, ToolCallPart, ToolOutcome, ToolReturnPart};

use super::chunk::Run;

const CODE: &str = "code_execution";
/// A step of reading a film, which is not taken back.
const MEDIA: &str = "media_processing";
/// The other types are named by their lower case.
const NAMES: [(&str, &str); 2] = [("GOOGLE_SEARCH_WEB", "web_search"), ("URL_CONTEXT", "web_fetch")];
/// Marks an id that Google did not issue. PydanticAI tells by the same prefix which runs not to send back.
const MADE_UP: &str = "pyd_ai_";

/// Pairs each result with its call.
#[derive(Default)]
pub(super) struct Runs {
    last_id: Option<String>,
    /// Whether a search or a fetch came as a part, so that it need not be made from the metadata.
    pub(super) were_shown: bool,
}

impl Runs {
    pub(super) fn code(&mut self, code: Value) -> ResponsePart {
        self.start(CODE, code["id"].as_str().map(str::to_owned), code)
    }

    pub(super) fn code_result(&mut self, result: Value) -> ResponsePart {
        self.end(CODE, result["id"].as_str().map(str::to_owned), result)
    }

    pub(super) fn call(&mut self, run: Run) -> ResponsePart {
        let name = name(&run);
        self.were_shown |= name != MEDIA;
        self.start(&name, run.id, run.args)
    }

    pub(super) fn result(&mut self, run: Run) -> ResponsePart {
        self.end(&name(&run), run.id, run.response)
    }

    /// A run that only the metadata tells of.
    pub(super) fn implied(&mut self, name: &str, args: Value, result: Value) -> [ResponsePart; 2] {
        [self.start(name, None, args), self.end(name, None, result)]
    }

    fn start(&mut self, name: &str, id: Option<String>, args: Value) -> ResponsePart {
        let id = self.last_id.insert(id.unwrap_or_else(made_up_id));
        ResponsePart::ProviderToolCall(ToolCallPart::new(name, args).with_call_id(id.as_str()))
    }

    fn end(&mut self, name: &str, id: Option<String>, content: Value) -> ResponsePart {
        let id = id.or(self.last_id.take()).unwrap_or_else(made_up_id);
        let call = ToolCallPart::new(name, Value::Null).with_call_id(id);
        ResponsePart::ProviderToolReturn(ToolReturnPart::new(&call, ToolOutcome::Success, content))
    }
}

fn made_up_id() -> String {
    format!("{MADE_UP}{}", uuid::Uuid::new_v4().simple())
}

fn name(run: &Run) -> String {
    let kind = run.tool_type.as_deref().unwrap_or(MEDIA);
    NAMES.iter().find(|(known, _)| *known == kind).map_or(kind, |(_, name)| name).to_ascii_lowercase()
}

/// The fields that a `toolCall` and its `toolResponse` share, if they are to be sent.
fn head(name: &str, id: &str, shows_runs: bool) -> Option<Value> {
    let kind = NAMES.iter().find(|(_, known)| *known == name).map_or(name, |(kind, _)| kind);
    (shows_runs && name != MEDIA && !id.starts_with(MADE_UP))
        .then(|| json!({ "id": id, "toolType": kind.to_ascii_uppercase() }))
}

pub(super) fn write_call(call: &ToolCallPart, shows_runs: bool) -> Option<Value> {
    let args = call.args.to_value().ok()?;
    if call.tool_name == CODE {
        return Some(json!({ "executableCode": args }));
    }
    let mut run = head(&call.tool_name, &call.tool_call_id, shows_runs)?;
    if !call.args.is_empty() {
        run["args"] = args;
    }
    Some(json!({ "toolCall": run }))
}

pub(super) fn write_result(result: &ToolReturnPart, shows_runs: bool) -> Option<Value> {
    if result.tool_name == CODE {
        return Some(json!({ "codeExecutionResult": result.content }));
    }
    let mut run = head(&result.tool_name, &result.tool_call_id, shows_runs)?;
    match &result.content {
        Value::Null => {}
        Value::Object(_) => run["response"] = result.content.clone(),
        other => run["response"] = json!({ "result": other }),
    }
    Some(json!({ "toolResponse": run }))
}
