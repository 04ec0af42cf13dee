//! Writes each operation's result, and the events of streams.

use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Value, json};

use super::write::{Object, WireObject};
use super::{Dialect, Wire};
use crate::manager::{Listing, Outcome};
use crate::news::Update;
use crate::store::WebhookConfig;

impl Serialize for Wire<'_, Outcome> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let dialect = self.0;
        match (self.1, dialect) {
            (Outcome::Sent(task), Dialect::V1_0) => serializer.collect_map([("task", Wire(dialect, task))]),
            (Outcome::Sent(task) | Outcome::Task(task), _) => Wire(dialect, task).serialize(serializer),
            (Outcome::Answered(message), Dialect::V1_0) => {
                serializer.collect_map([("message", Wire(dialect, message))])
            }
            (Outcome::Answered(message), Dialect::V0_3) => Wire(dialect, message).serialize(serializer),
            (Outcome::Listing(listing), _) => Wire(dialect, listing).serialize(serializer),
            (Outcome::Webhook { task_id, config }, _) => {
                webhook(dialect, task_id, config).serialize(serializer)
            }
            (Outcome::Webhooks { task_id, configs, next_page_token }, _) => {
                let configs = Vec::from_iter(configs.iter().map(|config| webhook(dialect, task_id, config)));
                match dialect {
                    Dialect::V1_0 => {
                        json!({ "configs": configs, "nextPageToken": next_page_token }).serialize(serializer)
                    }
                    Dialect::V0_3 => configs.serialize(serializer),
                }
            }
            (Outcome::Deleted, Dialect::V1_0) => json!({}).serialize(serializer),
            (Outcome::Deleted, Dialect::V0_3) => serializer.serialize_unit(),
        }
    }
}

/// The credentials are left out: their owner has them, and nobody else should.
fn webhook(dialect: Dialect, task_id: &str, config: &WebhookConfig) -> Value {
    let mut json = json!({ "id": config.id, "url": config.url });
    if let Some(token) = &config.token {
        json["token"] = token.as_str().into();
    }
    match (config.schemes.first(), dialect) {
        (None, _) => {}
        (Some(scheme), Dialect::V1_0) => json["authentication"] = json!({ "scheme": scheme }),
        (Some(_), Dialect::V0_3) => json["authentication"] = json!({ "schemes": config.schemes }),
    }
    if dialect == Dialect::V0_3 {
        json = json!({ "pushNotificationConfig": json });
    }
    json["taskId"] = task_id.into();
    json
}

impl WireObject for Listing {
    fn write<M: SerializeMap>(&self, object: &mut Object<M>) -> Result<(), M::Error> {
        object.put("tasks", Wire(object.dialect, self.tasks.as_slice()))?;
        object.put("nextPageToken", &self.next_page_token)?;
        object.put("pageSize", self.page_size)?;
        object.put("totalSize", self.total_size)
    }
}

impl WireObject for Update {
    fn write<M: SerializeMap>(&self, object: &mut Object<M>) -> Result<(), M::Error> {
        let key = match self {
            Self::Task(_) => "task",
            Self::Message(_) => "message",
            Self::Status { .. } => "statusUpdate",
            Self::Artifact { .. } => "artifactUpdate",
        };
        match object.dialect {
            Dialect::V1_0 => object.object(key, &Bare(self)),
            Dialect::V0_3 => Bare(self).write(object),
        }
    }
}

/// An update without the key that 1.0 puts it under.
struct Bare<'a>(&'a Update);

impl WireObject for Bare<'_> {
    fn write<M: SerializeMap>(&self, object: &mut Object<M>) -> Result<(), M::Error> {
        match self.0 {
            Update::Task(task) => task.write(object),
            Update::Message(message) => message.write(object),
            Update::Status { task_id, context_id, status, ends_stream } => {
                object.kind("status-update")?;
                object.put("taskId", task_id)?;
                object.put("contextId", context_id)?;
                object.object("status", status)?;
                object.optional("final", (object.dialect == Dialect::V0_3).then_some(ends_stream))
            }
            Update::Artifact { task_id, context_id, chunk } => {
                object.kind("artifact-update")?;
                object.put("taskId", task_id)?;
                object.put("contextId", context_id)?;
                object.object("artifact", &chunk.artifact)?;
                object.put("append", chunk.append)?;
                object.put("lastChunk", chunk.last)
            }
        }
    }
}
