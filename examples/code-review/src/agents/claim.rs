//! What a model says that it found, and the checks on it. The doc comments are what the model reads.

use typed_agent::prelude::*;

use crate::deps::ReviewDeps;
use crate::finding::{Category, Severity};
use crate::redact::redact;
use crate::text::visible;

/// The result of your pass.
#[derive(Debug, Deserialize, JsonSchema)]
pub(crate) struct Claims {
    /// The faults, if there are any.
    pub(crate) findings: Vec<Claim>,
}

/// A fault in the change.
#[derive(Debug, Deserialize, JsonSchema)]
pub(crate) struct Claim {
    /// The file, spelled as in the change.
    pub(crate) path: String,
    /// The line's number in the new file.
    #[schemars(range(min = 1))]
    pub(crate) line: u32,
    /// The code on that line, copied exactly. Always give it.
    #[serde(default)]
    code: String,
    pub(crate) severity: Severity,
    pub(crate) category: Category,
    /// The weakness, such as CWE-89, if one fits.
    #[schemars(regex(pattern = r"^CWE-[0-9]{1,5}$"))]
    pub(crate) cwe: Option<String>,
    /// What is wrong, and what can come of it.
    #[schemars(length(min = 1))]
    pub(crate) message: String,
    /// What to do instead.
    #[schemars(length(min = 1))]
    pub(crate) fix: String,
    /// The code that replaces this one line, with its indentation, if that alone mends the fault.
    pub(crate) replacement: Option<String>,
}

/// Why a claim cannot stand.
pub(crate) enum Doubt {
    NotInChange,
    Misquoted,
    AlreadyThere,
}

impl Claim {
    pub(crate) fn doubt(&self, deps: &ReviewDeps) -> Option<Doubt> {
        let shown = |number| Some(squeeze(&visible(&deps.mask.apply(&deps.line(&self.path, number)?.text))));
        let Some(line) = shown(self.line) else { return Some(Doubt::NotInChange) };
        let quoted = self.code.lines().map(squeeze).filter(|code| !code.is_empty()).collect::<Vec<_>>();
        let is_there = |code: &String| line.contains(code.trim_start_matches('+').trim_end_matches('…'));
        if !quoted.is_empty() && !quoted.iter().any(is_there) {
            return Some(Doubt::Misquoted);
        }
        let stands_here = |code: &str| {
            let mut lines = (self.line..=u32::MAX).zip(code.lines());
            !code.trim().is_empty() && lines.all(|(number, code)| shown(number) == Some(squeeze(code)))
        };
        // New indentation can be the whole of a fix.
        let is_indented_anew = |code: &str| {
            let indent = |code: &str| code.len() - code.trim_start().len();
            indent(code) > 0
                && deps.line(&self.path, self.line).is_some_and(|line| indent(&line.text) != indent(code))
        };
        let replacement = self.replacement.as_deref().filter(|code| !is_indented_anew(code));
        (replacement.is_some_and(stands_here) || stands_here(self.fix.trim_matches('`')))
            .then_some(Doubt::AlreadyThere)
    }

    fn objection(&self, deps: &ReviewDeps) -> Option<String> {
        let doubt = self.doubt(deps)?;
        let (path, line) = (visible(&redact(&deps.mask, &self.path)), self.line);
        Some(match (doubt, deps.nearest(&self.path, line)) {
            (_, None) => format!("`{path}` is not a file of the change."),
            (Doubt::NotInChange, Some(nearest)) => {
                format!("Line {line} of `{path}` is not in the change. Nearest lines that are: {nearest:?}.")
            }
            (Doubt::Misquoted, _) => {
                format!("Line {line} of `{path}` does not hold the code that you quote.")
            }
            (Doubt::AlreadyThere, _) => format!("Line {line} of `{path}` already is what you propose."),
        })
    }
}

fn squeeze(code: &str) -> String {
    code.split_whitespace().collect()
}

/// Sends back each claim that the change does not bear out. The last answer is let through, so that one
/// stray claim does not cost the whole pass: the report sets it aside, and says so.
pub(super) async fn check(ctx: RunContext<ReviewDeps>, claims: Claims) -> Result<Claims, ToolError> {
    let objections: Vec<_> = claims.findings.iter().filter_map(|claim| claim.objection(ctx.deps())).collect();
    if objections.is_empty() || ctx.retry() >= ctx.max_retries() {
        return Ok(claims);
    }
    Err(ModelRetry::new(format!("{}\nCorrect each of these, or drop it.", objections.join("\n"))).into())
}
