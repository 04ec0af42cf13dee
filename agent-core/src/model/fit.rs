//! Fits a request to the model that it goes to, which in a chain of fallbacks is known only late.

use std::{borrow::Cow, iter::once};

use super::{
    Model, ModelError, ModelErrorKind, ModelProfile, ModelRequest, ModelStream, ProviderToolKind, Thinking,
    fallback,
};
use crate::{messages::ModelResponse, tool::ToolDefinition};

/// Something in a request that not every model is sent.
#[derive(Debug, Clone)]
pub(crate) enum Choice {
    /// This effort, for a model that can be told to think.
    Thinking(Thinking),
    Tool(ToolSides),
}

/// A provider tool and the tools that stand in for it. The request holds both, and one side goes.
#[derive(Debug, Clone)]
pub(crate) struct ToolSides {
    pub(crate) capability: String,
    pub(crate) kind: ProviderToolKind,
    pub(crate) name: Option<String>,
    pub(crate) local: Option<Vec<String>>,
}

pub(crate) async fn request(model: &dyn Model, request: &ModelRequest) -> Result<ModelResponse, ModelError> {
    first_taken(model, request, |form| async move { model.request(&form).await }).await
}

pub(crate) async fn stream(model: &dyn Model, request: &ModelRequest) -> Result<ModelStream, ModelError> {
    first_taken(model, request, |form| async move { model.request_stream(&form).await }).await
}

/// Whether `tool` only stands in for a provider's, and so may not be sent at all.
pub(crate) fn may_go(request: &ModelRequest, tool: &ToolDefinition) -> bool {
    let stands_in = |choice: &Choice| matches!(choice, Choice::Tool(ToolSides { local: Some(names), .. }) if names.contains(&tool.name));
    request.choices.iter().any(stands_in)
}

/// A profile does not say which restrictions a provider can keep, or which tools it takes together.
/// Its refusal does, and that comes before anything is sent.
async fn first_taken<'a, T, Fut: Future<Output = Result<T, ModelError>>>(
    model: &dyn Model,
    request: &'a ModelRequest,
    send: impl Fn(Cow<'a, ModelRequest>) -> Fut,
) -> Result<T, ModelError> {
    if request.choices.is_empty() || model.provider() == fallback::PROVIDER {
        return send(Cow::Borrowed(request)).await;
    }
    let profile = request.profile.clone().unwrap_or_else(|| model.profile());
    let (base, open) = by_profile(request, &profile)?;
    // All the provider's; then each in turn made local; then all local.
    let singly = open.chunks(1).filter(|_| open.len() > 1);
    let fewer: Vec<&[&ToolSides]> = once(&[][..]).chain(singly).filter(|_| !open.is_empty()).collect();
    let form = |local: &[&ToolSides]| {
        let mut form = base.clone();
        for sides in &open {
            sides.settle(&mut form, local.iter().any(|other| std::ptr::eq(*other, *sides)));
        }
        Cow::Owned(form)
    };
    for local in fewer {
        match send(form(local)).await {
            Err(error) if error.kind() == ModelErrorKind::Unsupported => {}
            result => return result,
        }
    }
    send(form(&open)).await
}

/// The request with all that the profile decides, and the tools that could still go either way.
fn by_profile<'a>(
    request: &'a ModelRequest,
    profile: &ModelProfile,
) -> Result<(ModelRequest, Vec<&'a ToolSides>), ModelError> {
    let (mut form, mut open) = (ModelRequest { choices: Vec::new(), ..request.clone() }, Vec::new());
    for choice in &request.choices {
        match choice {
            Choice::Thinking(effort) => {
                form.settings.thinking.take_if(|set| set == effort && !profile.thinking);
            }
            Choice::Tool(sides) => match (profile.provider_tools.contains(&sides.kind), &sides.local) {
                (true, Some(_)) if profile.tools => open.push(sides),
                (true, _) => sides.settle(&mut form, false),
                (false, Some(_)) if profile.tools => sides.settle(&mut form, true),
                (false, Some(_)) => {
                    let lack = format!(
                        "it has no provider tool {:?}, and cannot call tools. Use another model.",
                        sides.kind
                    );
                    return Err(ModelError::new(ModelErrorKind::Unsupported, lack));
                }
                (false, None) => {
                    let ToolSides { capability, kind, .. } = sides;
                    let lack = format!(
                        "it has no provider tool {kind:?}, and capability `{capability}` has no local one. \
                         Give it one with `local`, or use another model."
                    );
                    return Err(ModelError::new(ModelErrorKind::Unsupported, lack));
                }
            },
        }
    }
    Ok((form, open))
}

impl ToolSides {
    fn settle(&self, request: &mut ModelRequest, is_local: bool) {
        if is_local {
            request.settings.provider_tools.retain(|tool| (tool.kind, &tool.name) != (self.kind, &self.name));
        } else if let Some(names) = &self.local {
            request.tools.retain(|tool| !names.contains(&tool.name));
        }
    }
}
