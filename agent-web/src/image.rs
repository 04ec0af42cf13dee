//! Makes pictures.

use std::sync::Arc;

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;
use typed_agent_core::{
    Agent, Model, RunContext, Tool, ToolError,
    messages::{BinaryContent, FileKind, Message, ResponsePart},
    model::{ModelSettings, ProviderTool, ProviderToolKind},
    tool::{ToolFailure, ToolOutput},
};

use crate::sides::{Function, Sides, capability, options};

/// The key in a result's metadata. The model is not sent the picture, since it may not take any.
const KEY: &str = "generated_image";

/// Lets the model make pictures: by the provider's tool, or else by your image model or function, as
/// `generate_image`. Either way, [`generated_images`] finds them.
///
/// ```
/// # use typed_agent_core::{prelude::*, testing::TestModel};
/// # use typed_agent_web::{ImageGeneration, generated_images};
/// let draw = ImageGeneration::new().local(async |_ctx, _drawing| Ok(BinaryContent::new(*b"<svg/>", "image/svg+xml")));
/// let agent: Agent = Agent::builder(TestModel::new()).capability(draw).build()?;
/// assert_eq!(generated_images(&agent.run("Draw a fox.").blocking()?.messages).len(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// With neither, a run fails before anything is sent.
#[must_use]
pub struct ImageGeneration<Deps = ()> {
    sides: Sides,
    local: Option<Function<Deps, Drawing, BinaryContent>>,
}

/// What a drawing function is asked.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Drawing {
    /// The model's description of the picture.
    pub prompt: String,
}

impl Drawing {
    /// One to test your function with.
    pub fn new(prompt: impl Into<String>) -> Self {
        Self { prompt: prompt.into() }
    }
}

#[derive(Deserialize, JsonSchema)]
struct Args {
    /// A full description of the picture.
    #[schemars(length(min = 1))]
    prompt: String,
}

impl<Deps: Send + Sync + 'static> ImageGeneration<Deps> {
    /// The provider's tool, with no restriction.
    pub fn new() -> Self {
        Self { sides: Sides::new(ProviderTool::image_generation()), local: None }
    }

    /// Sets the function that draws a prompt where the provider cannot. It fails as a tool does.
    pub fn local<F, Fut>(self, draw: F) -> Self
    where
        F: FnOnce(RunContext<Deps>, Drawing) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<BinaryContent, ToolError>> + Send + 'static,
    {
        Self { local: Some(Arc::new(move |ctx, drawing| Box::pin(draw.clone()(ctx, drawing)))), ..self }
    }

    /// Has another model draw where the provider cannot. That counts toward the run's usage and limits.
    pub fn local_model(self, model: impl Model) -> Self {
        let has_tool = model.profile().provider_tools.contains(&ProviderToolKind::ImageGeneration);
        let tool = has_tool.then(ProviderTool::image_generation);
        let settings = tool.into_iter().fold(ModelSettings::new(), ModelSettings::provider_tool);
        let painter: Agent = Agent::new(model);
        self.local(async move |ctx, drawing| {
            let run = painter.run(drawing.prompt).instructions("Make the picture that is described.");
            let result = run.settings(settings).child_of(&ctx).await?;
            let none = || ToolFailure::new(format!("No picture was made. {}", result.output));
            Ok(generated_images(&result.messages).pop().ok_or_else(none)?)
        })
    }

    options!();

    fn local_tool(&self) -> Option<impl Fn() -> Tool<Deps> + use<Deps>> {
        let draw = self.local.clone()?;
        Some(move || {
            let draw = draw.clone();
            Tool::new("generate_image", "Make a picture for the user.", async move |ctx, Args { prompt }| {
                let image = draw(ctx, Drawing { prompt }).await?;
                Ok(ToolOutput::new("The picture is made, and goes to the user.")
                    .metadata(json!({ KEY: image })))
            })
        })
    }
}

capability!(ImageGeneration<Deps>);

/// The pictures that a provider or a local [`ImageGeneration`] made in these messages, in order.
pub fn generated_images<'a>(messages: impl IntoIterator<Item = &'a Message>) -> Vec<BinaryContent> {
    let mut images = Vec::new();
    for message in messages {
        let parts = message.as_response().into_iter().flat_map(|response| &response.parts);
        images.extend(parts.filter_map(|part| match part {
            ResponsePart::File(file) if file.content.kind() == FileKind::Image => Some(file.content.clone()),
            _ => None,
        }));
        let stored = message.tool_returns().filter_map(|result| result.metadata.get(KEY));
        images.extend(stored.filter_map(|image| BinaryContent::deserialize(image).ok()));
    }
    images
}
