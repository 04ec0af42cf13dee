//! Text that only stands in for a credential.

use crate::pattern::pattern;

pub(super) fn is_placeholder_token(text: &str) -> bool {
    pattern!(r"(?i)example|x{6}|0{12}|your|placeholder|redacted|dummy").is_match(text)
}

pub(super) fn is_placeholder(value: &str) -> bool {
    value.len() < 4
        || is_placeholder_token(value)
        || !value.is_ascii()
        // The version of a package whose name ends like a credential's.
        || pattern!(r"^[~^=<>v]*\d{1,3}(\.[0-9x*]{1,3}){1,2}([-+][\w.]+)?$").is_match(value)
        || pattern!(
            r"(?i)^((my|the|some|a|test|new|old)[_-]?)?(pass(word|wd)?|pwd|secret|token|(api|secret)?[_-]?key|user(name)?)$",
            r"|^(true|false|none|null|string|required|optional|include|hidden|inherit|unset|empty|undefined|text",
            r"|test|testing|postgres|root|mysql|foo|bar|foobar|default)$",
            r"|change[_-]?(me|this|it)|replace|^todo|^fake|^sample|^insert|[_-]here$|masked|xxx|\*\*\*|\.\.\.",
            r"|^\$[a-z_{(]\w*[}):]|^\$[a-z_]+$|\$\{|\{\{|\{\w*\}|^[<\[].*[>\]]$|^%|^[/.#:@~),;]|^https?:|^\W+$|^env[:.(]|^enc[\[(]",
            r"|(?-i:^[A-Z]+(_[A-Z0-9]+)+$)|^[a-z]+(\.[a-z_]+)+$",
        )
        .is_match(value)
}
