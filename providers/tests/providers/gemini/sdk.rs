//! Request bodies pass the types of `google-genai`.

use serde_json::json;

use super::{MODEL, VERTEX, requests::features, signed_turn};
use crate::{
    samples::{after, foreign_turn},
    sdk::{Sdk, misspell},
    server::sent,
};

#[tokio::test]
async fn every_feature_passes_the_sdks_types_and_a_misspelt_key_does_not() {
    let histories = [(MODEL, signed_turn().await), (MODEL, foreign_turn()), (VERTEX, foreign_turn())];
    let histories = histories.map(|(model, turn)| (model, after(turn, &json!({ "sent": true }))));
    let (mut bodies, mut of_vertex) = (Vec::new(), Vec::new());
    for (model, request) in
        features().into_iter().map(|(model, request, ..)| (model, request)).chain(histories)
    {
        let list = if model == VERTEX { &mut of_vertex } else { &mut bodies };
        list.push(sent(model, request).await.unwrap());
    }
    let wrong = [
        ("toolConfig", "toolsConfig"),
        ("thinkingLevel", "thinkLevel"),
        ("thoughtSignature", "thoughtSign"),
        ("parametersJsonSchema", "parameterJsonSchema"),
        ("VALIDATED", "VALIDATE"),
    ];
    Sdk::GEMINI.check(&bodies, &misspell(&bodies, &wrong));
    Sdk::VERTEX.check(&of_vertex, &[]);
}
