//! A real `Agent` on a model that answers at once, served with the defaults.
//!
//! `<port> [<store URL>]`

use typed_agent::{a2a::store, messages::RequestPart, prelude::*, testing::FunctionModel};

#[tokio::main]
async fn main() -> Result<(), common::Error> {
    let model = FunctionModel::new(async |request| {
        let prompt = match request.messages.last().and_then(|message| message.request_parts().last()) {
            Some(RequestPart::UserPrompt(prompt)) => prompt.content.text(),
            _ => String::new(),
        };
        Ok(request.answer(format!("echo: {prompt}"))?)
    });
    let mut server = Agent::new(model).to_a2a();
    if let Some(url) = std::env::args().nth(2) {
        server = server.store(store::open(url).await?);
    }
    Ok(axum::serve(common::listener()?, server.into_router()).await?)
}
