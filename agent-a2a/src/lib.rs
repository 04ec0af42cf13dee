//! Serve a typed-agent agent over the Agent2Agent (A2A) protocol.
