//! An agent that answers from a handbook, which it searches by embeddings.

use typed_agent::{
    embedding::cosine_similarity,
    prelude::*,
    testing::{FunctionModel, TestEmbeddingModel},
};

const PAGES: [&str; 3] = [
    "Parcels leave the warehouse every weekday at noon.",
    "A refund is paid within five days, to the card that was used.",
    "Gift cards never expire.",
];

struct Handbook {
    embedder: Embedder,
    vectors: Vec<Vec<f32>>,
}

/// Find the page of the handbook that best answers a question.
#[tool]
async fn search(ctx: RunContext<Handbook>, question: String) -> Result<String, ToolError> {
    let Handbook { embedder, vectors } = ctx.deps();
    let query = embedder.embed_query(question).await?;
    let scores = vectors.iter().map(|vector| cosine_similarity(&query, vector).unwrap_or(0.0));
    let best = scores.zip(PAGES).max_by(|(a, _), (b, _)| a.total_cmp(b));
    Ok(best.map_or("The handbook is empty.", |(_, page)| page).to_owned())
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    // With a key, these two are `embedder("openai:text-embedding-3-small")?` and `model("openai:gpt-5")?`.
    let embedder = Embedder::new(TestEmbeddingModel::new());
    let question = "When is my refund paid?";
    let model = FunctionModel::new(async move |request| {
        Ok(match request.messages.iter().flat_map(Message::tool_returns).next() {
            None => typed_agent::messages::ModelResponse::from_tool_call(
                "search",
                json!({ "question": question }),
            ),
            Some(page) => request.answer(format!("The handbook says: {}", page.text()))?,
        })
    });

    let indexed = embedder.embed_documents(&PAGES).await?;
    println!("indexed {} pages, {} tokens", indexed.vectors.len(), indexed.usage.input_tokens);

    let agent = Agent::<Handbook, String>::builder(model).tool(search).build()?;
    println!("{}", agent.run_with(question, Handbook { embedder, vectors: indexed.vectors }).await?.output);
    Ok(())
}
