//! Guesses the size of a message in tokens, with no tokenizer.

use super::{Message, RequestPart, ResponsePart};

const BYTES_PER_TOKEN: usize = 4;
/// About what a picture costs. The true figure depends on the provider and the file.
const TOKENS_PER_FILE: usize = 1000;

pub(crate) fn estimate_tokens(message: &Message) -> usize {
    let text = |text: &str| text.len().div_ceil(BYTES_PER_TOKEN);
    let request = message.request_parts().iter().map(|part| match part {
        RequestPart::SystemPrompt(prompt) => text(&prompt.content),
        RequestPart::UserPrompt(prompt) => {
            prompt.content.items().iter().map(|item| item.as_text().map_or(TOKENS_PER_FILE, text)).sum()
        }
        RequestPart::ToolReturn(result) => text(&result.text()),
        RequestPart::RetryFeedback(feedback) => text(&feedback.text()),
        RequestPart::Unknown(_) => 0,
    });
    let response =
        message.as_response().into_iter().flat_map(|response| &response.parts).map(|part| match part {
            ResponsePart::Text(part) => text(&part.content),
            ResponsePart::Thinking(part) => text(&part.content),
            ResponsePart::ToolCall(call) | ResponsePart::ProviderToolCall(call) => {
                text(&call.tool_name) + text(&call.args.to_text())
            }
            ResponsePart::ProviderToolReturn(result) => text(&result.text()),
            ResponsePart::File(_) => TOKENS_PER_FILE,
            ResponsePart::Unknown(_) => 0,
        });
    request.chain(response).sum()
}
