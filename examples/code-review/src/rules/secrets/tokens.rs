//! Credentials in the format that a service gives them.

use super::Secret;
use super::placeholder::is_placeholder_token;
use crate::finding::Severity;
use crate::pattern::pattern;

pub(super) fn find(line: &str) -> impl Iterator<Item = Secret<'_>> {
    const SERVICES: [(&str, &str); 9] = [
        ("AIza", "A Google API key"),
        ("A", "An AWS access key"),
        ("glpat", "A GitLab token"),
        ("g", "A GitHub token"),
        ("xox", "A Slack token"),
        ("hooks", "A Slack webhook address"),
        ("sk_", "A Stripe key"),
        ("sk-", "A model provider's API key"),
        ("eyJ", "A signed token (JWT)"),
    ];
    let formats = pattern!(
        r"\b((AKIA|ASIA)[0-9A-Z]{16}\b|gh[pousr]_[A-Za-z0-9]{30,}|github_pat_\w{40,}|glpat-[\w-]{20,}",
        r"|xox[abprs]-[0-9][\w-]{15,}|hooks\.slack\.com/services/T\w+/B\w+/\w{20,}|[sr]k_live_[A-Za-z0-9]{16,}",
        r"|sk-((proj|ant|svcacct|or)-[\w-]{20,}|[A-Za-z0-9]{20,})|AIza[\w-]{35}|(npm|hf)_[A-Za-z0-9]{34,}",
        r"|SG\.[\w-]{22}\.[\w-]{43}|eyJ[\w-]{10,}\.eyJ[\w-]{10,}\.[\w-]{20,})",
    );
    formats.find_iter(line).map(|found| {
        let text = found.as_str();
        let what = SERVICES
            .iter()
            .find(|(start, _)| text.starts_with(start))
            .map_or("An API token", |(_, what)| what);
        // A JWT expires, and most that are written down are samples.
        let severity = if text.starts_with("eyJ") { Severity::Medium } else { Severity::Critical };
        Secret { text, what, severity: (!is_placeholder_token(text)).then_some(severity) }
    })
}
