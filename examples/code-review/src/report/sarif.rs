//! A [`Report`] as SARIF 2.1.0, which code scanning and editors read.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{Report, safe_json};
use crate::finding::{Category, Finding, Severity};
use crate::rules::Rule;
use crate::text::url_path;

impl Report {
    /// The report as a SARIF 2.1.0 log with one run.
    pub fn to_sarif(&self) -> String {
        let mut rules = BTreeMap::new();
        let mut results = Vec::new();
        for (finding, fingerprint) in self.findings.iter().zip(self.fingerprints()) {
            let id = finding.rule.clone().unwrap_or_else(|| {
                format!("model/{}", finding.cwe.clone().unwrap_or_else(|| finding.category.to_string()))
            });
            // Findings come worst first, so a rule is described by its worst.
            rules.entry(id.clone()).or_insert_with(|| rule(&id, finding));
            results.push(self.result(&id, finding, &fingerprint));
        }
        let notes: Vec<_> =
            self.notes.iter().map(|note| json!({ "level": "note", "message": message(note) })).collect();
        let rules: Vec<_> = rules.into_values().collect();
        safe_json(&json!({
            "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
            "version": "2.1.0",
            "runs": [{
                "tool": { "driver": { "name": "code-review", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
                "invocations": [{ "executionSuccessful": !self.has_failed_pass, "toolExecutionNotifications": notes }],
                "results": results,
                "properties": { "summary": self.summary, "risk": self.risk, "verdict": self.verdict, "model": self.model },
            }],
        }))
    }

    fn result(&self, id: &str, finding: &Finding, fingerprint: &str) -> Value {
        let (file, line) =
            (json!({ "uri": url_path(&finding.path) }), json!({ "startLine": finding.line.max(1) }));
        let mut result = json!({
            "ruleId": id,
            "level": level(finding.severity),
            "message": message(&format!("{} Fix: {}", finding.message, finding.fix)),
            "locations": [{ "physicalLocation": { "artifactLocation": file, "region": line } }],
            "partialFingerprints": { "codeReview/v1": fingerprint },
            "properties": { "severity": finding.severity, "category": finding.category },
        });
        if let Some(code) = self.suggestion(finding) {
            let replacement = json!({ "deletedRegion": line, "insertedContent": { "text": code } });
            result["fixes"] =
                json!([{ "artifactChanges": [{ "artifactLocation": file, "replacements": [replacement] }] }]);
        }
        result
    }
}

fn rule(id: &str, worst: &Finding) -> Value {
    let title = Rule::ALL.iter().find(|rule| rule.id == id).map_or(id, |rule| rule.title);
    let cwe = worst.cwe.as_ref().map(|cwe| format!("external/cwe/{}", cwe.to_lowercase()));
    let tags: Vec<_> = [worst.category.to_string()].into_iter().chain(cwe).collect();
    let mut rule = json!({ "id": id, "shortDescription": { "text": title }, "properties": { "tags": tags } });
    if worst.category == Category::Security {
        // GitHub ranks alerts by this score, on the scale of CVSS.
        rule["properties"]["security-severity"] = json!(match worst.severity {
            Severity::Critical => "9.5",
            Severity::High => "8.0",
            Severity::Medium => "5.5",
            Severity::Low => "2.0",
        });
    }
    rule
}

/// In a SARIF message, brackets make links.
fn message(text: &str) -> Value {
    json!({ "text": text.replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]") })
}

fn level(severity: Severity) -> &'static str {
    match severity {
        Severity::Critical | Severity::High => "error",
        Severity::Medium => "warning",
        Severity::Low => "note",
    }
}
