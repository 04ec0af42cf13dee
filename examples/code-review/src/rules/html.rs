//! Values that reach a page without escaping (CWE-79).

use super::{Hit, Rule, blame, severity};
use crate::code::{Call, Fact, Hole, Place, Sketch, Value};
use crate::finding::Severity;
use crate::language::Language::{self, Go, Java, JavaScript, Python, Rust};
use crate::pattern::pattern;

pub(super) struct Html {
    language: Language,
    /// The hunk declares a web route, so the markup that it builds is likely a response.
    has_route: bool,
}

impl Html {
    pub(super) fn new(sketch: &Sketch, language: Language) -> Self {
        let route = pattern!(r#"@\w+\.(route|get|post)\("|@(Get|Post|Request)Mapping|#\[(get|post)\(""#);
        Self { language, has_route: route.is_match(&sketch.text) }
    }

    pub(super) fn check(&self, fact: &Fact<'_>) -> Option<Hit> {
        match fact {
            Fact::Set { name: "innerHTML" | "outerHTML" | "__html" | "srcdoc", value, place } => {
                self.hit(value, Some(*place))
            }
            // Where it is shown is out of sight, so this alone does not hold a change back.
            Fact::Set { name, value, .. }
                if is_markup(value) && pattern!(r"(?i)html|markup").is_match(name) =>
            {
                self.hit(value, None).map(|hit| Hit { severity: Severity::Medium, ..hit })
            }
            Fact::Built(value) if is_markup(value) && (self.has_route || has_input(value)) => {
                self.hit(value, None)
            }
            Fact::Call(call) if self.trusts_its_argument(call) => {
                let at = usize::from(call.name() == "insertAdjacentHTML");
                self.hit(call.arguments.get(at)?, Some(call.place))
            }
            Fact::Call(call) if writes_response(call.path) => {
                let filled = match (call.name(), call.arguments) {
                    ("Fprintf", [_, text, rest @ ..]) | ("printf", [text, rest @ ..]) => {
                        Some(text.fill_percent(rest))
                    }
                    _ => None,
                };
                // These answer with `text/html` unless told otherwise.
                let is_page = pattern!(r"^(res\.send|HttpResponse|HTMLResponse|Html|w\.Write)$|getWriter\.")
                    .is_match(call.path)
                    && call.arguments.len() == 1
                    || call.name() == "Fprintf"
                        && call.arguments.first()?.holes().any(|hole| &*hole.name == "w");
                let mut values = filled.iter().chain(call.arguments);
                let value = values
                    .find(|value| is_markup(value) || is_page && value.holes().any(is_visitors_text))?;
                self.hit(value, Some(call.place))
            }
            _ => None,
        }
    }

    fn trusts_its_argument(&self, call: &Call<'_>) -> bool {
        let is_jquery = match call.arguments {
            [only] if self.language.may_be(JavaScript) => {
                pattern!(r"^(\$\w*|jQuery)\.(\w+\.)*html$").is_match(call.path) && call.path != "$.html"
                    || call.name() == "html" && call.receiver.is_some()
                    || pattern!(r"^(\$|jQuery)\.(\w+\.)*(append|prepend|before|after)$").is_match(call.path)
                        && is_markup(only)
            }
            _ => false,
        };
        is_jquery
            || pattern!(
                r"(^|\.)(mark_safe|Markup|SafeString|render_template_string|insertAdjacentHTML|bypassSecurityTrustHtml",
                r"|createContextualFragment|unsafeHTML|PreEscaped|set_inner_html|from_html_unchecked)$",
                r"|^document\.write(ln)?$|^template\.(HTML|JS|HTMLAttr)$",
            )
            .is_match(call.path)
    }

    fn hit(&self, value: &Value, used: Option<Place>) -> Option<Hit> {
        let holes =
            value.holes().filter(|hole| is_visitors_text(hole) || !is_prepared(hole)).filter_map(|hole| {
                // A whole value, or a function's result, may well have been escaped where it was made.
                let is_plain = value.has_text() && !hole.name.ends_with(')');
                let severity = match is_plain {
                    _ if is_visitors_text(hole) => Severity::Critical,
                    true => severity(hole, Severity::High),
                    false => Severity::Medium,
                };
                Some((severity, hole, blame(hole, used)?))
            });
        let (severity, hole, line) = holes.min_by_key(|(severity, ..)| std::cmp::Reverse(*severity))?;
        let message = format!(
            "`{}` goes into HTML without escaping. Whoever controls it can run script in the reader's browser.",
            hole.name
        );
        let fix = match self.language {
            Python => {
                "Render a template that escapes, or pass the value through `html.escape` or `format_html`."
            }
            JavaScript => {
                "Set `textContent`, or escape the value. Clean HTML that must stay HTML with `DOMPurify.sanitize`."
            }
            Go => "Give the plain string to `html/template`, or pass it through `html.EscapeString`.",
            Java => "Render a template that escapes, or pass the value through `Encode.forHtml`.",
            Rust => "Render a template that escapes, or pass the value through `html_escape::encode_text`.",
            _ => "Render a template that escapes, or escape the value for HTML first.",
        };
        Some(Hit { rule: Rule::HTML, line, severity, message, fix })
    }
}

fn writes_response(path: &str) -> bool {
    pattern!(
        r"^(res|resp|response|reply|w|rw|out|writer|pw|c|ctx|self)\.(\w+\.)?(?i:send|end|write|writeString|print(ln|f)?|html|data)$",
        r"|getWriter\.(write|print(ln|f)?)$|^fmt\.Fprint(f|ln)?$|^io\.WriteString$|^(HttpResponse|ResponseEntity|Response)\..*(body|ok)$",
        r"|(^|\.)(HttpResponse\w*|HTMLResponse|Response|make_response|Html|RawHtml|reply\.html)$",
    )
    .is_match(path)
}

/// Read straight from the request, unlike what a function makes of it.
fn is_visitors_text(hole: &Hole) -> bool {
    hole.is_input
        && pattern!(r"\.(args|GET|POST|form|(query|params|body)\.|getParameter|FormValue|URL\.)|location\.")
            .is_match(&hole.name)
}

fn has_input(value: &Value) -> bool {
    value.holes().any(|hole| hole.is_input)
}

/// Known tags only, since `<input>` in a usage line and XML look much the same.
fn is_markup(value: &Value) -> bool {
    value.is_built()
        && pattern!(
            r"(?i)</?(html|body|h[1-6]|p|div|span|a|b|i|em|strong|li|ul|td|tr|table|script|pre|br|img|form|textarea|button)[ />]",
            r"|<(input|option|meta|iframe) \w+=",
        )
        .is_match(&value.outline())
}

/// Its name says that it is a number, a translation, or markup that the program made.
fn is_prepared(hole: &Hole) -> bool {
    pattern!(
        r"(?i)safe|saniti[sz]ed|escaped|clean|render|highlight|svg|icon|(count|index|width|height|total|percent)$",
        r"|^(t|_|\$t|i18n\.\w+|gettext|i|n|idx)(\(\))?$|toFixed\(\)$|\.(inner|outer)HTML$",
    )
    .is_match(&hole.name)
}
