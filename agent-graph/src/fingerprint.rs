//! Tells one prompt from another in the key of an agent's saved run.

use hmac_sha256::HMAC;
use typed_agent_core::messages::{Prompt, UserContent};

/// Keys are stored, so this must give the same in every release. They are also in the ids of pending calls,
/// where the salt keeps a caller from trying guesses at the prompt.
pub(crate) fn fingerprint(prompt: Option<&Prompt>, salt: &str) -> String {
    let mut hash = HMAC::new(salt);
    let mut add = |kind: &[u8], bytes: &[u8]| {
        hash.update(kind);
        hash.update((bytes.len() as u64).to_le_bytes());
        hash.update(bytes);
    };
    for item in prompt.map_or(&[][..], Prompt::items) {
        match item {
            UserContent::Text(text) => add(b"t", text.as_bytes()),
            UserContent::Url(file) => add(b"u", file.url.as_bytes()),
            UserContent::Binary(file) => add(b"b", &file.data),
            other => add(b"j", &serde_json::to_vec(other).unwrap_or_default()),
        }
    }
    hash.finalize()[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}
