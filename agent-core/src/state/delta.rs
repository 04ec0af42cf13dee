//! A run as a list of checkpoints, each of which holds only what is new.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{CallState, FORMAT_VERSION, LastAnswer, Retries, RunState, known_version};
use crate::{
    Usage,
    checkpoint::{CheckpointError, Checkpoints},
    messages::{JsonMap, Message},
};

/// How much of a run is in a store.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Saved {
    pub(crate) id: String,
    pub(crate) checkpoints: u64,
    pub(crate) messages: usize,
}

/// What turns one state into the next. It never says that the run has finished: resuming judges the
/// last response again, which is how the output is got back.
#[derive(Serialize, Deserialize)]
pub(crate) struct Delta {
    #[serde(deserialize_with = "known_version")]
    version: u32,
    run_id: String,
    /// How many messages stay.
    keep: usize,
    /// Whether the results that are already saved come next, as one message.
    closes_turn: bool,
    messages: Vec<Message>,
    /// The calls of the last message that have changed, by their place.
    calls: Vec<(usize, CallState)>,
    history_len: usize,
    usage: Usage,
    retries: Retries,
    last_answer: Option<LastAnswer>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    metadata: Option<Arc<JsonMap>>,
}

impl Delta {
    pub(crate) fn is_empty(&self) -> bool {
        !self.closes_turn && self.messages.is_empty() && self.calls.is_empty()
    }
}

impl RunState {
    /// The run that was [saved](crate::Run::save_to) under `id`, if there is one. Resuming a run that
    /// had finished gives its output again, with no request.
    ///
    /// # Errors
    /// When the store fails, or what it holds is damaged or from a newer version.
    pub async fn load(
        store: &(impl Checkpoints + ?Sized),
        id: &str,
    ) -> Result<Option<Self>, CheckpointError> {
        Self::load_progress(store, id, Vec::new()).await
    }

    /// The same for [`save_progress_to`](crate::Run::save_progress_to). `history` must be what that
    /// run was given.
    ///
    /// # Errors
    /// As [`load`](Self::load), and when `history` is too short.
    pub async fn load_progress(
        store: &(impl Checkpoints + ?Sized),
        id: &str,
        history: Vec<Message>,
    ) -> Result<Option<Self>, CheckpointError> {
        let (checkpoints, mut state) = (store.load(id).await?, Self::new(history));
        for checkpoint in &checkpoints {
            state.apply(checkpoint.parse()?)?;
        }
        let (checkpoints, messages) = (checkpoints.len() as u64, state.messages.len());
        state.saved = Some(Box::new(Saved { id: id.to_owned(), checkpoints, messages }));
        Ok((checkpoints > 0).then_some(state))
    }

    fn apply(&mut self, delta: Delta) -> Result<(), CheckpointError> {
        let unfit =
            || CheckpointError::unreadable("it does not fit the history or the checkpoints before it");
        if delta.keep > self.messages.len() {
            return Err(unfit());
        }
        let same_calls = delta.keep == self.messages.len() && !delta.closes_turn && delta.messages.is_empty();
        self.run_id = delta.run_id;
        self.messages.to_mut().truncate(delta.keep);
        if delta.closes_turn {
            self.close_calls();
        }
        self.messages.to_mut().extend(delta.messages);
        if !same_calls {
            self.calls.clear();
        }
        self.calls
            .resize(self.messages.last().map_or(0, |last| last.tool_calls().count()), CallState::default());
        for (index, call) in delta.calls {
            *self.calls.get_mut(index).ok_or_else(unfit)? = call;
        }
        (self.history_len, self.usage) = (delta.history_len, delta.usage);
        (self.retries, self.last_answer) = (delta.retries, delta.last_answer);
        self.metadata = delta.metadata.unwrap_or_else(|| self.metadata.clone());
        Ok(())
    }

    /// What is new since `earlier`.
    pub(crate) fn delta(&self, earlier: &Self) -> Delta {
        let keep =
            self.messages.iter().zip(&earlier.messages).take_while(|(new, old)| is_same(new, old)).count();
        let all_kept = keep == earlier.messages.len();
        let mut new = self.messages.get(keep..).unwrap_or_default();
        let known_calls = if all_kept && new.is_empty() { earlier.calls.as_slice() } else { &[] };

        let closes_turn = all_kept && earlier.has_calls() && !new.is_empty() && {
            let mut closed = Self { run_id: self.run_id.clone(), ..earlier.clone() };
            closed.close_calls();
            closed.messages.last() == new.first()
        };
        if closes_turn {
            new = new.get(1..).unwrap_or_default();
        }
        let untouched = CallState::default();
        let calls = self
            .calls
            .iter()
            .enumerate()
            .filter(|(index, call)| *call != known_calls.get(*index).unwrap_or(&untouched));
        Delta {
            version: FORMAT_VERSION,
            run_id: self.run_id.clone(),
            keep,
            closes_turn,
            messages: new.to_vec(),
            calls: calls.map(|(index, call)| (index, call.clone())).collect(),
            history_len: self.history_len,
            usage: self.usage,
            retries: self.retries.clone(),
            last_answer: self.last_answer.clone(),
            metadata: (self.metadata != earlier.metadata).then(|| self.metadata.clone()),
        }
    }
}

fn is_same(one: &Message, other: &Message) -> bool {
    match (one, other) {
        (Message::Request(one), Message::Request(other)) => Arc::ptr_eq(one, other),
        (Message::Response(one), Message::Response(other)) => Arc::ptr_eq(one, other),
        _ => false,
    }
}
