//! MCP servers.

use std::collections::BTreeMap;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};
use typed_agent_core::capability::Bundle;
use typed_agent_core::toolset::ToolsetExt;
use typed_agent_core::{RunContext, ToolError};
use typed_agent_mcp::{Mcp, McpServerConfig, McpServers, McpToolset};

use crate::document::Place;
use crate::forms::{Form, Seconds, Secret};
use crate::loading::{Loading, SpecDeps};
use crate::{Registry, SpecError};

/// The tools of an MCP server. Give one of `url`, `command` and `config`.
#[derive(Deserialize, JsonSchema)]
struct McpArgs {
    /// A server that speaks streamable HTTP.
    url: Option<String>,
    /// Its headers. Each may be a template over the dependencies.
    #[serde(default)]
    headers: BTreeMap<String, Secret>,
    /// Its bearer token, or a whole `Authorization` header with its scheme.
    authorization_token: Option<Secret>,
    /// A program that is the server. It runs in this file's folder, with no shell.
    command: Option<String>,
    /// Its arguments.
    #[serde(default)]
    args: Vec<String>,
    /// Its variables.
    #[serde(default)]
    env: BTreeMap<String, Secret>,
    /// Another folder for it to run in.
    cwd: Option<String>,
    /// An `mcpServers` file, relative to this one. Each tool has its server's name as a prefix.
    config: Option<PathBuf>,
    /// What errors and providers call the server. The default is its program or its host.
    id: Option<String>,
    /// Put before each tool's name, with `_`.
    tool_prefix: Option<String>,
    /// The only tools to offer, by the server's own names.
    allowed_tools: Option<Vec<String>>,
    /// The tools never to offer, by the server's own names.
    #[serde(default)]
    blocked_tools: Vec<String>,
    /// Whether each call waits for approval.
    #[serde(default)]
    approval: bool,
    /// The tools that do not wait, with their prefixes.
    #[serde(default)]
    auto_approve: Vec<String>,
    /// Gives the URL and the token to the model's provider, where that can call the server itself.
    #[serde(default)]
    native: bool,
    /// The URL that the provider is given, for a server that has another one from here.
    public_url: Option<String>,
    /// The most seconds to start and to list the tools. The default is 60.
    connect_timeout: Option<Seconds>,
    /// The most seconds for one call. The default is 300.
    call_timeout: Option<Seconds>,
}

pub(super) fn register<Deps: SpecDeps>(registry: Registry<Deps>) -> Registry<Deps> {
    registry.with("Mcp", mcp).with("MCP", mcp)
}

fn mcp<Deps: SpecDeps>(
    args: McpArgs,
    place: &Place,
    loading: &mut Loading<'_, Deps>,
) -> Result<(), SpecError> {
    args.check(place)?;
    let servers = match (&args.url, &args.command, &args.config) {
        (Some(url), None, None) => vec![args.http(url, place, loading)?],
        (None, Some(command), None) => vec![args.stdio(command, place)?],
        (None, None, Some(path)) => Vec::from_iter(
            McpServers::read(place.resolve(path)).map_err(|error| place.at("config").error(error))?,
        ),
        _ => return Err(place.error("give one of `url`, `command` and `config`")),
    };
    for server in servers {
        let server = args.allowed_tools.iter().fold(server, McpToolset::allow).block(&args.blocked_tools);
        let server = args.connect_timeout.iter().fold(server, |server, time| server.connect_timeout(time.0));
        let server = args.call_timeout.iter().fold(server, |server, time| server.call_timeout(time.0));
        if args.approval {
            let (bundle, free) =
                (Bundle::new(format!("Mcp({})", server.server_name())), args.auto_approve.clone());
            loading.add(
                bundle.toolset(server.requires_approval_if(move |_, tool, _| !free.contains(&tool.name))),
            );
        } else {
            let mcp = args.public_url.iter().fold(Mcp::new(server), Mcp::public_url);
            loading.add(if args.native { mcp } else { mcp.local_only() });
        }
    }
    Ok(())
}

impl McpArgs {
    /// Refuses a key that would have no effect.
    fn check(&self, place: &Place) -> Result<(), SpecError> {
        let url = (self.url.is_some(), "`url`");
        let command = (self.command.is_some(), "`command`");
        let one_server = (self.config.is_none(), "`url` or `command`");
        let keys = [
            ("headers", !self.headers.is_empty(), url),
            ("authorization_token", self.authorization_token.is_some(), url),
            ("public_url", self.public_url.is_some(), url),
            ("args", !self.args.is_empty(), command),
            ("env", !self.env.is_empty(), command),
            ("cwd", self.cwd.is_some(), command),
            ("id", self.id.is_some(), one_server),
            ("tool_prefix", self.tool_prefix.is_some(), one_server),
            ("auto_approve", !self.auto_approve.is_empty(), (self.approval, "`approval: true`")),
            ("native", self.native, (!self.approval, "calls that need no approval")),
        ];
        match keys.into_iter().find(|(_, is_given, (fits, _))| *is_given && !fits) {
            Some((key, _, (_, needed))) => Err(place.at(key).error(format!("it goes only with {needed}"))),
            None => Ok(()),
        }
    }

    /// It is read as an `mcpServers` entry is, so `${VARIABLE}` and relative paths mean the same in both.
    fn server<Deps: SpecDeps>(
        &self,
        entry: &Value,
        name: &str,
        place: &Place,
    ) -> Result<McpToolset<Deps>, SpecError> {
        let server = place
            .read::<McpServerConfig>(entry)?
            .toolset(self.id.as_deref().unwrap_or(name), place.resolve("."));
        Ok(self.tool_prefix.iter().fold(server.map_err(|error| place.error(error))?, McpToolset::prefix))
    }

    fn stdio<Deps: SpecDeps>(&self, command: &str, place: &Place) -> Result<McpToolset<Deps>, SpecError> {
        let (written, named): (Vec<_>, Vec<_>) = (place.at("env").secrets(&self.env)?.into_iter())
            .partition(|(name, _)| matches!(self.env.get(name), Some(Form::Short(_))));
        let env = BTreeMap::from_iter(written);
        let entry = json!({ "command": command, "args": self.args, "cwd": self.cwd, "env": env });
        let server = self.server(&entry, McpToolset::<()>::stdio(command).server_name(), place)?;
        Ok(named.into_iter().fold(server, |server, (name, value)| server.env(name, value)))
    }

    fn http<Deps: SpecDeps>(
        &self,
        url: &str,
        place: &Place,
        loading: &Loading<'_, Deps>,
    ) -> Result<McpToolset<Deps>, SpecError> {
        let headers = self.headers.iter().map(|(name, value)| (&**name, value, place.at("headers").at(name)));
        let token =
            self.authorization_token.iter().map(|token| (TOKEN, token, place.at("authorization_token")));
        let (mut templates, mut written, mut named) = (Vec::new(), Vec::new(), Vec::new());
        for (name, value, place) in headers.chain(token) {
            match value {
                Form::Short(text) if text.contains("{{") => {
                    templates.push((name.to_owned(), loading.template(text, &place)?));
                }
                Form::Short(text) => written.push(header(name, text.clone())),
                Form::Long(variable) => {
                    named.push(header(name, variable.value().map_err(|problem| place.error(problem))?));
                }
            }
        }
        let entry = json!({ "url": url, "headers": BTreeMap::from_iter(written) });
        let server = self.server(&entry, McpToolset::<()>::http(url).server_name(), place)?;
        let server = named.into_iter().fold(server, |server, (name, value)| server.header(name, value));
        if templates.is_empty() {
            return Ok(server);
        }
        Ok(server.dynamic_headers(async move |ctx: RunContext<Deps>| {
            let mut headers = Vec::new();
            for (name, render) in &templates {
                headers.push(header(name, render(ctx.deps())?));
            }
            Ok::<_, ToolError>(headers)
        }))
    }
}

/// Stands for `authorization_token` among the headers, none of which can have this name.
const TOKEN: &str = ":token";

fn header(name: &str, value: String) -> (String, String) {
    match name {
        TOKEN if value.trim().contains(' ') => ("authorization".into(), value),
        TOKEN => ("authorization".into(), format!("Bearer {}", value.trim())),
        _ => (name.into(), value),
    }
}
