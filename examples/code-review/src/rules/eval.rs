//! Text that is run as code (CWE-95).

use super::{Hit, Rule, blame, severity};
use crate::code::Fact;
use crate::finding::Severity;
use crate::language::Language::{self, JavaScript, Python};
use crate::pattern::pattern;

/// `exec_is_node` says that a bare `exec` starts a shell, and is not Python's.
pub(super) fn check(fact: &Fact<'_>, language: Language, exec_is_node: bool) -> Option<Hit> {
    let Fact::Call(call) = fact else { return None };
    let code = match call.path {
        "eval" if language.may_be(Python) || language == JavaScript => call.arguments.first(),
        "exec" | "builtins.exec" | "builtins.eval" if language.may_be(Python) && !exec_is_node => {
            call.arguments.first()
        }
        "Function" if language.may_be(JavaScript) => call.arguments.last(),
        "setTimeout" | "setInterval" => call.arguments.first().filter(|code| code.is_built()),
        "vm.Script" | "Eval.me" | "MVEL.eval" | "Ognl.getValue" => call.arguments.first(),
        path if is_interpreter(path) => call.arguments.first(),
        _ => None,
    }?;
    // A parser of another kind has a method of this name too.
    if call.name() == "parseExpression" && !language.may_be(Language::Java) {
        return None;
    }
    let (hole, line) = code.holes().find_map(|hole| {
        let line = if call.place.is_added { call.place.line } else { blame(hole, None)? };
        Some((hole, line))
    })?;
    let message = format!(
        "`{}` runs `{}` as code. Whoever controls it can run anything in this process.",
        call.name(),
        hole.name
    );
    let fix = match language {
        Python => {
            "Parse data with `json.loads` or `ast.literal_eval`, and choose behaviour from a dictionary of functions."
        }
        JavaScript => "Parse data with `JSON.parse`, and choose behaviour from a map of functions.",
        _ => {
            "Read the text with a parser for its format, such as JSON, and choose behaviour from a fixed table."
        }
    };
    Some(Hit { rule: Rule::EVAL, line, severity: severity(hole, Severity::High), message, fix })
}

fn is_interpreter(path: &str) -> bool {
    pattern!(
        r"^(window|global|globalThis|js_sys)\.eval$|^vm\.(runIn\w+Context|RunString)$",
        r"|(?i:engine|engineByName|interp|interpreter)\.[eE]val$|(?i:groovyShell)\.(evaluate|parse)$",
        r"|(?i:parser)\.parseExpression$|^(lua\.load|L\.DoString|vm\.Run)$|(?i:engine)\.eval_expression$",
    )
    .is_match(path)
}
