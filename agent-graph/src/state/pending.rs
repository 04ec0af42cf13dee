//! What a paused graph waits on, and the decisions that let it go on.

use serde::Serialize;
use serde_json::json;
use typed_agent_core::state::{Decision, DecisionError, PendingCall, PendingKind};

use super::GraphState;
use crate::{json, layout::Place};

/// Two agents' models may give their calls the same id.
pub(crate) fn call_id(agent: &str, call: &PendingCall) -> String {
    format!("{agent}.{}", call.id())
}

impl GraphState {
    /// What waits for a decision: the question of an [`Ask`](crate::Ask), whose `tool_name` is the node
    /// that takes the answer, or the calls on which agents have paused.
    pub fn pending(&self) -> Vec<PendingCall> {
        let calls = self.agents.iter().flat_map(|(key, run)| {
            run.waiting.iter().map(move |call| call.clone().with_id(call_id(key, call)))
        });
        self.question().into_iter().chain(calls).filter(|call| self.decision(call.id()).is_none()).collect()
    }

    /// Lets an agent's call run.
    pub fn approve(&mut self, id: &str) -> Result<(), DecisionError> {
        self.decide(id, Decision::Approve)
    }

    /// Lets an agent's call run with other arguments. If they are not valid, resuming fails before the tool runs.
    pub fn approve_with(&mut self, id: &str, args: impl Serialize) -> Result<(), DecisionError> {
        self.decide(id, Decision::ApproveWith(serde_json::to_value(args)?))
    }

    /// Refuses an agent's call, whose model reads `reason`. Refusing a question cancels the run.
    pub fn deny(&mut self, id: &str, reason: impl Into<String>) -> Result<(), DecisionError> {
        self.decide(id, Decision::Deny(reason.into()))
    }

    /// Gives a question its answer, or an agent's call its result. If an answer does not fit its node,
    /// resuming fails before anything runs.
    pub fn supply(&mut self, id: &str, answer: impl Serialize) -> Result<(), DecisionError> {
        self.decide(id, Decision::Supply(serde_json::to_value(answer)?))
    }

    /// Applies any decision. It can be replaced until the run is resumed.
    pub fn decide(&mut self, id: &str, decision: Decision) -> Result<(), DecisionError> {
        let kind = self.kind_of(id).ok_or_else(|| DecisionError::NotPending(id.to_owned()))?;
        match &decision {
            Decision::Wait => return Ok(()),
            Decision::Approve | Decision::ApproveWith(_) if kind != PendingKind::Approval => {
                return Err(DecisionError::NotAnApproval(id.to_owned(), kind));
            }
            Decision::ApproveWith(value) | Decision::Supply(value) => json::check_depth(value)?,
            _ => {}
        }
        self.decisions.insert(id.to_owned(), decision);
        Ok(())
    }

    fn kind_of(&self, id: &str) -> Option<PendingKind> {
        let question = self.question().filter(|question| question.id() == id);
        question.as_ref().map(PendingCall::kind).or_else(|| {
            let mut splits = id.match_indices('.').map(|(at, _)| id.split_at(at));
            let call = splits.find_map(|(key, rest)| {
                self.waiting(key).iter().find(|call| rest.strip_prefix('.') == Some(call.id()))
            });
            call.map(PendingCall::kind)
        })
    }

    pub(crate) fn question(&self) -> Option<PendingCall> {
        let Place::Ask(node) = &self.at else { return None };
        let call = PendingCall::new(format!("{}.ask", self.steps), node, json!({}), PendingKind::Question);
        Some(call.with_question(self.input.as_str().unwrap_or_default()))
    }

    pub(crate) fn decision(&self, id: &str) -> Option<&Decision> {
        self.decisions.get(id)
    }

    pub(crate) fn waiting(&self, agent: &str) -> &[PendingCall] {
        self.agents.get(agent).map_or(&[], |run| &run.waiting)
    }

    /// The ids of the calls whose decisions have yet to be acted on. Each starts with its agent's key.
    pub(crate) fn decided(&self) -> impl Iterator<Item = &str> {
        self.decisions.keys().map(String::as_str)
    }

    /// Whether running this branch again could only pause it again.
    pub(crate) fn is_undecided(&self, branch: usize) -> bool {
        let agents = self.agents_of(branch);
        let mut ids =
            agents.flat_map(|(key, run)| run.waiting.iter().map(|call| call_id(key, call))).peekable();
        ids.peek().is_some() && ids.all(|id| self.decision(&id).is_none())
    }
}
