//! Who may call a served agent, and which of its dependencies they have a say in.

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Context, bail, ensure};
use clap::Args;
use serde_json::{Map, Value};
use typed_agent::a2a::{Auth, Rejection, TaskContext};
use typed_agent::spec::{DepsError, Spec};
use typed_agent::{Schema, text_file};

/// The key of a message's metadata that holds the task's dependencies.
pub(crate) const DEPS_KEY: &str = "deps";

/// Dependencies choose whose notes are read and what an MCP server is told, so a caller sets none unless allowed.
#[derive(Args, Clone)]
pub(crate) struct CallerDeps {
    /// Set this dependency to the caller's name in `--tokens`, as for the `user` of `Memory`
    #[arg(long, value_name = "DEP")]
    pub(crate) caller_as: Option<String>,
    /// Let callers set this dependency to anything. May be repeated
    #[arg(long, value_name = "DEP")]
    allow_dep: Vec<String>,
}

impl CallerDeps {
    /// Refuses flags with which no task could run. `fixed` are those of `--deps`.
    pub(crate) fn check(&self, spec: &Spec, fixed: &Map<String, Value>) -> anyhow::Result<()> {
        const ADVICE: &str = "Give each dependency with `--deps`, `--caller-as` or `--allow-dep`";
        let schema = spec.deps_schema().unwrap_or(&Value::Null);
        let listed = schema["properties"].as_object();
        let mut names: HashSet<&str> = fixed.keys().map(String::as_str).collect();
        for name in self.caller_as.iter().chain(&self.allow_dep) {
            ensure!(
                names.insert(name),
                "`{name}` is given twice by `--deps`, `--caller-as` and `--allow-dep`"
            );
            // Or a slip would leave all callers with the default of the one that was meant.
            if let Some(listed) = listed.filter(|listed| !listed.contains_key(name)) {
                let listed = Vec::from_iter(listed.keys().map(String::as_str)).join(", ");
                bail!("`{name}` is not among the properties of `deps_schema`: {listed}");
            }
        }
        let fixed_value = Value::from(fixed.clone());
        if names.len() == fixed.len() {
            return spec.check_deps(&fixed_value).or_else(|error| bail!("{error}\n{ADVICE}"));
        }
        let mut required = schema["required"].as_array().into_iter().flatten().filter_map(Value::as_str);
        if let Some(name) = required.find(|name| !names.contains(name)) {
            bail!("the spec requires `{name}`. {ADVICE}");
        }
        // Found later, a wrong value of the operator's would fail each task, and no caller is told which.
        let mut of_each = schema.as_object().cloned().unwrap_or_default();
        of_each.retain(|key, _| {
            ["$schema", "$id", "$defs", "definitions"].contains(&key.as_str())
                || ["properties", "patternProperties", "additionalProperties"].contains(&key.as_str())
        });
        let of_each = Schema::from(Value::from(of_each));
        // It may refer to a part that was left out.
        if of_each.compile().is_ok() {
            of_each.check(&fixed_value).context("`--deps`")?;
        }
        Ok(())
    }

    /// The dependencies that come from this task's caller.
    pub(crate) fn of(&self, task: &TaskContext) -> Result<Map<String, Value>, Rejection> {
        let mut deps = match task.message().metadata().get(DEPS_KEY).or(task.metadata().get(DEPS_KEY)) {
            Some(Value::Object(deps)) => deps.clone(),
            None | Some(Value::Null) => Map::new(),
            Some(_) => {
                return Err(Rejection::new(format!("`{DEPS_KEY}` in the metadata must be an object.")));
            }
        };
        if let Some(name) = deps.keys().find(|name| !self.allow_dep.contains(name)) {
            let name: String = name.chars().take(80).collect();
            return Err(Rejection::new(format!("Callers may not set `{name}`. {}", self.advice())));
        }
        if let Some(name) = &self.caller_as {
            // A worker cannot know how the servers were started.
            if task.caller().is_anonymous() {
                return Err(Rejection::new("This agent works only for callers that have a token."));
            }
            deps.insert(name.clone(), task.caller().id().into());
        }
        Ok(deps)
    }

    /// A caller's dependencies and those of `--deps`, if together they fit the spec.
    pub(crate) fn joined(
        &self,
        spec: &Spec,
        own: Map<String, Value>,
        fixed: Map<String, Value>,
    ) -> Result<Value, Rejection> {
        let blanks = fixed.keys().map(|name| (name.clone(), Value::from("")));
        let blanked = Value::Object(own.clone().into_iter().chain(blanks).collect());
        let deps = Value::Object(own.into_iter().chain(fixed).collect());
        let Err(error) = spec.check_deps(&deps) else { return Ok(deps) };
        // A fault that reads the same without the operator's values quotes none of them. Nor does a
        // template's, which starts with the name that is missing.
        let faults = |error: DepsError| error.to_string().split_once(": ").unwrap_or_default().1.to_owned();
        let (found, harmless) =
            (faults(error), spec.check_deps(&blanked).err().map(faults).unwrap_or_default());
        let told = Vec::from_iter(
            found
                .lines()
                .filter(|line| line.starts_with('`') || harmless.lines().any(|other| other == *line)),
        );
        let why =
            if told.is_empty() { "they do not go with the server's own".to_owned() } else { told.join("\n") };
        Err(Rejection::new(format!("the dependencies do not fit the spec: {why}\n{}", self.advice())))
    }

    /// What a caller can do about its dependencies.
    fn advice(&self) -> String {
        match self.allow_dep.join("`, `").as_str() {
            "" => "The server has no `--allow-dep`, so it takes no dependencies.".to_owned(),
            names => format!("The message's metadata may have `{names}` in `{DEPS_KEY}`."),
        }
    }
}

/// The callers of a file of names and their tokens. No error quotes a token.
pub(crate) fn read_tokens(path: &Path) -> anyhow::Result<Auth> {
    let file: Value = serde_json::from_str(&text_file::read(path, 1 << 20)?)?;
    let callers = file.as_object().filter(|callers| !callers.is_empty()).context("it names no caller")?;
    let (mut tokens, mut seen) = (Vec::new(), HashSet::new());
    for (name, token) in callers {
        let token = token.as_str().unwrap_or_default().trim();
        ensure!(!name.trim().is_empty() && !token.is_empty(), "a name or a token is blank, or is not text");
        ensure!(seen.insert(token), "two callers have the same token");
        tokens.push((name.as_str(), token));
    }
    Ok(Auth::bearer(tokens))
}
