//! What a call returns, for the functions that build, pass on or make safe a string.

use super::flow::Scope;
use super::{Call, Fact, Hole, Value};
use crate::pattern::pattern;

impl Scope<'_> {
    /// The rules hear of the call if it `is_real`, and does more than build a string.
    pub(super) fn call(&mut self, call: &Call<'_>, is_real: bool) -> Value {
        let (owner, name) = call.path.rsplit_once('.').unwrap_or(("", call.path));
        let is_method = call.receiver.is_some() || !owner.is_empty();
        let receiver = call.receiver.cloned().unwrap_or_else(|| self.lookup(owner, call.place));
        if let Some(value) = self.build(call, owner, is_method.then_some(&receiver)) {
            return value;
        }
        if is_real {
            (self.report)(Fact::Call(call));
        }
        let is_safe = pattern!(
            r"^(int|float|bool|len|abs|round|size|Number|parse(Int|Long|Float)|Atoi|Itoa|Format(Int|Uint)|UUID|uuid4)$",
            r"|^(SQL|Identifier|Literal|concat|env|stringify|include_str|parameter(ize)?)$|(?i:quote|escape|saniti[sz]e|placeholder)",
            r"|^(forHtml\w*|encodeForHTML|[hH]tmlEncode|encodeHTML|encode_(text|safe|minimal)|encodeURIComponent|esc|format_html\w*)$",
        );
        let is_marks =
            |value: &Value| pattern!(r"^[\s,(]*(\?|%s|\$[§0]*|:§0?)[\s,)]*$").is_match(&value.outline());
        let is_lookup = is_method && name == "get" && receiver.is_fixed() && !receiver.outline().is_empty();
        if is_safe.is_match(name) && !pattern!(r"^(un|get|find|load)").is_match(name)
            || is_lookup
            || call.arguments.iter().any(is_marks)
        {
            return Value::harmless();
        }
        let named = self.lookup(call.path, call.place);
        let is_input = [&named, &receiver]
            .into_iter()
            .chain(call.arguments)
            .flat_map(Value::holes)
            .any(|hole| hole.is_input);
        Value::hole(Hole { name: format!("{}()", call.path).into(), place: call.place, is_input })
    }

    fn build(&mut self, call: &Call<'_>, owner: &str, receiver: Option<&Value>) -> Option<Value> {
        let captured = |name: &str| self.lookup(name, call.place);
        Some(match (call.path, call.name(), receiver, call.arguments) {
            ("fmt.Sprintf" | "String.format" | "util.format" | "sprintf", _, _, [text, rest @ ..]) => {
                text.fill_percent(rest)
            }
            ("format" | "std.format" | "MessageFormat.format", _, None, [text, rest @ ..])
            | ("std.format" | "MessageFormat.format", _, _, [text, rest @ ..]) => {
                text.fill_braces(rest, captured)
            }
            (_, "format", Some(text), arguments) if text.has_text() => text.fill_braces(arguments, captured),
            (_, "formatted", Some(text), arguments) => text.fill_percent(arguments),
            ("strings.Join" | "String.join", _, _, parts)
            | ("vec" | "List.of" | "Arrays.asList", _, _, parts) => {
                let list = Value::list(parts.iter().cloned());
                if call.name().eq_ignore_ascii_case("join") { list.joined() } else { list }
            }
            (_, "join", Some(list), [] | [_]) if list.is_list() || !list.has_text() && owner != "shlex" => {
                list.clone().joined()
            }
            (_, "join", Some(_), [list]) if owner != "shlex" => list.clone().joined(),
            (_, "replace" | "replaceAll", _, [_, new]) if new.outline() == "''" => Value::harmless(),
            (_, "replace" | "replaceAll", Some(text), [old, new]) if text.has_text() && old.is_fixed() => {
                let (old, mut left) = (old.outline(), true);
                text.replace(pattern!(r"[:$@#%{<?]+\w*[}>%]*|\w+"), |slot| {
                    (slot == old && std::mem::take(&mut left)).then(|| new.clone())
                })
            }
            (_, "append" | "push" | "push_str" | "WriteString" | "concat", Some(start), [end])
                if !matches!(owner, "$" | "jQuery") =>
            {
                let whole = self.extend(start.clone(), end);
                if call.name() != "concat" {
                    self.bind(owner.split(".append").next().unwrap_or(owner), &whole);
                }
                whole
            }
            (_, name, Some(text), []) if keeps_text(name) => text.clone(),
            ("String.new" | "StringBuilder" | "StringBuffer", _, _, []) => Value::text(""),
            (
                "str" | "byte" | "String" | "String.from" | "StringBuilder" | "StringBuffer" | "text"
                | "sa.text",
                _,
                _,
                [text],
            )
            | (_, "dedent" | "AssertSqlSafe", _, [text]) => text.clone(),
            _ => return None,
        })
    }
}

fn keeps_text(method: &str) -> bool {
    pattern!(r"^([lr]?strip|trim|lower|upper|to(Lower|Upper)Case|encode|getBytes|as_bytes|to_?[sS]tring|String|to_owned|as_str|as_ref|into|clone)$")
        .is_match(method)
}
