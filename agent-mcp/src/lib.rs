//! MCP servers as toolsets for typed-agent, and agents as MCP servers.
//!
//! | job | type |
//! | --- | --- |
//! | give an agent a server's tools | [`McpToolset`] |
//! | the same for each server of an `mcpServers` file | [`McpServers`] |
//! | let the model's provider call the server, where it can | [`Mcp`] |
//! | serve an agent or a toolset | [`ToMcp`], [`McpServer`] |

mod capability;
mod client;
mod config;
mod error;
mod names;
mod server;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use capability::Mcp;
pub use client::{McpToolset, close_commands};
pub use config::{McpServerConfig, McpServers};
pub use error::{McpError, McpErrorKind};
pub use server::{BoundServer, McpCall, McpServer, ToMcp};

/// The key in a tool's metadata that stands for MCP's `readOnlyHint`.
const READ_ONLY: &str = "read_only";

/// No lock here guards data that a panic could leave half changed.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
