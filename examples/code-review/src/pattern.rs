//! Regular expressions that are compiled once. The `regex` crate matches in linear time.

/// A `&'static Regex` from literals, which are joined. Classes such as `\w` and `\b` are ASCII, which
/// keeps the fast engine at work on text in any script.
macro_rules! pattern {
    ($($part:literal),+ $(,)?) => {{
        #[allow(clippy::expect_used, reason = "the pattern is a literal, which no input can change")]
        static PATTERN: std::sync::LazyLock<regex::Regex> = std::sync::LazyLock::new(|| {
            regex::Regex::new(&$crate::pattern::ascii(concat!($($part),+))).expect("a valid pattern")
        });
        &*PATTERN
    }};
}
pub(crate) use pattern;

pub(crate) fn ascii(pattern: &str) -> String {
    pattern.replace(r"\b", r"(?-u:\b)").replace(r"\w", "[0-9A-Za-z_]").replace(r"\d", "[0-9]")
}
