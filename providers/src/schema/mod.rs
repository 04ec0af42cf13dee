//! Rewrites JSON Schemas into the forms that providers accept.
//!
//! A wire API declares a [`SchemaForm`] made of these passes. What a pass takes out still holds, since
//! an agent validates against the full schema.

mod inline;
mod passes;
mod simplify;
mod strict;
pub(crate) mod walk;

use std::{marker::PhantomData, sync::Arc};

use serde_json::{Value, value::RawValue};
use typed_agent_core::{model::ModelError, tool::ToolDefinition};

pub(crate) use inline::inline_refs;
pub(crate) use passes::{normalize, strip};
pub(crate) use simplify::{isolate_refs, simplify};
pub(crate) use strict::{close_objects, flatten_combinators, require_all};

use crate::error::unsupported;

/// How much one pass may copy. A few parts that each use the next twice would otherwise fill the memory.
const MOST_COPIED_BYTES: usize = 2 * 1024 * 1024;

/// A form of schema. Its type is the key under which a rewritten schema is kept.
pub(crate) trait SchemaForm: Send + Sync + 'static {
    /// Rewrites `schema`, or says what in it has no such form.
    fn rewrite(schema: &mut Value) -> Result<(), String>;
}

struct Rewritten<F>(Result<Arc<RawValue>, String>, PhantomData<F>);

/// The tool's schema in the form `F`, rewritten and serialized once for all requests.
pub(crate) fn rewritten<F: SchemaForm>(tool: &ToolDefinition) -> Result<Arc<RawValue>, ModelError> {
    let made = tool.parameters.derived(|schema| {
        let mut schema = schema.clone();
        let json = F::rewrite(&mut schema)
            .and_then(|()| serde_json::value::to_raw_value(&schema).map_err(|error| error.to_string()));
        Rewritten::<F>(json.map(Arc::from), PhantomData)
    });
    made.0
        .clone()
        .map_err(|reason| unsupported(format!("the schema of `{}` cannot be sent: {reason}", tool.name)))
}
