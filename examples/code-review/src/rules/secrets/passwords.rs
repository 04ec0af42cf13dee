//! Values that their name or their place shows to be credentials.

use regex::{Captures, Match};

use super::placeholder::is_placeholder;
use crate::language::Language;
use crate::pattern::pattern;

pub(super) fn find(line: &str, language: Language) -> impl Iterator<Item = Match<'_>> {
    let values = quoted(line).chain(unquoted(line, language)).chain(placed(line));
    values.filter(|value| !is_placeholder(value.as_str()))
}

/// `password = "..."`, `"token": "..."`, `setPassword("...")` and `getenv("SECRET", "...")`.
fn quoted(line: &str) -> impl Iterator<Item = Match<'_>> {
    let pair = pattern!(
        r#"(?<name>[\w.-]+)["']?\]?(\s*:\s*&?('static )?[sS]tr(ing)?|\s+string)?"#,
        r"\s*(?<joint>:=|=>|===?|!==?|=|:|\(|,|\|\||\?\?)\s*(String::from\(|\[\]byte\(|Some\()?",
        r#"[bru]?("(?<a>[^"\s]+)"|'(?<b>[^'\s]+)'|`(?<c>[^`\s]+)`)(?<part>\s*\+)?"#,
    );
    let pairs = std::iter::successors(pair.captures(line), move |last| {
        // A first argument may itself be the name of the second.
        let next = value(last).filter(|_| &last["joint"] == "(").map(|value| value.start());
        pair.captures_at(line, next.or(last.get(0).map(|all| all.end()))?)
    });
    pairs.filter_map(|found| {
        let value = value(&found)?;
        // After a comma or a bracket it is as often the name of a field, as in `getPassword("admin")`.
        let is_field = matches!(&found["joint"], "(" | ",")
            && pattern!(r"^[A-Za-z_.-]+\d?$|^[a-z-]+:").is_match(value.as_str());
        // `Kind::Secret => "..."` is an arm of a `match`.
        let is_arm = line.get(..found.name("name")?.start())?.ends_with("::") && &found["joint"] == "=>";
        let is_whole = found.name("part").is_none();
        (is_whole && !is_field && !is_arm && fits_name(&found["name"], value.as_str())).then_some(value)
    })
}

/// `password: ...` in YAML, `PASSWORD=...` in a script.
fn unquoted(line: &str, language: Language) -> Option<Match<'_>> {
    if !matches!(language, Language::Data | Language::Unstated | Language::OtherCode) {
        return None;
    }
    let found = pattern!(
        r"^\s*(-\s+|export |ENV )?(?<name>[\w.-]+)\s*[=:]\s*",
        r#"(?<a>[^\s"'`(\[{*&!|>][^\s(]*)\s*(\s#.*)?$"#,
    )
    .captures(line)?;
    let value = value(&found)?;
    // In code, what is not quoted is a name.
    let is_name = pattern!(r"^[A-Za-z_.]+[,;]?$|[,;\]]$").is_match(value.as_str());
    let is_setting = language == Language::Data && !line.ends_with([',', ';']);
    ((!is_name || is_setting) && fits_name(&found["name"], value.as_str())).then_some(value)
}

/// In a URL, a header or a connection string. A passphrase alone may hold spaces.
fn placed(line: &str) -> impl Iterator<Item = Match<'_>> {
    let places = pattern!(
        r#"\b[a-z][\w+]*://[^\s:/@"']*:(?<a>[^\s/@"']+)@(?<host>[\w.-]+)"#,
        r#"|["' ](Bearer|Basic) (?<b>[\w.~+/-]{16,}=*)["']|[;?&](?i:password|pwd)=(?<c>[^\s;&"'`]+)"#,
        r#"|(getConnection|[bB]asic_?[aA]uth|PasswordCredentials|\.login)\([^()]*,\s*"(?<d>[^"\s]+)"\s*\)|(?i:passphrase) ?= ?["'](?<e>[^"':]{12,})["']"#,
    );
    let example = pattern!(r"^(localhost|127\.0\.0\.1|host(name)?)$|(^|\.)example\.(com|org|net)$");
    places.captures_iter(line).filter_map(|found| {
        let is_example = found.name("host").is_some_and(|host| example.is_match(host.as_str()));
        let is_word = |value: &Match<'_>| pattern!(r"^[A-Za-z_-]+$").is_match(value.as_str());
        value(&found).filter(|value| !(is_word(value) && (is_example || found.name("b").is_some())))
    })
}

fn value<'a>(found: &Captures<'a>) -> Option<Match<'a>> {
    ["a", "b", "c", "d", "e"].into_iter().find_map(|name| found.name(name))
}

/// Whether `name` is that of a credential, and `value` could be one of its kind.
fn fits_name(name: &str, value: &str) -> bool {
    let is_password =
        pattern!(r"(?i)(password|passwd|passphrase|(^|[_.-])(pwd|pass)|secret(_?key)?(_base)?)$")
            .is_match(name);
    let is_key = pattern!(r"(?i)((api|access|private|signing|encryption|auth|license)[_.-]?key|token)$")
        .is_match(name);
    let is_varied = pattern!(r"\d.*[A-Za-z]|[A-Za-z].*\d|^[sr]k[-_]|^[A-Za-z]{20,}$").is_match(value)
        && !pattern!(r"^[a-z]*([A-Z][a-z]+)+$").is_match(value);
    let letters = |text: &str| text.to_ascii_lowercase().replace(|c: char| !c.is_ascii_alphanumeric(), "");
    // `PASSWORD = "user_password"` names a field.
    let names_itself = letters(name).ends_with(&letters(value))
        || pattern!(r"(?i)^[a-z_.-]*[_.-]password$|^[a-z]+(?-i:Password)$").is_match(value);
    // `existingSecret: orders-db` says where a credential is kept.
    let is_reference = pattern!(r"(?i)(existing|pull|tls)_?secret$").is_match(name);
    !names_itself
        && !is_reference
        && (is_password && value.len() >= 5 || is_key && is_varied && value.len() >= 10)
}
