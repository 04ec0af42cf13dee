//! Reads the parameters of each operation.

use serde_json::Value;

use super::fields::Fields;
use super::read::{read_id, read_message};
use super::{Dialect, STATES};
use crate::TaskState;
use crate::error::ProtocolError;
use crate::manager::{Delivery, ListParams, Operation, SendParams, WebhookOperation};
use crate::store::{PushStyle, WebhookConfig};
use crate::task::new_id;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Method {
    Send,
    Stream,
    Get,
    List,
    Cancel,
    Subscribe,
    SetWebhook,
    GetWebhook,
    ListWebhooks,
    DeleteWebhook,
    ExtendedCard,
}

/// Gives `None` for the extended card, which is no operation on tasks. A push config gets the given style.
pub(crate) fn read_operation(
    method: Method,
    dialect: Dialect,
    params: Value,
    style: PushStyle,
) -> Result<Option<Operation>, ProtocolError> {
    let is_optional = params.is_null() && matches!(method, Method::List | Method::ExtendedCard);
    let mut params = Fields::new(
        if is_optional { Value::Object(Default::default()) } else { params },
        "params".to_owned(),
    )?;
    let (task_key, config_key) = match dialect {
        Dialect::V1_0 => ("taskId", "id"),
        Dialect::V0_3 => ("id", "pushNotificationConfigId"),
    };
    let on_webhook = |task_id, operation| Operation::Webhook { task_id, operation };
    Ok(Some(match method {
        Method::ExtendedCard => return Ok(None),
        Method::Send | Method::Stream => {
            Operation::Send(Box::new(read_send(method, dialect, params, style)?))
        }
        Method::Get => Operation::Get {
            id: required_id(&mut params, "id")?,
            history_length: params.count("historyLength")?,
        },
        Method::List => Operation::List(read_list(params)?),
        Method::Cancel => Operation::Cancel { id: required_id(&mut params, "id")? },
        Method::Subscribe => Operation::Subscribe { id: required_id(&mut params, "id")? },
        Method::SetWebhook => {
            // Before 0.2, the task was named by `id`.
            let is_older_form = dialect == Dialect::V0_3 && params.has("id") && !params.has("taskId");
            let task_id = required_id(&mut params, if is_older_form { "id" } else { "taskId" })?;
            let config = match dialect {
                Dialect::V1_0 => params,
                Dialect::V0_3 => params
                    .object("pushNotificationConfig")?
                    .ok_or_else(|| params.missing("pushNotificationConfig"))?,
            };
            on_webhook(task_id, WebhookOperation::Set(read_webhook(dialect, config, style)?))
        }
        Method::GetWebhook => on_webhook(
            required_id(&mut params, task_key)?,
            WebhookOperation::Get(read_id(&mut params, config_key)?),
        ),
        Method::ListWebhooks => {
            let (page_size, page_token) =
                (params.count("pageSize")?.filter(|size| *size > 0), params.label("pageToken")?);
            on_webhook(required_id(&mut params, task_key)?, WebhookOperation::List { page_size, page_token })
        }
        Method::DeleteWebhook => on_webhook(
            required_id(&mut params, task_key)?,
            WebhookOperation::Delete(required_id(&mut params, config_key)?),
        ),
    }))
}

fn required_id(fields: &mut Fields, name: &str) -> Result<String, ProtocolError> {
    read_id(fields, name)?.ok_or_else(|| fields.missing(name))
}

fn read_send(
    method: Method,
    dialect: Dialect,
    mut params: Fields,
    style: PushStyle,
) -> Result<SendParams, ProtocolError> {
    let message = params.object("message")?.ok_or_else(|| params.missing("message"))?;
    let (message, metadata) = (read_message(dialect, message)?, params.metadata()?);
    let (mut waits, mut webhook, mut history_length) = (true, None, None);
    if let Some(mut configuration) = params.object("configuration")? {
        let push;
        (waits, push) = match dialect {
            Dialect::V1_0 => {
                (configuration.flag("returnImmediately")? != Some(true), "taskPushNotificationConfig")
            }
            Dialect::V0_3 => (configuration.flag("blocking")? != Some(false), "pushNotificationConfig"),
        };
        webhook =
            configuration.object(push)?.map(|config| read_webhook(dialect, config, style)).transpose()?;
        history_length = configuration.count("historyLength")?;
    }
    let delivery = match method {
        Method::Stream => Delivery::Stream,
        _ if waits => Delivery::Wait,
        _ => Delivery::Immediate,
    };
    Ok(SendParams { message, metadata, extensions: Vec::new(), delivery, history_length, webhook })
}

fn read_webhook(
    dialect: Dialect,
    mut config: Fields,
    style: PushStyle,
) -> Result<WebhookConfig, ProtocolError> {
    let (schemes, credentials) = match (config.object("authentication")?, dialect) {
        (None, _) => (Vec::new(), None),
        (Some(mut it), Dialect::V1_0) => (Vec::from_iter(it.label("scheme")?), it.label("credentials")?),
        (Some(mut it), Dialect::V0_3) => (it.texts("schemes")?, it.label("credentials")?),
    };
    if credentials.is_some() && schemes.is_empty() {
        return Err(config.invalid("authentication", "has credentials and names no scheme"));
    }
    // In 0.3 a task may have one nameless config, which a second replaces.
    let id = read_id(&mut config, "id")?
        .unwrap_or_else(|| if dialect == Dialect::V0_3 { "default".to_owned() } else { new_id() });
    let url = config.label("url")?.ok_or_else(|| config.missing("url"))?;
    Ok(WebhookConfig { id, url, token: config.label("token")?, schemes, credentials, style })
}

fn read_list(mut params: Fields) -> Result<ListParams, ProtocolError> {
    let page_size = params.count("pageSize")?.unwrap_or(50);
    if !(1..=100).contains(&page_size) {
        return Err(params.invalid("pageSize", "must be from 1 to 100"));
    }
    let since = params.label("statusTimestampAfter")?.map(|time| time.parse()).transpose();
    Ok(ListParams {
        since: since.map_err(|_| {
            params.invalid("statusTimestampAfter", "must be a time such as 2026-01-31T09:30:00Z")
        })?,
        context_id: read_id(&mut params, "contextId")?,
        state: read_state(&mut params)?,
        page_size,
        page_token: params.label("pageToken")?,
        history_length: params.count("historyLength")?,
        include_artifacts: params.flag("includeArtifacts")? == Some(true),
    })
}

/// Protocol Buffers' JSON may give an enum by its number.
fn read_state(params: &mut Fields) -> Result<Option<TaskState>, ProtocolError> {
    let Some(given) = params.value("status") else { return Ok(None) };
    let given = given.as_str().map_or_else(|| given.to_string(), str::to_owned);
    if ["", "0", "TASK_STATE_UNSPECIFIED"].contains(&given.as_str()) {
        return Ok(None);
    }
    let found =
        STATES.iter().zip(1_u8..).find(|((_, name), number)| given == *name || given.parse() == Ok(*number));
    found
        .map(|((state, _), _)| Some(*state))
        .ok_or_else(|| params.invalid("status", "must be a state such as `TASK_STATE_WORKING`"))
}
