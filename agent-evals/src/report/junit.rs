//! The report as JUnit XML, which CI services show.

use super::scores::totals;
use crate::text::{shorten, visible};
use crate::{Report, Row};

/// Parsers refuse very long attributes and texts. The JSON has everything.
const LONGEST_TEXT: usize = 10_000;

impl Report {
    /// JUnit XML, with a test case for each row. Characters that XML forbids are spelled out, as `\u{0}`.
    pub fn to_junit(&self) -> String {
        let (name, tests, errors) = (escape(&self.name), self.rows.len(), self.errors());
        let (failures, time) = (tests - self.passed() - errors, self.duration.as_secs_f64());
        let about = format!(
            r#"name="{name}" tests="{tests}" failures="{failures}" errors="{errors}" time="{time:.3}""#
        );
        let mut xml = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {about}>\n");
        xml += &format!("  <testsuite {about}>\n    <properties>\n");
        let scores =
            totals(&self.rows).into_iter().map(|(name, total)| (format!("score.{name}"), total.mean()));
        let figures = [("pass_rate", self.pass_rate()), ("tokens", self.usage().total_tokens() as f64)];
        for (name, value) in figures.map(|(name, value)| (name.to_owned(), value)).into_iter().chain(scores) {
            xml += &format!("      <property name=\"{}\" value=\"{value}\"/>\n", escape(&name));
        }
        xml += "    </properties>\n";
        xml.extend(self.rows.iter().map(|row| test_case(&name, row)));
        xml + "  </testsuite>\n</testsuites>\n"
    }
}

fn test_case(suite: &str, row: &Row) -> String {
    let (name, time) = (escape(&row.label()), row.duration.as_secs_f64());
    let mut xml = format!("    <testcase classname=\"{suite}\" name=\"{name}\" time=\"{time:.3}\">\n");
    let faults: Vec<_> = row.faults().iter().map(|fault| escape(fault)).collect();
    if let Some(first) = faults.first() {
        let tag = if row.has_error() { "error" } else { "failure" };
        xml += &format!("      <{tag} message=\"{first}\">{}</{tag}>\n", faults.join("\n"));
    }
    if let Some(output) = &row.output {
        xml += &format!("      <system-out>{}</system-out>\n", escape(&output.to_string()));
    }
    xml + "    </testcase>\n"
}

fn escape(text: &str) -> String {
    let text = visible(&shorten(text, LONGEST_TEXT));
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
