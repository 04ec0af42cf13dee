//! Small, deterministic data that obeys a JSON Schema.
//!
//! Each step makes up to `want` different values for a set of schemas that all apply. Asking for more than
//! one serves `uniqueItems`, and the rules that can only be checked afterwards, such as `not`.

mod array;
mod check;
mod format;
mod node;
mod number;
mod object;
mod pattern;
mod pool;
mod recursion;
mod rules;
mod search;
mod string;
#[cfg(test)]
mod tests;

use serde_json::Value;

use node::Node;
use search::Sampler;

/// The most characters, items or properties in one value.
const MAX_LENGTH: usize = 100_000;

/// Why no data could be made for a schema.
#[derive(Debug, Clone, thiserror::Error)]
#[error("cannot make test data for the schema at `{path}`: {rule}")]
pub(crate) struct SampleError {
    path: String,
    rule: String,
}

/// The plainest value that obeys `schema`: optional properties are left out, collections are as short as
/// they may be, numbers are close to zero, and a union gives its first branch that recurses least.
pub(crate) fn sample(schema: &Value) -> Result<Value, SampleError> {
    let root = Node::root(schema);
    let mut sampler = Sampler::new(&root)?;
    let values = sampler.values(std::slice::from_ref(&root), 1, sampler.max_recursion())?;
    let value = values.first().ok_or_else(|| root.error("it allows no value"))?;
    sampler.checker.check(&root, value)?;
    Ok(value.clone())
}
