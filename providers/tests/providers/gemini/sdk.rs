//! Request bodies pass the types of `google-genai`.

use serde_json::json;

use super::{MODEL, VERTEX, requests::features, signed_turn};
use crate::{
    samples::{after, foreign_turn},
    sdk_script::{check, misspell},
    server::sent,
};

#[tokio::test]
async fn every_feature_passes_the_sdks_types_and_a_misspelt_key_does_not() {
    let histories = [(MODEL, signed_turn().await), (MODEL, foreign_turn()), (VERTEX, foreign_turn())];
    let histories = histories.map(|(model, turn)| (model, after(turn, &json!({ "sent": true }))));
    let mut bodies = Vec::new();
    for (model, request) in
        features().into_iter().map(|(model, request, ..)| (model, request)).chain(histories)
    {
        bodies.push(json!({ "vertex": model == VERTEX, "body": sent(model, request).await.unwrap() }));
    }
    let wrong = [
        ("toolConfig", "toolsConfig"),
        ("thinkingLevel", "thinkLevel"),
        ("thoughtSignature", "thoughtSign"),
        ("parametersJsonSchema", "parameterJsonSchema"),
        ("VALIDATED", "VALIDATE"),
    ];
    check("TYPED_AGENT_GOOGLE_GENAI_PYTHON", include_str!("sdk.py"), &bodies, &misspell(&bodies, &wrong));
}
