//! A model made of code, so that the same agents speak of a review with no key and no network.

use typed_agent::async_trait;
use typed_agent::messages::ModelResponse;
use typed_agent::model::{ModelError, ModelErrorKind, ModelRequest};
use typed_agent::prelude::*;

use super::writer::{Listing, Summary};
use crate::text::counted;

pub(crate) const OFFLINE: &str = "offline";
const TOOL: &str = "list_findings";

/// Lists the findings, then counts them for a summary, or recites them for an answer.
pub(crate) struct OfflineModel;

#[async_trait]
impl Model for OfflineModel {
    fn name(&self) -> &str {
        OFFLINE
    }

    async fn request(&self, request: &ModelRequest) -> Result<ModelResponse, ModelError> {
        let mut results = request.messages.last().into_iter().flat_map(Message::tool_returns);
        let Some(result) = results.find(|result| result.tool_name == TOOL) else {
            return Ok(ModelResponse::from_tool_call(TOOL, json!({})));
        };
        let Listing { total, security, findings } = Listing::deserialize(&result.content)
            .map_err(|error| ModelError::new(ModelErrorKind::Other, format!("`{TOOL}` failed: {error}")))?;
        let summary = count_in_words(total, security);
        if request.output.is_some() {
            return request.answer(Summary { summary });
        }
        let mut answer = format!("With no LLM, I can only repeat the review. {summary}");
        answer.extend(findings.iter().map(|finding| {
            let (place, severity) = (format!("{}:{}", finding.path, finding.line), finding.severity);
            let cwe = finding.cwe.as_ref().map(|cwe| format!(", {cwe}")).unwrap_or_default();
            format!("\n\n`{place}` ({severity}{cwe}): {} Fix: {}", finding.message, finding.fix)
        }));
        Ok(ModelResponse::from_text(answer))
    }
}

pub(crate) fn count_in_words(total: usize, security: usize) -> String {
    match total {
        0 => "Found no problem.".to_owned(),
        _ if total == security => format!("Found {}.", counted(total, "security problem")),
        _ => format!("Found {}, {security} of them in security.", counted(total, "problem")),
    }
}
