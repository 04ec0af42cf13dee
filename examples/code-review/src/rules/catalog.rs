//! Every rule, by the id that reports and settings know it by. An id never changes.

use crate::finding::Category::{self, Performance, Security};

/// A kind of fault that is found without a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rule {
    /// The name in findings and settings, such as `sql-injection`.
    pub id: &'static str,
    /// What it finds, in a few words.
    pub title: &'static str,
    /// The weakness, such as `CWE-89`.
    pub cwe: &'static str,
    /// The category of its findings.
    pub category: Category,
}

macro_rules! rules {
    ($($name:ident: $id:literal, $cwe:literal, $category:ident, $title:literal;)*) => {
        impl Rule {
            $(pub(super) const $name: Self = Self { id: $id, title: $title, cwe: $cwe, category: $category };)*

            /// All the rules.
            pub const ALL: &'static [Self] = &[$(Self::$name),*];
        }
    };
}

rules! {
    SECRET: "hardcoded-secret", "CWE-798", Security, "A credential in the source";
    SQL: "sql-injection", "CWE-89", Security, "SQL built from strings";
    EVAL: "code-injection", "CWE-95", Security, "Text run as code";
    SHELL: "shell-injection", "CWE-78", Security, "A value in a shell's command line";
    DESERIALIZATION: "unsafe-deserialization", "CWE-502", Security, "Data read by a format that can run code";
    HTML: "html-injection", "CWE-79", Security, "A value in HTML without escaping";
    TLS: "tls-verification-off", "CWE-295", Security, "Certificate checks turned off";
    HASH: "weak-hash", "CWE-328", Security, "MD5 or SHA-1";
    QUERY_IN_LOOP: "query-in-loop", "CWE-1073", Performance, "A database query for each item";
    REQUEST_IN_LOOP: "request-in-loop", "CWE-1050", Performance, "An HTTP request for each item";
}
