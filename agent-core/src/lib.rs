//! The core of typed-agent: messages, runs, tools, output and test models.
