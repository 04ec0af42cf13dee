//! Decides which tools are offered and whether a call is forced, in the same way for every wire API.

use typed_agent_core::{
    messages::{Message, RequestPart},
    model::{ModelError, ToolChoice},
    tool::ToolDefinition,
};

use super::Call;
use crate::error::config;

/// What the model is told about calling the tools that it is offered.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Force<'a> {
    Auto,
    None,
    Any,
    /// Only where the profile has `named_tool_choice`.
    Named(&'a str),
}

pub(crate) struct ToolPlan<'a> {
    pub(crate) tools: Vec<&'a ToolDefinition>,
    pub(crate) force: Force<'a>,
}

impl<'a> Call<'a> {
    /// Plans the tools. `thinking_forbids_forcing` is for models that cannot be forced as this request
    /// has them think. Where a call cannot be forced, one that the user demands is an error, while
    /// the output tool is only offered, since the agent asks again if it is not called.
    pub(crate) fn plan_tools(&self, thinking_forbids_forcing: bool) -> Result<ToolPlan<'a>, ModelError> {
        let request = self.request;
        let mut tools: Vec<&ToolDefinition> = request.all_tools().map(|tool| &**tool).collect();
        let choice = match &request.settings.tool_choice {
            Some(choice) if *choice == ToolChoice::None || !has_called_in_this_turn(&request.messages) => {
                choice
            }
            _ => &ToolChoice::Auto,
        };
        let (mut named, mut demanded) = (None, true);
        match (choice, request.output_tool()) {
            (ToolChoice::None, None) => return Ok(ToolPlan { tools, force: Force::None }),
            (ToolChoice::None, Some(output)) => (tools, demanded) = (vec![&**output], false),
            (ToolChoice::Required, _)
                if request.tools.is_empty() && request.settings.provider_tools.is_empty() =>
            {
                return Err(config("`tool_choice` requires a tool call, but no tool is offered"));
            }
            (ToolChoice::Required, _) => tools.truncate(request.tools.len()),
            (ToolChoice::Tool(name), _) => {
                let tool = tools.iter().copied().find(|tool| tool.name == *name);
                named =
                    Some(tool.ok_or_else(|| {
                        config(format!("`tool_choice` names `{name}`, which is not offered"))
                    })?);
            }
            _ => demanded = false,
        }
        let can_force = self.profile.forced_tool_choice && !thinking_forbids_forcing;
        if demanded && !can_force {
            let when =
                if self.profile.forced_tool_choice { " while it thinks. Set `Thinking::Off`" } else { "" };
            return Err(self.cannot(format_args!("be made to call a tool{when}")));
        }
        // Forcing one of our tools would keep the model from using the provider's first.
        let alone = request.settings.provider_tools.is_empty();
        if !(demanded || request.requires_tool_call() && can_force && alone) {
            return Ok(ToolPlan { tools, force: Force::Auto });
        }
        // A lone tool is named, since some servers take a name and not "any".
        let force = match named.or(tools.first().copied().filter(|_| tools.len() == 1 && alone)) {
            Some(tool) if self.profile.named_tool_choice => Force::Named(&tool.name),
            Some(tool) => {
                tools = vec![tool];
                Force::Any
            }
            None => Force::Any,
        };
        Ok(ToolPlan { tools, force })
    }
}

fn has_called_in_this_turn(messages: &[Message]) -> bool {
    let has_results = |message: &Message| message.tool_returns().next().is_some();
    let has_prompt = |message: &Message| {
        message.request_parts().iter().any(|part| matches!(part, RequestPart::UserPrompt(_)))
    };
    messages.iter().rfind(|message| has_results(message) || has_prompt(message)).is_some_and(has_results)
}
