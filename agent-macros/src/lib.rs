//! The #[tool] attribute of typed-agent.
