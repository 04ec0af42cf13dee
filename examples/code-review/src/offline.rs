//! A model made of code, so that the same agent runs with no key and no network.

use typed_agent::async_trait;
use typed_agent::messages::ModelResponse;
use typed_agent::model::{ModelError, ModelErrorKind, ModelRequest};
use typed_agent::prelude::*;

use crate::agent::RuleResults;
use crate::finding::Review;
use crate::text::counted;

pub(crate) const NAME: &str = "offline";
const TOOL: &str = "run_rules";

/// Calls the rules, then answers with what they found.
pub(crate) struct OfflineModel;

#[async_trait]
impl Model for OfflineModel {
    fn name(&self) -> &str {
        NAME
    }

    async fn request(&self, request: &ModelRequest) -> Result<ModelResponse, ModelError> {
        // Earlier messages may belong to other reviews of the same conversation.
        let mut results = request.messages.last().into_iter().flat_map(Message::tool_returns);
        let Some(result) = results.find(|result| result.tool_name == TOOL) else {
            return Ok(ModelResponse::from_tool_call(TOOL, json!({})));
        };
        let RuleResults { total, findings } = RuleResults::deserialize(&result.content)
            .map_err(|error| ModelError::new(ModelErrorKind::Other, format!("`{TOOL}` failed: {error}")))?;
        let summary = match total {
            0 => "Found no hard-coded secret, SQL injection, eval or shell injection.".to_owned(),
            _ => format!("Found {}.", counted(total, "security problem")),
        };
        request.answer(Review { summary, findings })
    }
}
