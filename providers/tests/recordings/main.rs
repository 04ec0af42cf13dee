//! Replays real recorded traffic through the public models, over loopback HTTP.
//!
//! The recordings are in `$RECORDINGS`, by default `../shared/recordings` from the repository's root.
//! A wire API is plugged in by a file that implements [`Api`], and a line in [`APIS`].
#![allow(clippy::unwrap_used)]

mod api;
mod expect;
mod next_turn;
mod recording;
mod server;

mod anthropic;
#[cfg(feature = "bedrock")]
mod bedrock;
mod cohere;
mod embeddings;
mod gemini;
mod openai_chat;
mod openai_responses;

use std::io::Write;

use api::Api;
use recording::Recording;
use server::Server;

#[rustfmt::skip]
const APIS: &[&dyn Api] = &[
    &anthropic::Anthropic,
    #[cfg(feature = "bedrock")]
    &bedrock::Bedrock,
    &embeddings::Embeddings,
    &openai_chat::OpenAiChat,
    &openai_responses::OpenAiResponses,
    &gemini::Gemini,
    &cohere::Cohere,
];

/// Writes past the test harness, which would keep the words to itself.
fn say(words: &str) {
    std::io::stderr().write_all(format!("{words}\n").as_bytes()).unwrap();
}

fn api_of(recording: &Recording) -> Option<&'static dyn Api> {
    APIS.iter()
        .copied()
        .find(|api| api.folders().contains(&recording.folder.as_str()) && api.is_built(recording))
}

#[tokio::test]
async fn every_recorded_response_is_read_as_expected() {
    let Some(recordings) = recording::load() else { return };
    let server = Server::start().await;
    let (mut right, mut all, mut without_codec) = (0, 0, 0);
    let mut misses = Vec::new();
    for recording in &recordings {
        all += recording.exchanges.len();
        let Some(api) = api_of(recording) else {
            without_codec += recording.exchanges.len();
            continue;
        };
        for (number, exchanges) in recording.calls().enumerate() {
            server.answer_with(exchanges, recording.seed());
            let last = exchanges.last().unwrap();
            let read = api.observe(recording, &exchanges[0].request, &server.url).await;
            let differences = expect::differences(last, &read);
            right += if differences.is_empty() { exchanges.len() } else { 0 };
            misses.extend(
                differences.iter().map(|difference| format!("{} #{number}: {difference}", recording.name)),
            );
        }
    }
    say(&format!("recordings: {right} of {all} exchanges"));
    if without_codec > 0 {
        say(&format!(
            "recordings: {without_codec} of the others are of wire APIs that have no codec in this build"
        ));
    }
    misses.iter().for_each(|miss| say(miss));
    assert!(right > 0 && misses.is_empty(), "{} misses", misses.len());
}

#[tokio::test]
async fn every_earlier_turn_is_sent_back_as_it_was_recorded() {
    let Some(recordings) = recording::load() else { return };
    let server = Server::start().await;
    let mut outcomes = Vec::new();
    for recording in &recordings {
        if let Some(api) = api_of(recording) {
            outcomes.extend(next_turn::check(api, recording, &server).await);
        }
    }
    let misses: Vec<_> = outcomes.iter().filter_map(|outcome| outcome.as_ref().err()).collect();
    say(&format!("next turns: {} of {}", outcomes.len() - misses.len(), outcomes.len()));
    misses.iter().for_each(|miss| say(miss));
    assert!(!outcomes.is_empty() && misses.is_empty(), "{} misses", misses.len());
}
