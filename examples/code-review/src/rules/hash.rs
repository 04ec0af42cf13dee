//! Hashes for which collisions can be made (CWE-328).

use super::{Hit, Rule};
use crate::code::Sketch;
use crate::finding::Severity;
use crate::pattern::pattern;

pub(super) fn check(sketch: &Sketch) -> impl Iterator<Item = Hit> {
    let calls = pattern!(
        r"\b(hashlib\.(md5|sha1)|(md5|sha1)\.(New|Sum)|(MD5|SHA1?|MD4)\.new|hashes\.(MD5|SHA1)|CryptoJS\.(MD5|SHA1)",
        r"|(DigestUtils|Hashing)\.(md5|sha1)\w*|md5::(compute|Context::new)|(Md5|Md4|Sha1)::(new|digest|default|from)",
        r"|MessageDigest::(md5|sha1)|md5|sha1)\(",
        r#"|\b(hashlib\.new|createHash|MessageDigest\.getInstance|subtle\.digest)\("(?i:md[245]|sha-?1|sha)""#,
    );
    calls.find_iter(&sketch.text).filter_map(|call| {
        let (at, place) = (call.start(), sketch.place(call.start()));
        let (lead, rest) = (sketch.before(at, 1), sketch.after(at, 1));
        // A definition or a getter of that name hashes nothing.
        let is_bare = pattern!(r"^(md5|sha1)\(").is_match(rest);
        let is_other = is_bare && (lead.ends_with('.') || pattern!(r"\b(def|fn|func|function|String) $").is_match(lead));
        if !place.is_added || is_other || rest.contains("usedforsecurity=False") {
            return None;
        }
        let is_near = |words: &regex::Regex| words.is_match(sketch.before(at, 2)) || words.is_match(sketch.after(at, 3));
        let is_password = is_near(pattern!(r"(?i)passw(or)?d|\bpwd?\b"));
        let is_label = is_near(pattern!(r"(?i)etag|cache|checksum|avatar|websocket|content-?_?md5|hmac|shard|bucket"));
        let (severity, message, fix) = match (is_password, is_label) {
            (true, _) => (
                Severity::High,
                "A password is hashed with MD5 or SHA-1. They are so fast that a leaked hash is soon guessed.",
                "Hash passwords with Argon2id, scrypt or bcrypt.",
            ),
            (false, true) => return None,
            (false, false) => (
                Severity::Medium,
                "MD5 and SHA-1 are broken: two inputs with the same hash can be made on purpose.",
                "Use SHA-256, or HMAC-SHA-256 for a signature.",
            ),
        };
        Some(Hit { rule: Rule::HASH, line: place.line, severity, message: message.to_owned(), fix })
    })
}
