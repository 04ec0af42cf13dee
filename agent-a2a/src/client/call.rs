//! The name of each operation in each protocol, and its request.

use reqwest::{Method, Url};
use serde_json::{Value, json};

use super::{ClientError, ClientErrorKind, Protocol};
use crate::task::new_id;

pub(super) struct Call {
    name: &'static str,
    name_in_0_3: Option<&'static str>,
    verb: Method,
    /// The REST path. `{name}` stands for that parameter.
    path: &'static str,
}

const fn call(name: &'static str, name_in_0_3: &'static str, verb: Method, path: &'static str) -> Call {
    Call { name, name_in_0_3: Some(name_in_0_3), verb, path }
}

const CONFIGS: &str = "tasks/{taskId}/pushNotificationConfigs";
const CONFIG: &str = "tasks/{taskId}/pushNotificationConfigs/{id}";

pub(super) static SEND: Call = call("SendMessage", "message/send", Method::POST, "message:send");
pub(super) static STREAM: Call =
    call("SendStreamingMessage", "message/stream", Method::POST, "message:stream");
pub(super) static GET: Call = call("GetTask", "tasks/get", Method::GET, "tasks/{id}");
pub(super) static LIST: Call =
    Call { name: "ListTasks", name_in_0_3: None, verb: Method::GET, path: "tasks" };
pub(super) static CANCEL: Call = call("CancelTask", "tasks/cancel", Method::POST, "tasks/{id}:cancel");
pub(super) static SUBSCRIBE: Call =
    call("SubscribeToTask", "tasks/resubscribe", Method::POST, "tasks/{id}:subscribe");
pub(super) static ADD_PUSH: Call =
    call("CreateTaskPushNotificationConfig", "tasks/pushNotificationConfig/set", Method::POST, CONFIGS);
pub(super) static GET_PUSH: Call =
    call("GetTaskPushNotificationConfig", "tasks/pushNotificationConfig/get", Method::GET, CONFIG);
pub(super) static LIST_PUSH: Call =
    call("ListTaskPushNotificationConfigs", "tasks/pushNotificationConfig/list", Method::GET, CONFIGS);
pub(super) static DELETE_PUSH: Call =
    call("DeleteTaskPushNotificationConfig", "tasks/pushNotificationConfig/delete", Method::DELETE, CONFIG);
pub(super) static EXTENDED_CARD: Call =
    call("GetExtendedAgentCard", "agent/getAuthenticatedExtendedCard", Method::GET, "extendedAgentCard");

/// Where and how the agent is called.
#[derive(Clone)]
pub(super) struct Interface {
    pub(super) url: Url,
    pub(super) protocol: Protocol,
    pub(super) tenant: Option<String>,
}

impl Call {
    /// The request's verb, URL and body. `params` is an object.
    pub(super) fn request(
        &self,
        at: &Interface,
        mut params: Value,
    ) -> Result<(Method, Url, Option<Value>), ClientError> {
        let name = match at.protocol {
            Protocol::Rest1_0 => return self.rest(at, params),
            Protocol::JsonRpc0_3 => self.name_in_0_3.ok_or_else(|| {
                let problem = format!("the agent speaks A2A 0.3, which has no `{}`", self.name);
                ClientError::new(ClientErrorKind::Unsupported, problem)
            })?,
            Protocol::JsonRpc1_0 => {
                if let Some(tenant) = &at.tenant {
                    params["tenant"] = tenant.as_str().into();
                }
                self.name
            }
        };
        let mut body = json!({ "jsonrpc": "2.0", "id": new_id(), "method": name });
        body["params"] = params;
        Ok((Method::POST, at.url.clone(), Some(body)))
    }

    fn rest(&self, at: &Interface, params: Value) -> Result<(Method, Url, Option<Value>), ClientError> {
        let mut segments = Vec::from_iter(at.tenant.as_deref().map(|tenant| escape(tenant).to_string()));
        for segment in self.path.split('/') {
            segments.push(match segment.strip_prefix('{').and_then(|rest| rest.split_once('}')) {
                None => segment.to_owned(),
                // In a path these would name another route.
                Some((name, verb)) => match params[name].as_str().unwrap_or_default() {
                    id @ ("" | "." | "..") => {
                        return Err(ClientError::config(format!("`{id}` is not a valid id")));
                    }
                    id => format!("{}{verb}", escape(id)),
                },
            });
        }
        let mut url = at.url.clone();
        url.set_path(&format!("{}/{}", at.url.path().trim_end_matches('/'), segments.join("/")));
        if self.verb == Method::POST {
            return Ok((Method::POST, url, Some(params)));
        }
        for (name, value) in params.as_object().into_iter().flatten() {
            if !self.path.contains(&format!("{{{name}}}")) {
                url.query_pairs_mut()
                    .append_pair(name, &value.as_str().map_or_else(|| value.to_string(), str::to_owned));
            }
        }
        Ok((self.verb.clone(), url, None))
    }
}

fn escape(id: &str) -> impl std::fmt::Display {
    const RESERVED: &percent_encoding::AsciiSet =
        &percent_encoding::NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
    percent_encoding::utf8_percent_encode(id, RESERVED)
}

/// An object without the fields that are null, which strict servers refuse.
pub(super) fn present(mut object: Value) -> Value {
    if let Some(fields) = object.as_object_mut() {
        fields.retain(|_, value| !value.is_null());
    }
    object
}
