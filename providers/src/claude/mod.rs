//! What Anthropic's API and Bedrock have in common: the Claude models, their schemas, and turns of blocks.

pub(crate) mod schemas;
mod thinking;
pub(crate) mod turns;

use typed_agent_core::model::{ModelError, ModelProfile};

pub(crate) use self::thinking::Effort;
use crate::wire::Call;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Family {
    Haiku,
    Sonnet,
    Opus,
    Fable,
    Mythos,
    /// A model of another maker behind a compatible server, which gets the benefit of the doubt.
    Other,
}

/// A model, as far as its name tells. Rules go by version, so that a new model is treated as the latest.
#[derive(Clone, Copy)]
pub(crate) struct Claude {
    family: Family,
    version: (u8, u8),
}

impl Claude {
    /// Reads names such as `claude-opus-4-6` and `us.anthropic.claude-3-7-sonnet-20250219-v1:0`.
    pub(crate) fn named(model: &str) -> Self {
        let model = model.to_ascii_lowercase();
        let Some((_, name)) = model.rsplit_once("claude-") else {
            return Self { family: Family::Other, version: (4, 5) };
        };
        let words = || name.split(|c: char| !c.is_ascii_alphanumeric());
        let family = words().find_map(|word| match word {
            "haiku" => Some(Family::Haiku),
            "sonnet" => Some(Family::Sonnet),
            "opus" => Some(Family::Opus),
            "fable" => Some(Family::Fable),
            "mythos" => Some(Family::Mythos),
            _ => None,
        });
        let mut numbers = words().map(|word| word.parse::<u8>().ok()).skip_while(Option::is_none);
        let version = (numbers.next().flatten().unwrap_or(5), numbers.next().flatten().unwrap_or(0));
        Self { family: family.unwrap_or(Family::Sonnet), version }
    }

    /// What it can do on any service.
    pub(crate) fn profile(self) -> ModelProfile {
        let (thinks, constrained) = (self.version >= (3, 7), self.version >= (4, 1));
        let never_forced = self.version >= (5, 1) && self.family != Family::Haiku;
        ModelProfile::default()
            .strict_tools(constrained)
            .json_schema(constrained)
            .forced_tool_choice(!never_forced)
            .images(true)
            .documents(true)
            .thinking(thinks)
            .thinking_budget(thinks && self.version < (4, 7))
            .thinking_summary(thinks)
            .prompt_cache(true)
    }

    pub(crate) fn is_at_least(self, version: (u8, u8)) -> bool {
        self.version >= version
    }

    /// Whether it refuses earlier thinking once the instructions or tools before it have changed.
    pub(crate) fn binds_thinking(self) -> bool {
        self.is_at_least(match self.family {
            Family::Fable => (5, 1),
            Family::Mythos => (5, 2),
            _ => (5, 5),
        })
    }

    /// Refuses the sampling settings that the model would.
    pub(crate) fn check_sampling(self, call: &Call<'_>) -> Result<(), ModelError> {
        let settings = &call.request.settings;
        let (temperature, top_p) = (settings.temperature, settings.top_p);
        let is_heated = temperature.is_some_and(|temperature| temperature != 1.0);
        let refused = match self.family {
            Family::Other => return Ok(()),
            _ if self.version >= (4, 7) && (is_heated || top_p.is_some()) => "take `temperature` or `top_p`",
            _ if self.version >= (4, 1) && temperature.is_some() && top_p.is_some() => {
                "take both `temperature` and `top_p`"
            }
            _ if call.thinks() == Some(true) && (is_heated || top_p.is_some_and(|share| share < 0.95)) => {
                "take `temperature`, or `top_p` below 0.95, while it thinks"
            }
            _ if temperature.is_some_and(|temperature| !(0.0..=1.0).contains(&temperature)) => {
                "take a `temperature` outside 0 to 1"
            }
            _ => return Ok(()),
        };
        Err(call.cannot(refused))
    }
}

/// Refuses the settings that neither API has a field for.
pub(crate) fn refuse_seed_and_penalties(call: &Call<'_>) -> Result<(), ModelError> {
    let settings = &call.request.settings;
    let given = [
        ("seed", settings.seed.is_some()),
        ("presence_penalty", settings.presence_penalty.is_some_and(|penalty| penalty != 0.0)),
        ("frequency_penalty", settings.frequency_penalty.is_some_and(|penalty| penalty != 0.0)),
    ];
    match given.into_iter().find(|(_, is_given)| *is_given) {
        Some((name, _)) => Err(call.cannot(format_args!("take `{name}`"))),
        None => Ok(()),
    }
}

/// Whether the prompt is to be cached for longer than the five minutes that cost least.
pub(crate) fn wants_long_cache(call: &Call<'_>) -> bool {
    call.request.settings.prompt_cache > Some(std::time::Duration::from_secs(5 * 60))
}
