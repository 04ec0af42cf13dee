use std::time::Duration;

use typed_agent_core::{
    model::{
        FallbackError, FallbackModel, ModelError,
        ModelErrorKind::{self, *},
        ModelProfile,
        ProviderToolKind::{CodeExecution, Mcp, WebSearch},
    },
    prelude::*,
    testing::ScriptedModel,
};

use super::{Breaking, ask, counting, failure, streamed};

fn failing(kind: ModelErrorKind) -> ScriptedModel {
    ScriptedModel::new().error(ModelError::new(kind, "down"))
}

#[tokio::test]
async fn a_fault_leads_to_the_next_model_and_a_mistake_in_the_setup_does_not() {
    for kind in [Connection, Timeout, Provider, InvalidResponse, Unsupported, Other] {
        assert_eq!(ask(&FallbackModel::new(failing(kind)).or(counting()), "Hi").await, "1");
    }
    for kind in [Config, Forbidden] {
        let error = failure(&FallbackModel::new(failing(kind)).or(counting())).await;
        assert_eq!((error.kind(), error.message()), (kind, "down"));
    }
}

#[tokio::test]
async fn the_user_chooses_which_errors_move_on() {
    let chain = |kind| FallbackModel::new(failing(kind)).or(counting()).when(|error| error.kind() == Config);
    assert_eq!(ask(&chain(Config), "Hi").await, "1");
    assert_eq!(failure(&chain(Timeout)).await.kind(), Timeout);
}

#[tokio::test]
async fn each_request_starts_at_the_first_model_and_names_the_one_that_answered() {
    let agent: Agent = Agent::new(FallbackModel::new(failing(Timeout).text("back")).or(counting()));
    for expected in [("1", "function"), ("back", "scripted")] {
        let result = agent.run("Hi").await.unwrap();
        let name = result.messages[1].as_response().unwrap().model_name.as_deref().unwrap();
        assert_eq!((result.output.as_str(), name), expected);
    }
}

#[tokio::test]
async fn the_error_keeps_every_cause_and_the_facts_of_the_last() {
    let delay = Duration::from_secs(7);
    let busy =
        ModelError::new(Provider, "busy").with_status(429).with_retry_after(delay).with_request_id("r2");
    let error = failure(&FallbackModel::new(Breaking(&[])).or(ScriptedModel::new().error(busy))).await;
    assert_eq!((error.kind(), error.status(), error.retry_after()), (Provider, Some(429), Some(delay)));
    assert_eq!(
        error.message(),
        "2 models failed: `custom:breaking`: cut off; `test:scripted`: HTTP 429: busy (request r2)"
    );
    let causes =
        FallbackError::of(&error).unwrap().failures().map(|(name, error)| (name, error.request_id()));
    assert!(causes.eq([("custom:breaking", None), ("test:scripted", Some("r2"))]));
}

#[tokio::test]
async fn a_stream_that_breaks_before_its_first_event_moves_on() {
    let (text, end) = streamed(&FallbackModel::new(Breaking(&[])).or(failing(Timeout)).or(counting())).await;
    assert_eq!((text.as_str(), end.unwrap().model_name.as_deref()), ("1", Some("function")));
}

#[tokio::test]
async fn a_stream_that_has_begun_is_never_continued_by_another_model() {
    let last = ScriptedModel::new().text("unused");
    let (text, end) =
        streamed(&FallbackModel::new(failing(Timeout)).or(Breaking(&["Par"])).or(last.clone())).await;
    assert_eq!((text.as_str(), last.remaining()), ("Par", 1));
    let error = end.unwrap_err();
    assert!(
        FallbackError::of(&error)
            .unwrap()
            .failures()
            .map(|(_, error)| error.kind())
            .eq([Timeout, Connection])
    );
}

#[tokio::test]
async fn output_is_asked_for_in_a_mode_that_every_model_has() {
    let second = ScriptedModel::new().output(7);
    let no_tools = second.clone().with_profile(ModelProfile::default().tools(false).json_mode(true));
    let agent = Agent::<(), u8>::builder(FallbackModel::new(failing(Provider)).or(no_tools)).build().unwrap();
    assert_eq!(agent.run("Hi").await.unwrap().output, 7);
    assert_eq!(second.requests()[0].output.as_ref().unwrap().mode, OutputMode::Json);
}

#[test]
fn the_profile_claims_only_what_every_model_has() {
    let with = |tools| counting().with_profile(ModelProfile::default().provider_tools(tools));
    let chain = FallbackModel::new(with(&[WebSearch, Mcp])).or(with(&[CodeExecution, WebSearch]));
    assert_eq!(chain.profile().provider_tools, [WebSearch]);
}

#[tokio::test]
async fn each_model_keeps_its_own_settings() {
    let (first, second) = (failing(Provider), ScriptedModel::new().text("ok"));
    let hot = first.clone().with_settings(ModelSettings::new().temperature(1.5));
    ask(&FallbackModel::new(hot).or(second.clone()), "Hi").await;
    assert_eq!([first, second].map(|model| model.requests()[0].settings.temperature), [Some(1.5), None]);
}
