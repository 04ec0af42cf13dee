//! LLM providers for typed-agent.
