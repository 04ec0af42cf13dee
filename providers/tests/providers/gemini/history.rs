//! What is sent for earlier turns.

use serde_json::json;
use typed_agent_core::{
    messages::{Message, RequestMessage, ToolOutcome, ToolReturnPart},
    model::ModelRequest,
};

use super::{MODEL, OLDER, VERTEX, signed_parts, signed_turn};
use crate::{
    samples::{after, foreign_turn},
    server::sent,
};

#[tokio::test]
async fn every_part_goes_back_with_the_signature_that_it_came_with() {
    let body = sent(MODEL, after(signed_turn().await, &json!(1))).await.unwrap();
    assert_eq!(body["contents"][1]["parts"], signed_parts());
}

#[tokio::test]
async fn signatures_thoughts_and_runs_go_to_no_other_provider() {
    for other in [VERTEX, "cohere:command-a-reasoning", "openai-chat:m"] {
        let body = sent(other, after(signed_turn().await, &json!(1))).await.unwrap().to_string();
        assert!(body.contains("Two."), "{body}");
        assert!(["Hm.", "GGGG", "II+/", "PYTHON", "queries"].iter().all(|own| !body.contains(own)), "{body}");
    }
}

#[tokio::test]
async fn an_older_model_is_not_sent_the_searches_of_a_newer() {
    let body = sent(OLDER, after(signed_turn().await, &json!(1))).await.unwrap().to_string();
    assert!(body.contains("executableCode") && !body.contains("toolCall") && !body.contains("toolResponse"));
}

#[tokio::test]
async fn another_providers_calls_get_the_stand_in_signature_and_objects_as_arguments() {
    let body = sent(MODEL, after(foreign_turn(), &json!(1))).await.unwrap();
    let expected = json!([
        { "text": "Sending." },
        { "functionCall": { "id": "a", "name": "send", "args": { "grams": 1 } }, "thoughtSignature": "skip_thought_signature_validator" },
        { "functionCall": { "id": "b", "name": "send", "args": { "invalid_json": "{\"gra" } } },
    ]);
    assert_eq!(body["contents"][1]["parts"], expected);
}

#[tokio::test]
async fn results_share_one_turn_with_nothing_else_and_a_user_speaks_first() {
    let turn = foreign_turn();
    let results =
        turn.tool_calls().zip([ToolOutcome::Success, ToolOutcome::Failed]).map(|(call, outcome)| {
            Message::from(RequestMessage::new([
                ToolReturnPart::new(call, outcome, json!([{ "$ref": "#" }])).into()
            ]))
        });
    let [first, second]: [Message; 2] = results.collect::<Vec<_>>().try_into().unwrap();
    let request = ModelRequest::from_messages([turn.into(), first, Message::user("Hurry"), second]);
    let contents = sent(MODEL, request).await.unwrap()["contents"].take();
    assert_eq!(contents[0]["role"], "user");
    let responses = json!([
        { "functionResponse": { "id": "a", "name": "send", "response": { "output": "[{\"$ref\":\"#\"}]" } } },
        { "functionResponse": { "id": "b", "name": "send", "response": { "error": "The tool failed: [{\"$ref\":\"#\"}]" } } },
    ]);
    assert_eq!((&contents[2]["parts"], &contents[3]["parts"]), (&responses, &json!([{ "text": "Hurry" }])));
}

#[tokio::test]
async fn instructions_and_system_prompts_are_the_users_where_there_is_no_system_role() {
    let request =
        ModelRequest::from_messages([Message::system("Two"), Message::user("Hi")]).with_instructions("One");
    let both = json!([{ "text": "One" }, { "text": "Two" }]);
    let body = sent(MODEL, request.clone()).await.unwrap();
    assert_eq!(body["systemInstruction"]["parts"], both);
    assert_eq!(body["contents"], json!([{ "role": "user", "parts": [{ "text": "Hi" }] }]));
    let body = sent("google:gemma-3-27b-it", request).await.unwrap();
    assert_eq!((body.get("systemInstruction"), &body["contents"][0]["parts"]), (None, &both));
}
