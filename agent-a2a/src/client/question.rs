//! What a waiting task asks, and the messages that reply to it.

use serde::Deserialize;
use serde_json::json;
use typed_agent_core::state::{Decision, PendingCall};

use super::Outgoing;
use crate::{Content, Message, Part, Task, TaskState};

/// What a task that waits for input asks for.
///
/// ```
/// use typed_agent_a2a::{A2aClient, client::{Answer, ClientError}};
/// use typed_agent_core::state::Decision;
///
/// async fn refund(shop: &A2aClient) -> Result<Answer, ClientError> {
///     let result = shop.send("Refund A-1042.").await;
///     let Some(question) = result.as_ref().err().and_then(ClientError::question) else { return result };
///     shop.send(question.decide(|call| match call.tool_name() {
///         "refund" => Decision::Approve,
///         _ => Decision::Deny("Only refunds are allowed.".into()),
///     }))
///     .await
/// }
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Question {
    task_id: String,
    context_id: String,
    text: String,
    pending: Vec<PendingCall>,
    /// The agent lists calls in a form that is not known here. One of them may want approval.
    pub(super) has_unread_calls: bool,
}

impl Question {
    /// What the task asks, if it waits for input.
    pub fn of(task: &Task) -> Option<Self> {
        let parts = task.status_message().map_or(&[][..], Message::parts);
        let pending = parts.iter().find_map(|part| match part.content() {
            Content::Data(data) => data.get("pending").filter(|calls| calls.is_array()).map(Vec::deserialize),
            _ => None,
        });
        (task.state() == TaskState::InputRequired).then(|| Self {
            task_id: task.id().to_owned(),
            context_id: task.context_id().to_owned(),
            text: task.status_message().map(Message::text).unwrap_or_default(),
            has_unread_calls: matches!(pending, Some(Err(_))),
            pending: pending.and_then(Result::ok).unwrap_or_default(),
        })
    }

    /// The task that waits.
    pub fn task_id(&self) -> &str {
        &self.task_id
    }

    /// The question, for people.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The calls that wait for a decision. Only an agent served by typed-agent lists them.
    pub fn pending(&self) -> &[PendingCall] {
        &self.pending
    }

    /// The message that replies with text, or with any other part.
    pub fn reply(&self, part: impl Into<Part>) -> Outgoing {
        Outgoing::new(part).task(&self.task_id).context(&self.context_id)
    }

    /// The message that decides the pending calls. [`Decision::Fail`] is sent as a denial.
    pub fn decide(&self, mut decide: impl FnMut(&PendingCall) -> Decision) -> Outgoing {
        let decisions = self.pending.iter().filter_map(|call| {
            let id = call.id();
            Some(match decide(call) {
                Decision::Approve => json!({ "id": id, "decision": "approve" }),
                Decision::ApproveWith(args) => json!({ "id": id, "decision": "approve", "args": args }),
                Decision::Deny(reason) | Decision::Fail(reason) => {
                    json!({ "id": id, "decision": "deny", "reason": reason })
                }
                Decision::Supply(result) => json!({ "id": id, "decision": "supply", "result": result }),
                _ => return None,
            })
        });
        self.reply(Part::data(json!({ "decisions": Vec::from_iter(decisions) })))
    }
}
