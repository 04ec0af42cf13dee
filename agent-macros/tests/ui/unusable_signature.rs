use typed_agent_macros::tool;

#[tool]
struct NotAFunction;

#[tool]
fn pattern((a, b): (u8, u8)) {}

#[tool]
fn mutable(text: &mut String) {}

#[tool]
fn generic<T>(value: T) {}

#[tool(name = "files.read")]
fn dotted() {}

/// # Arguments
/// * `cuont` - How many.
#[tool]
fn misspelled(count: u8) {}

fn main() {}
