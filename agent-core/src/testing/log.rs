//! The requests that a test model was sent.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex},
};

use crate::{lock, model::ModelRequest};

/// A test model may also serve a demo for days, so it forgets.
const MOST_KEPT: usize = 1000;

#[derive(Debug, Clone, Default)]
pub(super) struct RequestLog(Arc<Mutex<VecDeque<ModelRequest>>>);

impl RequestLog {
    pub(super) fn push(&self, request: &ModelRequest) {
        let mut log = lock(&self.0);
        if log.len() == MOST_KEPT {
            log.pop_front();
        }
        log.push_back(request.clone());
    }

    pub(super) fn all(&self) -> Vec<ModelRequest> {
        lock(&self.0).iter().cloned().collect()
    }
}
