//! One server, as a file describes it.

use std::{borrow::Cow, fmt, path::Path};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Deserializer, de};
use serde_json::Value;
use typed_agent_core::text_file;

use super::variables::{self, Variables};
use crate::{McpError, McpToolset, client::check_url};

const LARGEST_ENV_FILE: u64 = 1024 * 1024;

/// One entry of an `mcpServers` object, for a configuration file of your own. Keys that it does not
/// know are ignored, since each editor has some of its own.
///
/// ```
/// # use typed_agent_core::prelude::*;
/// # use typed_agent_mcp::{McpToolset, McpServerConfig};
/// let config: McpServerConfig = serde_json::from_value(json!({ "url": "${WIKI_URL:-http://localhost:8000/mcp}" }))?;
/// let wiki: McpToolset = config.toolset("wiki", ".")?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct McpServerConfig {
    place: Place,
    allowed: Option<Vec<String>>,
    blocked: Vec<String>,
}

type Pairs = Vec<(String, String)>;

#[derive(Clone, PartialEq, Eq)]
enum Place {
    Command {
        program: String,
        args: Vec<String>,
        env: Pairs,
        env_file: Option<String>,
        folder: Option<String>,
    },
    Url {
        url: String,
        headers: Pairs,
    },
}

impl McpServerConfig {
    /// The server under this name, with each `${VARIABLE}` taken from the environment. A command runs
    /// in `folder`, and relative paths start there.
    ///
    /// # Errors
    /// When a variable is not set, the URL is not one, or the `envFile` cannot be read.
    pub fn toolset<Deps: Send + Sync + 'static>(
        &self,
        name: &str,
        folder: impl AsRef<Path>,
    ) -> Result<McpToolset<Deps>, McpError> {
        self.resolve(name, folder.as_ref(), &variables::from_environment)
    }

    pub(super) fn resolve<Deps: Send + Sync + 'static>(
        &self,
        name: &str,
        folder: &Path,
        lookup: &dyn Fn(&str) -> Option<String>,
    ) -> Result<McpToolset<Deps>, McpError> {
        let folder = std::path::absolute(Path::new(".").join(folder)).unwrap_or_else(|_| folder.to_owned());
        let mut variables = Variables::new(&folder, lookup);
        let toolset = self.place.resolve(&folder, &mut variables).map_err(|error| error.of_server(name))?;
        let toolset = self.allowed.iter().fold(toolset, McpToolset::allow).block(&self.blocked);
        Ok(toolset.name(name).edit(|server| server.substituted = variables.into_substituted()))
    }

    /// It is read by hand, since serde's errors quote the value, which may be secret.
    pub(super) fn from_json(entry: &Value) -> Result<Self, String> {
        let entry = Entry(entry);
        let kind = entry.text(&["type", "transport", "transportType"])?.unwrap_or_default();
        let kind = kind.to_ascii_lowercase().replace(['-', '_'], "");
        let place = match (&*kind, entry.text(&["command"])?, entry.text(&["url", "serverUrl", "httpUrl"])?) {
            ("sse", ..) => {
                return Err(
                    "the old SSE transport is not supported. Use its URL for streamable HTTP, which \
                            often ends in /mcp, with the type `http`"
                        .to_owned(),
                );
            }
            ("" | "stdio" | "local", Some(program), None) | ("stdio", Some(program), _) => Place::Command {
                program,
                args: entry.list(&["args"])?.unwrap_or_default(),
                env: entry.pairs("env")?,
                env_file: entry.text(&["envFile"])?,
                folder: entry.text(&["cwd"])?,
            },
            ("" | "remote", None, Some(url)) | ("http" | "streamablehttp", _, Some(url)) => {
                Place::Url { url, headers: entry.pairs("headers")? }
            }
            ("", ..) => return Err("it must be an object with either a `command` or a `url`".to_owned()),
            _ => {
                return Err(
                    "its `type` must be `stdio`, with a `command`, or `http`, with a `url`".to_owned()
                );
            }
        };
        let allowed = entry.list(&["includeTools", "allowedTools", "tools"])?;
        let allowed = allowed.filter(|tools| !tools.iter().any(|tool| tool == "*"));
        let blocked = [entry.list(&["excludeTools"])?, entry.list(&["disabledTools"])?];
        Ok(Self { place, allowed, blocked: blocked.into_iter().flatten().flatten().collect() })
    }
}

impl Place {
    fn resolve<Deps: Send + Sync + 'static>(
        &self,
        base: &Path,
        variables: &mut Variables<'_>,
    ) -> Result<McpToolset<Deps>, McpError> {
        match self {
            Self::Url { url, headers } => {
                let url = variables.expand(url, &[])?;
                check_url(&url)?;
                let add = |toolset: McpToolset<Deps>, (name, text): &(String, String)| {
                    Ok(toolset.header(name, variables.expand(text, &[])?))
                };
                headers.iter().try_fold(McpToolset::http(url), add)
            }
            Self::Command { program, args, env, env_file, folder } => {
                let mut all = match env_file {
                    Some(path) => read_env(&base.join(variables.expand(path, &[])?))?,
                    None => Vec::new(),
                };
                for (name, text) in env {
                    all.push((name.clone(), variables.expand(text, &[])?));
                }
                let args =
                    args.iter().map(|arg| variables.expand(arg, &all)).collect::<Result<Vec<_>, _>>()?;
                let folder = base.join(variables.expand(folder.as_deref().unwrap_or_default(), &[])?);
                let program = variables.expand(program, &[])?;
                let is_path = program.contains(std::path::is_separator);
                let program = if is_path { folder.join(program) } else { program.into() };
                let toolset = McpToolset::stdio(program).args(args).current_dir(folder);
                Ok(toolset.edit(|server| {
                    server.env.extend(all.into_iter().map(|(name, text)| (name.into(), text.into())))
                }))
            }
        }
    }
}

fn read_env(path: &Path) -> Result<Pairs, McpError> {
    let failed =
        |why: &dyn fmt::Display| McpError::config(format!("cannot read its `envFile` {path:?}: {why}"));
    let text = text_file::read(path, LARGEST_ENV_FILE).map_err(|error| failed(&error))?;
    let pairs: Result<Pairs, _> = dotenvy::from_read_iter(text.as_bytes()).collect();
    pairs.map_err(|_| failed(&"each line must be NAME=value, with quotes around a value that has spaces"))
}

struct Entry<'a>(&'a Value);

impl Entry<'_> {
    /// The first of these keys that has a value, read as `what`.
    fn read<T>(
        &self,
        keys: &[&str],
        what: &str,
        read: impl Fn(&Value) -> Option<T>,
    ) -> Result<Option<T>, String> {
        let found =
            keys.iter().find_map(|key| Some((key, self.0.get(key).filter(|value| !value.is_null())?)));
        found.map(|(key, value)| read(value).ok_or_else(|| format!("its `{key}` must be {what}"))).transpose()
    }

    fn text(&self, keys: &[&str]) -> Result<Option<String>, String> {
        Ok(self
            .read(keys, "a string", |value| value.as_str().map(str::to_owned))?
            .filter(|text| !text.is_empty()))
    }

    fn list(&self, keys: &[&str]) -> Result<Option<Vec<String>>, String> {
        self.read(keys, "a list of strings", |value| value.as_array()?.iter().map(scalar).collect())
    }

    fn pairs(&self, key: &str) -> Result<Pairs, String> {
        let pairs = |value: &Value| {
            let given = value.as_object()?.iter().filter(|(_, value)| !value.is_null());
            given.map(|(name, value)| Some((name.clone(), scalar(value)?))).collect()
        };
        Ok(self.read(&[key], "an object of strings", pairs)?.unwrap_or_default())
    }
}

/// People write a port or a switch without quotes.
fn scalar(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(_) | Value::Bool(_) => Some(value.to_string()),
        _ => None,
    }
}

impl<'de> Deserialize<'de> for McpServerConfig {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_json(&Value::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

impl JsonSchema for McpServerConfig {
    fn schema_name() -> Cow<'static, str> {
        "McpServerConfig".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        let scalar = serde_json::json!({ "type": ["string", "number", "boolean"] });
        let names = serde_json::json!({ "type": "string" });
        json_schema!({
            "type": "object",
            "description": "An MCP server: a command or a URL. Values may hold ${VARIABLE}.",
            "properties": {
                "command": { "type": "string", "description": "The program that is the server." },
                "args": { "type": "array", "items": scalar, "description": "Its arguments." },
                "env": { "type": "object", "additionalProperties": scalar, "description": "Its variables." },
                "envFile": { "type": "string", "description": "A file of more variables." },
                "cwd": { "type": "string", "description": "The folder in which it runs." },
                "url": { "type": "string", "description": "The URL of a server that speaks streamable HTTP." },
                "headers": { "type": "object", "additionalProperties": scalar, "description": "Its headers." },
                "includeTools": { "type": "array", "items": names, "description": "The only tools to offer." },
                "excludeTools": { "type": "array", "items": names, "description": "Tools never to offer." },
            },
        })
    }
}

impl fmt::Debug for McpServerConfig {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("McpServerConfig").finish_non_exhaustive()
    }
}
