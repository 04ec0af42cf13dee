//! What holds on every wire API, and between any two.

mod agent;
mod handover;

use crate::sdk::Sdk;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Api {
    Chat,
    Responses,
    Anthropic,
    Gemini,
    #[cfg(feature = "bedrock")]
    Bedrock,
    Cohere,
}

/// Each API, with a model that speaks it and the SDK that knows its requests.
const APIS: &[(Api, &str, Sdk)] = &[
    (Api::Chat, "openrouter:anthropic/claude-sonnet-4.6", Sdk::CHAT),
    (Api::Responses, "openai:gpt-5", Sdk::RESPONSES),
    (Api::Anthropic, "anthropic:claude-sonnet-4-6", Sdk::ANTHROPIC),
    (Api::Gemini, "google:gemini-3-flash-preview", Sdk::GEMINI),
    #[cfg(feature = "bedrock")]
    (Api::Bedrock, "bedrock:us.amazon.nova-2-lite-v1:0", Sdk::BEDROCK),
    (Api::Cohere, "cohere:command-a-reasoning-08-2025", Sdk::COHERE),
];
