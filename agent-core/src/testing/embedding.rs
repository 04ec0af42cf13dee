//! An embedding model that counts words.

use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use hmac_sha256::Hash as Sha256;

use crate::{
    embedding::{EmbeddingModel, EmbeddingRequest, Embeddings, InputKind},
    lock,
    model::{ModelError, ModelErrorKind},
};

const MOST_DIMENSIONS: usize = 1 << 16;

/// An embedding model for tests, by which texts that share words are alike. It knows no meaning.
///
/// A text always has the same vector, of length 1 and by default of 256 dimensions. A word counts as
/// a token. Clones share what [`inputs`](Self::inputs) tells.
#[derive(Debug, Clone, Default)]
pub struct TestEmbeddingModel(Arc<Mutex<Vec<(InputKind, String)>>>);

impl TestEmbeddingModel {
    /// A model that has embedded nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Every text that it was given, in order.
    pub fn inputs(&self) -> Vec<(InputKind, String)> {
        lock(&self.0).clone()
    }
}

/// A text with no word counts as one, so that no vector is all zeros.
fn words(text: &str) -> Vec<&str> {
    let words: Vec<_> =
        text.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    if words.is_empty() { vec![text] } else { words }
}

fn vector(text: &str, dimensions: usize) -> Vec<f32> {
    let mut counts = vec![0.0f32; dimensions];
    for word in words(text) {
        let hash = Sha256::hash(word.to_lowercase().as_bytes());
        counts[hash.iter().fold(0, |place, byte| (place * 256 + usize::from(*byte)) % dimensions)] += 1.0;
    }
    let length = counts.iter().map(|count| count * count).sum::<f32>().sqrt();
    counts.into_iter().map(|count| count / length).collect()
}

#[async_trait]
impl EmbeddingModel for TestEmbeddingModel {
    fn name(&self) -> &str {
        "test"
    }

    async fn embed(&self, request: &EmbeddingRequest<'_>) -> Result<Embeddings, ModelError> {
        let dimensions @ 1..=MOST_DIMENSIONS = request.dimensions.unwrap_or(256) else {
            let message = format!("the test model has 1 to {MOST_DIMENSIONS} dimensions");
            return Err(ModelError::new(ModelErrorKind::Unsupported, message));
        };
        let texts = request.texts.iter();
        lock(&self.0).extend(texts.clone().map(|text| (request.kind, (*text).to_owned())));
        let tokens = texts.clone().map(|text| words(text).len() as u64).sum();
        Ok(Embeddings::new(texts.map(|text| vector(text, dimensions)).collect(), tokens))
    }
}
