use typed_agent_macros::tool;

struct Handle;

#[tool]
async fn open() -> Handle {
    Handle
}

#[tool]
fn try_open() -> Result<Handle, std::io::Error> {
    Ok(Handle)
}

fn main() {}
