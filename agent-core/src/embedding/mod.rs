//! Turns texts into vectors, for search by meaning. Start at [`Embedder`].

mod embedder;
mod model;

pub use embedder::Embedder;
pub use model::{BatchLimits, EmbeddingModel, EmbeddingRequest, Embeddings, InputKind};

/// How alike two vectors are, from -1 to 1. A vector of zeros is like nothing, and gives 0.
///
/// Vectors of different lengths come from different models, and give `None`.
///
/// ```
/// # use typed_agent_core::embedding::cosine_similarity;
/// assert_eq!(cosine_similarity(&[1.0, 0.0], &[-3.0, 4.0]), Some(-0.6));
/// assert_eq!(cosine_similarity(&[1.0, 0.0], &[0.0, 0.0]), Some(0.0));
/// assert_eq!(cosine_similarity(&[1.0, 0.0], &[1.0]), None);
/// ```
pub fn cosine_similarity(a: &[f32], b: &[f32]) -> Option<f32> {
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| f64::from(*a) * f64::from(*b)).sum::<f64>();
    (a.len() == b.len()).then(|| match (dot(a, a) * dot(b, b)).sqrt() {
        0.0 => 0.0,
        lengths => (dot(a, b) / lengths) as f32,
    })
}
