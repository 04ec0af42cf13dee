//! What the models of each maker can do on Bedrock, and how each is told to think.

use serde_json::{Value, json};
use typed_agent_core::model::{ModelError, ModelProfile, ProviderToolKind, Thinking};

use crate::{claude::Claude, wire::Call};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Maker {
    Amazon,
    Anthropic,
    DeepSeek,
    Meta,
    Mistral,
    Moonshot,
    OpenAi,
    Qwen,
    Writer,
    Xai,
    Zai,
    Other,
}

impl Maker {
    /// Reads ids such as `us.amazon.nova-lite-v1:0`, alone or at the end of an ARN.
    pub(super) fn of(model: &str) -> Self {
        let id = model.rsplit('/').next().unwrap_or_default().to_ascii_lowercase();
        let maker = id.split('.').find_map(|word| {
            Some(match word {
                "amazon" => Self::Amazon,
                "anthropic" => Self::Anthropic,
                "deepseek" => Self::DeepSeek,
                "meta" => Self::Meta,
                "mistral" => Self::Mistral,
                "moonshot" | "moonshotai" => Self::Moonshot,
                "openai" => Self::OpenAi,
                "qwen" => Self::Qwen,
                "writer" => Self::Writer,
                "xai" => Self::Xai,
                "zai" => Self::Zai,
                _ => return None,
            })
        });
        maker.unwrap_or(Self::Other)
    }

    pub(super) fn profile(self, model: &str) -> ModelProfile {
        let base = ModelProfile::default().images(true).documents(true).forced_tool_choice(false);
        let constrained = base.clone().strict_tools(true).json_schema(true);
        match self {
            Self::Anthropic => Claude::named(model).profile(),
            Self::Amazon => {
                let nova = base.forced_tool_choice(true).video(true).prompt_cache(true);
                match model.contains("nova-2") {
                    true => nova
                        .audio(true)
                        .thinking(true)
                        .provider_tools(&[ProviderToolKind::CodeExecution, ProviderToolKind::WebSearch]),
                    false if model.contains("premier") => nova.provider_tools(&[ProviderToolKind::WebSearch]),
                    false => nova,
                }
            }
            Self::Meta | Self::Writer => base,
            Self::Mistral => constrained.audio(true),
            Self::Moonshot => constrained.forced_tool_choice(true),
            Self::DeepSeek | Self::OpenAi | Self::Qwen => constrained.thinking(true),
            Self::Xai => base.forced_tool_choice(true).thinking(true),
            Self::Zai => constrained.forced_tool_choice(true).thinking(true),
            Self::Other => constrained.audio(true).video(true).prompt_cache(true),
        }
    }

    /// Whether a turn that holds tool results may hold nothing else.
    pub(super) fn wants_results_alone(self) -> bool {
        matches!(self, Self::Meta | Self::Mistral | Self::Writer)
    }

    /// The model's own fields for an effort, or null. Claude's are in [`Claude::effort`].
    pub(super) fn thinking(self, call: &Call<'_>) -> Result<Value, ModelError> {
        if call.request.settings.thinking_budget.is_some() {
            return Err(call.cannot("take a thinking budget"));
        }
        let Some(effort) = call.request.settings.thinking.filter(|_| call.profile.thinking) else {
            return Ok(Value::Null);
        };
        let is_off = effort == Thinking::Off;
        let level = match effort {
            Thinking::Off => "none",
            Thinking::Minimal | Thinking::Low => "low",
            Thinking::Medium => "medium",
            _ => "high",
        };
        // These models think only at `high`.
        let on_or_off = if is_off { "none" } else { "high" };
        let (is_oss, is_r1, has_levels) =
            (call.model.contains("gpt-oss"), call.model.contains(".r1"), call.model.contains("glm-5."));
        let settings = &call.request.settings;
        let is_tuned = settings.max_tokens.is_some() || settings.temperature.or(settings.top_p).is_some();
        Ok(match self {
            _ if is_off && (is_oss || is_r1 || has_levels || self == Self::Xai) => {
                return Err(call.cannot("stop thinking. Set `Thinking::Minimal`"));
            }
            _ if is_r1 => Value::Null,
            _ if is_oss || has_levels => json!({ "reasoning_effort": level }),
            Self::Amazon if is_off => Value::Null,
            Self::Amazon if level == "high" && is_tuned => {
                return Err(
                    call.cannot("take `max_tokens`, `temperature` or `top_p` at an effort above `Medium`")
                );
            }
            Self::Amazon => json!({ "reasoningConfig": { "type": "enabled", "maxReasoningEffort": level } }),
            Self::Qwen => json!({ "reasoning_config": on_or_off }),
            Self::DeepSeek | Self::Zai => json!({ "reasoning_effort": on_or_off }),
            Self::OpenAi | Self::Xai => json!({ "reasoning": { "effort": level } }),
            _ if is_off => Value::Null,
            _ => return Err(call.cannot("be told to think, other than in `additionalModelRequestFields`")),
        })
    }
}
