//! Cuts any number of texts into batches, and puts the answers together.

use std::{fmt, sync::Arc};

use futures_util::{StreamExt, stream};

use super::{BatchLimits, EmbeddingModel, EmbeddingRequest, Embeddings, InputKind};
use crate::model::{ModelError, ModelErrorKind};

/// What a tokenizer adds around each text.
const MARKS_PER_TEXT: usize = 2;

/// Embeds any number of texts, in batches that fit the model's limits. It is cheap to clone.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::embedding::{Embedder, cosine_similarity};
/// use typed_agent::testing::TestEmbeddingModel;
///
/// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// // In production this is `embedder("provider:name")?`.
/// let embedder = Embedder::new(TestEmbeddingModel::new());
/// let pages = embedder.embed_documents(&["Refunds take five days.", "We ship by sea."]).await?.vectors;
/// let query = embedder.embed_query("How long do refunds take?").await?;
/// assert!(cosine_similarity(&query, &pages[0]) > cosine_similarity(&query, &pages[1]));
/// # Ok(()) }
/// ```
///
/// A call fails before anything is sent if a text is empty or an option is 0. It fails as a whole if
/// one batch does, or if an answer has the wrong number or length of vectors.
#[derive(Clone)]
pub struct Embedder {
    model: Arc<dyn EmbeddingModel>,
    limits: BatchLimits,
    concurrency: usize,
    dimensions: Option<usize>,
    truncate: bool,
}

impl Embedder {
    /// An embedder that uses `model`.
    pub fn new(model: impl EmbeddingModel) -> Self {
        Self {
            limits: model.limits(),
            model: Arc::new(model),
            concurrency: 4,
            dimensions: None,
            truncate: false,
        }
    }

    /// Asks for vectors of this length.
    #[must_use]
    pub fn dimensions(self, dimensions: usize) -> Self {
        Self { dimensions: Some(dimensions), ..self }
    }

    /// Has the provider cut a text that is too long. By default it is asked to refuse one.
    #[must_use]
    pub fn truncate(self, truncate: bool) -> Self {
        Self { truncate, ..self }
    }

    /// Replaces the model's limits for one request.
    #[must_use]
    pub fn batch_limits(self, limits: BatchLimits) -> Self {
        Self { limits, ..self }
    }

    /// Sets how many batches of one call are under way at once. The default is 4.
    #[must_use]
    pub fn concurrency(self, concurrency: usize) -> Self {
        Self { concurrency, ..self }
    }

    /// The model's name. Keep it with the vectors, since those of two models cannot be compared.
    pub fn model_name(&self) -> &str {
        self.model.name()
    }

    /// The vector of a text to search with. For its usage too, call [`embed`](Self::embed).
    pub async fn embed_query(&self, text: impl AsRef<str>) -> Result<Vec<f32>, ModelError> {
        Ok(self.batches(InputKind::Query, &[text.as_ref()]).await?.vectors.pop().unwrap_or_default())
    }

    /// The vectors of texts to search in.
    pub async fn embed_documents(&self, texts: &[impl AsRef<str>]) -> Result<Embeddings, ModelError> {
        self.embed(InputKind::Document, texts).await
    }

    /// The vectors of texts of either kind, in their order.
    pub async fn embed(&self, kind: InputKind, texts: &[impl AsRef<str>]) -> Result<Embeddings, ModelError> {
        let texts: Vec<&str> = texts.iter().map(AsRef::as_ref).collect();
        self.batches(kind, &texts).await
    }

    async fn batches(&self, kind: InputKind, texts: &[&str]) -> Result<Embeddings, ModelError> {
        self.check(texts).map_err(|reason| ModelError::new(ModelErrorKind::Config, reason))?;
        let Self { dimensions, truncate, .. } = *self;
        let batches = cut(texts, self.limits);
        // By number, since a closure that takes a reference here makes the future lose `Send`.
        let mut answers = stream::iter(0..batches.len())
            .map(|number| {
                let request = EmbeddingRequest { texts: batches[number], kind, dimensions, truncate };
                async move { (request.texts.len(), self.model.embed(&request).await) }
            })
            .buffered(self.concurrency);
        let mut all = Embeddings::default();
        while let Some((count, answer)) = answers.next().await {
            let Embeddings { vectors, usage } = answer?;
            let length = dimensions.or_else(|| all.vectors.first().or(vectors.first()).map(Vec::len));
            if let Some(flaw) = flaw(&vectors, count, length.unwrap_or_default()) {
                let message = format!("the model `{}` gave {flaw}", self.model_name());
                return Err(ModelError::new(ModelErrorKind::InvalidResponse, message));
            }
            all.vectors.extend(vectors);
            all.usage += usage;
        }
        Ok(all)
    }

    fn check(&self, texts: &[&str]) -> Result<(), String> {
        let options = [
            ("concurrency", self.concurrency),
            ("batch_limits", self.limits.texts),
            ("dimensions", self.dimensions.unwrap_or(1)),
        ];
        if let Some((name, _)) = options.iter().find(|(_, value)| *value == 0) {
            return Err(format!("the embedder's `{name}` is 0. Set 1 or more"));
        }
        match texts.iter().position(|text| text.is_empty()) {
            Some(index) => {
                Err(format!("the text at index {index} is empty, and has no embedding. Leave it out"))
            }
            None => Ok(()),
        }
    }
}

/// A text that passes the limit by itself goes alone, since it may well have fewer tokens than bytes.
fn cut<'a>(mut texts: &'a [&'a str], limits: BatchLimits) -> Vec<&'a [&'a str]> {
    let mut batches = Vec::new();
    while !texts.is_empty() {
        let mut tokens = 0usize;
        let fitting = texts.iter().take(limits.texts).take_while(|text| {
            tokens = tokens.saturating_add(text.len() + MARKS_PER_TEXT);
            tokens <= limits.tokens
        });
        let (batch, rest) = texts.split_at(fitting.count().max(1));
        batches.push(batch);
        texts = rest;
    }
    batches
}

fn flaw(vectors: &[Vec<f32>], count: usize, length: usize) -> Option<String> {
    if vectors.len() != count {
        return Some(format!("{} vectors for {count} texts", vectors.len()));
    }
    vectors.iter().find_map(|vector| match vector.len() {
        0 => Some("an empty vector".to_owned()),
        other if other != length => Some(format!("a vector of {other} dimensions in place of {length}")),
        _ => {
            vector.iter().find(|value| !value.is_finite()).map(|value| format!("a vector that holds {value}"))
        }
    })
}

impl fmt::Debug for Embedder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Embedder({})", self.model_name())
    }
}
