//! Batching, and the checks on what a model gives.

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use tokio::time::{Instant, sleep};
use typed_agent_core::{
    async_trait,
    embedding::{
        BatchLimits, Embedder, EmbeddingModel, EmbeddingRequest, Embeddings, InputKind, cosine_similarity,
    },
    model::{ModelError, ModelErrorKind},
    testing::TestEmbeddingModel,
};

/// Reads each text as its own vector, and takes as many seconds as the first value says. It keeps the
/// size of each batch.
#[derive(Clone, Default)]
struct Literal(Arc<Mutex<Vec<usize>>>);

#[async_trait]
impl EmbeddingModel for Literal {
    fn name(&self) -> &str {
        "literal"
    }

    async fn embed(&self, request: &EmbeddingRequest<'_>) -> Result<Embeddings, ModelError> {
        self.0.lock().unwrap().push(request.texts.len());
        let kept = request.texts.iter().filter(|text| **text != "lost");
        let vectors = kept.map(|text| text.split_whitespace().map(str::parse).collect());
        let vectors: Vec<Vec<f32>> =
            Result::from_iter(vectors).map_err(|_| ModelError::new(ModelErrorKind::Provider, "refused"))?;
        sleep(Duration::from_secs(vectors.concat().first().map_or(0, |value| *value as u64))).await;
        Ok(Embeddings::new(vectors, 10))
    }
}

#[tokio::test(start_paused = true)]
async fn batches_run_side_by_side_and_their_vectors_stay_in_order() {
    let embedder = Embedder::new(Literal::default()).batch_limits(BatchLimits::new(2)).concurrency(2);
    let start = Instant::now();
    let task = tokio::spawn(async move { embedder.embed_documents(&["9", "8", "3", "2", "7"]).await });
    let embeddings = task.await.unwrap().unwrap();
    assert_eq!(embeddings.vectors, [[9.0], [8.0], [3.0], [2.0], [7.0]]);
    assert_eq!((embeddings.usage.requests, embeddings.usage.input_tokens), (3, 30));
    assert_eq!(start.elapsed().as_secs(), 9 + 7);
}

#[tokio::test]
async fn a_batch_ends_at_the_token_limit_and_a_longer_text_goes_alone() {
    let model = Literal::default();
    let embedder = Embedder::new(model.clone()).batch_limits(BatchLimits::new(10).tokens(20));
    embedder.embed_documents(&[8, 8, 1, 50, 1, 1].map(|length| "0".repeat(length))).await.unwrap();
    assert_eq!(*model.0.lock().unwrap(), [2, 1, 1, 2]);
}

#[tokio::test]
async fn no_batch_is_begun_after_one_has_failed() {
    let model = Literal::default();
    let embedder = Embedder::new(model.clone()).batch_limits(BatchLimits::new(1)).concurrency(1);
    assert_eq!(embedder.embed_documents(&["0", "x", "0"]).await.unwrap_err().message(), "refused");
    assert_eq!(model.0.lock().unwrap().len(), 2);
}

#[tokio::test]
async fn vectors_that_would_spoil_an_index_are_an_error() {
    let embedder = Embedder::new(Literal::default()).batch_limits(BatchLimits::new(2));
    let cases: [(&[&str], &str); 4] = [
        (&["0", "lost"], "1 vectors for 2 texts"),
        (&["0", "0", "0 0"], "2 dimensions in place of 1"),
        (&[" "], "an empty vector"),
        (&["0 NaN"], "holds NaN"),
    ];
    for (texts, flaw) in cases {
        let error = embedder.embed_documents(texts).await.unwrap_err();
        assert!(
            error.kind() == ModelErrorKind::InvalidResponse && error.message().ends_with(flaw),
            "{error}"
        );
    }
    let ignored = embedder.dimensions(3).embed_query("0 0").await.unwrap_err();
    assert!(ignored.message().ends_with("2 dimensions in place of 3"));
}

#[tokio::test]
async fn nothing_is_sent_for_no_texts_an_empty_text_or_an_option_of_zero() {
    let model = TestEmbeddingModel::new();
    let embedder = || Embedder::new(model.clone());
    assert_eq!(embedder().embed_documents(&[""; 0]).await.unwrap(), Embeddings::default());
    assert!(embedder().embed_documents(&["a", ""]).await.unwrap_err().message().contains("index 1"));
    for zero in
        [embedder().concurrency(0), embedder().dimensions(0), embedder().batch_limits(BatchLimits::new(0))]
    {
        assert_eq!(zero.embed_query("a").await.unwrap_err().kind(), ModelErrorKind::Config);
    }
    assert!(embedder().dimensions(usize::MAX).embed_query("a").await.is_err());
    assert_eq!(model.inputs(), []);
}

#[tokio::test]
async fn the_test_model_scores_shared_words_and_tells_what_it_was_given() {
    let model = TestEmbeddingModel::new();
    let embedder = Embedder::new(model.clone()).dimensions(1000);
    let pages = embedder.embed_documents(&["RED apple!", "red car", "?"]).await.unwrap();
    let query = embedder.embed_query("apple, red").await.unwrap();
    let scores = pages.vectors.iter().map(|page| (cosine_similarity(&query, page).unwrap() * 100.0).round());
    assert_eq!((scores.collect(), pages.usage.input_tokens), (vec![100.0, 50.0, 0.0], 5));
    assert_eq!(
        model.inputs()[2..],
        [(InputKind::Document, "?".into()), (InputKind::Query, "apple, red".into())]
    );
}

#[tokio::test(start_paused = true)]
async fn four_batches_are_under_way_at_once() {
    let embedder = Embedder::new(Literal::default()).batch_limits(BatchLimits::new(1));
    for (batches, seconds) in [(4, 1), (5, 2)] {
        let start = Instant::now();
        embedder.embed_documents(&vec!["1"; batches]).await.unwrap();
        assert_eq!(start.elapsed().as_secs(), seconds);
    }
}
