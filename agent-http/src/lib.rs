//! HTTP plumbing that typed-agent's providers and A2A crates share.
