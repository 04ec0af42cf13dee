//! The code that could take the place of a finding's line, as one click on GitHub puts it there.

use crate::deps::ReviewDeps;
use crate::finding::Finding;
use crate::pattern::pattern;
use crate::redact::MASK;
use crate::text::is_unsafe;

const MAX_BYTES: usize = 4_000;

/// `proposed` is a model's.
pub(super) fn replacement(
    finding: &Finding,
    line: &str,
    proposed: Option<String>,
    deps: &ReviewDeps,
) -> Option<String> {
    let by_rule = || {
        let id = finding.rule.as_deref()?;
        deps.config.mended(id, line).or_else(|| mended(id, &finding.fix, line))
    };
    let code = match proposed.filter(|code| !code.trim().is_empty()) {
        // Models often drop the indentation.
        Some(code) if !code.starts_with([' ', '\t']) && !code.trim_end().contains('\n') => {
            format!("{}{}", line.strip_suffix(line.trim_start()).unwrap_or_default(), code.trim_end())
        }
        Some(code) => code.trim_end().to_owned(),
        None => by_rule().filter(|code| code != line)?,
    };
    // Once masked or escaped, it would no longer be the code that is meant.
    let is_exact = !deps.mask.apply(&code).contains(MASK) && !code.chars().any(|c| is_unsafe(c) && c != '\n');
    (is_exact && code.len() <= MAX_BYTES).then_some(code)
}

/// The faults that one word mends, with no new import.
fn mended(rule: &str, fix: &str, line: &str) -> Option<String> {
    let edits: &[(&regex::Regex, &str)] = match rule {
        "tls-verification-off" => &[
            (pattern!(r"\b(verify\s*=\s*)False\b"), "${1}True"),
            (pattern!(r"\b(rejectUnauthorized\s*:\s*)false\b"), "${1}true"),
            (pattern!(r"\b(InsecureSkipVerify\s*[:=]\s*|danger_accept_invalid_\w+\()true\b"), "${1}false"),
        ],
        "unsafe-deserialization" => {
            &[(pattern!(r"\byaml\.(?:unsafe_)?load\(([^,()]*)\)"), "yaml.safe_load($1)")]
        }
        // For a password the fix is a slow hash, and SHA-256 would only hide the fault.
        "weak-hash" if fix.contains("SHA-256") => &[
            (pattern!(r"\bhashlib\.(?:md5|sha1)\("), "hashlib.sha256("),
            (pattern!(r#"\b(createHash\(["'])(?:md5|sha1)\b"#), "${1}sha256"),
            (pattern!(r#"\b(MessageDigest\.getInstance\(")(?:MD5|SHA-?1)""#), "${1}SHA-256\""),
        ],
        _ => return None,
    };
    let (pattern, new) = edits.iter().find(|(pattern, _)| pattern.is_match(line))?;
    Some(pattern.replace_all(line, *new).into_owned())
}
