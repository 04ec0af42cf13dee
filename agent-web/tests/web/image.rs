//! Pictures, by the provider, a function or another model.

use typed_agent_core::{
    messages::{FilePart, ModelResponse},
    model::{ModelProfile, ProviderToolKind},
};

use crate::fixtures::*;

fn fox() -> BinaryContent {
    BinaryContent::new(*b"fox", "image/png")
}

fn painter() -> (ScriptedModel, impl Model) {
    let script = ScriptedModel::new().response(ModelResponse::new([FilePart::new(fox())]));
    let profile = ModelProfile::default().provider_tools(&[ProviderToolKind::ImageGeneration]);
    (script.clone(), script.with_profile(profile))
}

fn asking() -> ScriptedModel {
    calling("generate_image", json!({ "prompt": "fox" }))
}

#[tokio::test]
async fn a_picture_is_found_the_same_way_whoever_drew_it() {
    let function = async |_, asked: Drawing| Ok(BinaryContent::new(asked.prompt.into_bytes(), "image/png"));
    for (agent, requests) in [
        (agent(painter().1, ImageGeneration::new()), 1),
        (agent(asking(), ImageGeneration::new().local(function)), 2),
        (agent(asking(), ImageGeneration::new().local_model(painter().1)), 3),
    ] {
        let result = agent.run("Draw a fox.").await.unwrap();
        assert_eq!((generated_images(&result.messages), result.usage.requests), (vec![fox()], requests));
    }
}

#[tokio::test]
async fn an_image_model_is_given_its_providers_tool() {
    let (script, model) = painter();
    agent(asking(), ImageGeneration::new().local_model(model)).run("Draw.").await.unwrap();
    assert_eq!(script.requests()[0].settings.provider_tools[0].kind, ProviderToolKind::ImageGeneration);
}

#[tokio::test]
async fn an_image_model_that_answers_in_words_is_a_failure_that_the_model_reads() {
    let draw = ImageGeneration::new().local_model(ScriptedModel::new().text("I will not."));
    let result = result_of(draw, "generate_image", json!({ "prompt": "fox" })).await;
    assert_eq!(result.text(), "The tool failed: No picture was made. I will not.");
}
