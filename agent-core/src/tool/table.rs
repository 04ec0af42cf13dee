//! The tools of one step, checked and found by name.

use std::{collections::HashMap, sync::Arc};

use super::{Tool, ToolDefinition};
use crate::{RunError, RunErrorKind, ToolError};

pub(crate) struct ToolTable<Deps> {
    tools: Vec<Tool<Deps>>,
    by_name: HashMap<String, usize>,
}

impl<Deps> ToolTable<Deps> {
    pub(crate) fn empty() -> Self {
        Self { tools: Vec::new(), by_name: HashMap::new() }
    }

    /// Refuses what a provider would refuse. `reserved` is the output tool's name.
    pub(crate) fn new(tools: Vec<Tool<Deps>>, reserved: Option<&str>) -> Result<Self, ToolError> {
        let mut by_name = HashMap::with_capacity(tools.len());
        for (index, tool) in tools.iter().enumerate() {
            let name = &tool.definition.name;
            check(&tool.definition)?;
            if reserved == Some(name) {
                let message =
                    format!("the tool name `{name}` is taken by the agent's output. Rename the tool.");
                return Err(taken(name, message));
            }
            if by_name.insert(name.clone(), index).is_some() {
                return Err(duplicate(name));
            }
        }
        Ok(Self { tools, by_name })
    }

    pub(crate) fn get(&self, name: &str) -> Option<&Tool<Deps>> {
        self.tools.get(*self.by_name.get(name)?)
    }

    pub(crate) fn tools(&self) -> &[Tool<Deps>] {
        &self.tools
    }

    pub(crate) fn definitions(&self) -> Vec<Arc<ToolDefinition>> {
        self.tools.iter().map(|tool| tool.definition.clone()).collect()
    }
}

pub(crate) fn duplicate(name: &str) -> ToolError {
    taken(name, format!("two tools are named `{name}`. Rename one, or prefix its toolset."))
}

fn taken(name: &str, message: String) -> ToolError {
    ToolError::run(RunError::new(RunErrorKind::DuplicateTool, message).with_tool(name))
}

fn check(ToolDefinition { name, parameters, .. }: &ToolDefinition) -> Result<(), String> {
    let legal = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-');
    if !(1..=64).contains(&name.len()) || !name.bytes().all(legal) {
        return Err(format!("the tool name {name:?} must be 1 to 64 ASCII letters, digits, `_` or `-`"));
    }
    let schema = parameters.as_value();
    if !schema.is_object() || schema.get("type").is_some_and(|kind| kind != "object") {
        return Err(format!(
            "the arguments of tool `{name}` must be an object. Put them in a struct with named fields."
        ));
    }
    parameters
        .validator()
        .map(drop)
        .map_err(|reason| format!("the schema of tool `{name}` is not valid: {reason}"))
}
