//! Refuses a request that needs more than the model's profile allows.

use typed_agent_core::{
    messages::FileKind,
    model::{ModelError, OutputMode},
};

use crate::{error::config, wire::Call};

pub(super) fn check(call: &Call<'_>) -> Result<(), ModelError> {
    let Call { request, profile, .. } = call;
    let settings = &request.settings;
    let mode = request.output.as_ref().map(|output| output.mode);
    let needs = [
        (request.all_tools().next().is_some(), profile.tools, "call tools", "tools"),
        (
            request.all_tools().any(|tool| tool.strict),
            profile.strict_tools,
            "take strict tools",
            "strict_tools",
        ),
        (
            mode == Some(OutputMode::JsonSchema),
            profile.json_schema,
            "be held to a JSON Schema",
            "json_schema",
        ),
        (mode == Some(OutputMode::Json), profile.json_mode, "be held to JSON", "json_mode"),
        (call.thinks() == Some(true), profile.thinking, "be told to think", "thinking"),
        (
            settings.thinking_budget.is_some(),
            profile.thinking_budget,
            "take a thinking budget",
            "thinking_budget",
        ),
        (
            settings.thinking_summary.is_some(),
            profile.thinking_summary,
            "summarize its thinking",
            "thinking_summary",
        ),
        (settings.prompt_cache.is_some(), profile.prompt_cache, "cache prompts", "prompt_cache"),
        (settings.compact_at.is_some(), profile.compaction, "compact a conversation", "compaction"),
    ];
    if let Some((_, _, what, field)) = needs.iter().find(|(needed, supported, ..)| *needed && !supported) {
        return Err(refuse(call, what, field));
    }
    if let Some(tool) =
        settings.provider_tools.iter().find(|tool| !profile.provider_tools.contains(&tool.kind))
    {
        return Err(call.cannot(format_args!("use the provider tool {:?}", tool.kind)));
    }
    // JSON would write these as null, which a provider reads as unset.
    let numbers =
        [settings.temperature, settings.top_p, settings.presence_penalty, settings.frequency_penalty];
    match numbers.into_iter().flatten().find(|number| !number.is_finite()) {
        Some(number) => Err(config(format!("a sampling setting is {number}, and must be a finite number"))),
        None => Ok(()),
    }
}

pub(super) fn check_file(call: &Call<'_>, kind: FileKind) -> Result<(), ModelError> {
    let field = match kind {
        _ if call.profile.takes(kind) => return Ok(()),
        FileKind::Image => "images",
        FileKind::Audio => "audio",
        FileKind::Video => "video",
        _ => "documents",
    };
    Err(refuse(call, &format!("take {field}"), field))
}

fn refuse(call: &Call<'_>, what: &str, field: &str) -> ModelError {
    call.cannot(format_args!("{what}. If it can, set `{field}` in its profile"))
}
