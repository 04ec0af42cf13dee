//! Typed LLM agents.
