//! What a file's name says about its content.

use crate::pattern::pattern;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Language {
    Python,
    /// TypeScript too.
    JavaScript,
    Go,
    Java,
    Rust,
    /// Code of no stated language, perhaps mixed with prose. It is read with the habits of all five.
    Unstated,
    /// Source code that only the secret rule can read.
    OtherCode,
    /// Documentation and translations.
    Prose,
    /// Settings, data and all the rest.
    Data,
}

impl Language {
    pub(crate) fn of_path(path: &str) -> Self {
        let name = path.rsplit(['/', '\\']).next().unwrap_or(path);
        let is_translation = |folder| {
            matches!(folder, "locale" | "locales" | "i18n" | "lang" | "translations" | "l10n" | "intl")
        };
        match name.rsplit_once('.').and_then(|(_, extension)| Self::named(extension)).unwrap_or(Self::Data) {
            Self::Data if path.split('/').any(is_translation) || is_named_for_locale(name) => Self::Prose,
            language => language,
        }
    }

    /// The language of a file extension, or of the label on a Markdown fence.
    pub(crate) fn named(name: &str) -> Option<Self> {
        Some(match name.to_ascii_lowercase().as_str() {
            "py" | "pyi" | "pyw" | "python" | "python3" => Self::Python,
            "js" | "jsx" | "mjs" | "cjs" | "ts" | "tsx" | "mts" | "cts" | "javascript" | "typescript" => {
                Self::JavaScript
            }
            "go" | "golang" => Self::Go,
            "java" => Self::Java,
            "rs" | "rust" => Self::Rust,
            "c" | "h" | "cc" | "cpp" | "hpp" | "cs" | "csharp" | "php" | "rb" | "ruby" | "kt" | "kotlin"
            | "scala" | "swift" | "pl" | "lua" | "ex" | "dart" | "vue" | "svelte" | "sh" | "bash" | "ps1" => {
                Self::OtherCode
            }
            "md" | "markdown" | "mdx" | "rst" | "adoc" => Self::Prose,
            "json" | "yaml" | "yml" | "toml" | "ini" | "env" | "properties" | "xml" | "sql" | "html" => {
                Self::Data
            }
            _ => return None,
        })
    }

    /// Whether the rules that follow strings into calls can read it.
    pub(crate) fn is_parsed(self) -> bool {
        !matches!(self, Self::OtherCode | Self::Prose | Self::Data)
    }

    /// Whether code in this language may use what `other` has.
    pub(crate) fn may_be(self, other: Self) -> bool {
        self == other || self == Self::Unstated
    }
}

fn is_named_for_locale(name: &str) -> bool {
    pattern!(r"^[a-z]{2}[-_][A-Z]{2}\.\w+$|^[mM]essages(_\w+)?\.properties$|\.(pot?|xliff|xlf|arb|ftl)$")
        .is_match(name)
}

/// Whether a path is that of a manual or a benchmark, whose code only its authors run.
pub(crate) fn is_tooling(path: &str) -> bool {
    pattern!(r"^(docs?|benchmarks?|benches)/").is_match(path)
}

/// Whether a path is laid out as a test or its data, which no attacker's input reaches.
pub(crate) fn is_test(path: &str) -> bool {
    const FOLDERS: [&str; 8] = ["test", "tests", "__tests__", "spec", "testdata", "fixtures", "e2e", "it"];
    const MARKS: [&str; 6] = ["_test.", "_tests.", ".test.", ".spec.", "Test.java", "Tests.java"];
    let mut parts = path.rsplit('/');
    let name = parts.next().unwrap_or(path);
    name.starts_with("test_")
        || matches!(name, "conftest.py" | "tests.py" | "tests.rs")
        || MARKS.iter().any(|mark| name.contains(mark))
        || parts.any(|folder| FOLDERS.contains(&folder))
}
