//! The tables of a [`MemoryStore`](super::MemoryStore), and the accounts that it keeps of them.

use std::collections::{HashMap, VecDeque};

use super::shelf::{Place, Shelf};
use super::weight;
use crate::TaskState;
use crate::store::{Key, Memo, TaskRecord, TaskUpdate};

#[derive(Default)]
pub(super) struct Contents {
    pub(super) tasks: HashMap<Key, Box<HeldTask>>,
    pub(super) conversations: HashMap<Key, Conversation>,
    pub(super) finished: Shelf,
    /// Tasks that wait for their caller. Only age drops them.
    pub(super) paused: Shelf,
    /// Conversations with no unfinished task.
    pub(super) idle: Shelf,
    pub(super) queued: usize,
    pub(super) bytes: usize,
}

pub(super) struct HeldTask {
    pub(super) record: TaskRecord,
    pub(super) checkpoints: Vec<Memo>,
    bytes: usize,
    place: Option<Place>,
}

#[derive(Default)]
pub(super) struct Conversation {
    pub(super) line: VecDeque<Key>,
    pub(super) turns: Vec<Memo>,
    pub(super) bytes: usize,
    pub(super) place: Option<Place>,
    unfinished: usize,
}

impl Contents {
    pub(super) fn insert(&mut self, record: TaskRecord, bytes: usize) {
        let conversation = self.conversations.entry(record.conversation()).or_default();
        conversation.place.take().map(|place| self.idle.take(place));
        conversation.unfinished += 1;
        self.bytes += bytes;
        let key = record.key();
        self.tasks
            .insert(key.clone(), Box::new(HeldTask { record, checkpoints: Vec::new(), bytes, place: None }));
        self.refile(&key, None);
    }

    pub(super) fn apply(&mut self, update: &TaskUpdate) {
        let key = update.head().key();
        let Some(held) = self.tasks.get_mut(key) else { return };
        let earlier = held.record.task().state();
        held.record.apply(update.change());
        if update.clears_checkpoints() {
            held.checkpoints = Vec::new();
        }
        held.checkpoints.extend(update.checkpoint().cloned());
        let bytes = match weight::of_growth(update.change()) {
            Some(growth) => held.bytes + growth + update.checkpoint().map_or(0, weight::of_memo),
            None => {
                weight::of_record(&held.record) + held.checkpoints.iter().map(weight::of_memo).sum::<usize>()
            }
        };
        self.bytes = self.bytes - std::mem::replace(&mut held.bytes, bytes) + bytes;
        if let Some(place) = held.place {
            if earlier.is_final() { &mut self.finished } else { &mut self.paused }.reweigh(place, bytes);
        }
        if let Some(turn) = update.turn()
            && let Some(conversation) = self.conversations.get_mut(update.head().conversation())
        {
            conversation.bytes += weight::of_memo(turn);
            self.bytes += weight::of_memo(turn);
            conversation.turns.push(turn.clone());
        }
        if update.head().state() != earlier {
            self.refile(key, Some(earlier));
        }
    }

    /// Puts a task where its new state belongs: in its line, or on a shelf.
    fn refile(&mut self, key: &Key, earlier: Option<TaskState>) {
        let Some(held) = self.tasks.get_mut(key) else { return };
        let (state, conversation_key) = (held.record.task().state(), held.record.conversation());
        self.queued += usize::from(state == TaskState::Submitted);
        self.queued -= usize::from(earlier == Some(TaskState::Submitted));
        if let Some(Conversation { line, .. }) = self.conversations.get_mut(&conversation_key) {
            match (earlier.is_some_and(TaskState::is_active), state.is_active()) {
                (false, true) => line.push_back(key.clone()),
                (true, false) => {
                    _ = line.iter().position(|it| it == key).map(|position| line.remove(position))
                }
                _ => {}
            }
        }
        held.place.take().map(|place| self.paused.take(place));
        if state.is_final() {
            held.place = Some(self.finished.put(key.clone(), held.bytes));
            self.release(conversation_key);
        } else if !state.is_active() {
            held.place = Some(self.paused.put(key.clone(), held.bytes));
        }
    }

    /// Notes that a conversation has one unfinished task fewer.
    fn release(&mut self, key: Key) {
        let Some(conversation) = self.conversations.get_mut(&key) else { return };
        conversation.unfinished -= 1;
        if conversation.unfinished == 0 && conversation.turns.is_empty() {
            self.conversations.remove(&key);
        } else if conversation.unfinished == 0 {
            conversation.place = Some(self.idle.put(key, conversation.bytes));
        }
    }

    pub(super) fn drop_finished(&mut self, place: Place) {
        let task = self.finished.take(place).and_then(|key| self.tasks.remove(&key));
        self.bytes -= task.map_or(0, |task| task.bytes);
    }

    pub(super) fn drop_paused(&mut self, place: Place) {
        if let Some(task) = self.paused.take(place).and_then(|key| self.tasks.remove(&key)) {
            self.bytes -= task.bytes;
            self.release(task.record.conversation());
        }
    }

    pub(super) fn drop_idle(&mut self, place: Place) {
        let conversation = self.idle.take(place).and_then(|key| self.conversations.remove(&key));
        self.bytes -= conversation.map_or(0, |conversation| conversation.bytes);
    }
}
