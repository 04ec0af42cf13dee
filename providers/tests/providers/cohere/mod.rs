//! Cohere's Chat API.

mod answers;
mod requests;

const MODEL: &str = "cohere:command-a-03-2025";
const THINKER: &str = "cohere:command-a-reasoning-08-2025";
