//! Outside values in a command line that a shell reads (CWE-78).

use super::{Hit, Rule, blame, severity};
use crate::change::Hunk;
use crate::code::{Call, Fact, Value};
use crate::finding::Severity;
use crate::language::Language::{self, Go, Java, JavaScript, Python, Rust};
use crate::pattern::pattern;

/// A bare `exec` runs code in Python and a shell in Node. With no language stated, the hunk's look decides.
pub(super) fn exec_is_node(hunk: &Hunk, language: Language) -> bool {
    let is_node = |text: &str| {
        pattern!(r"child_process|\b(const|function)\b|=>|\$\{|\breq\.|\bshell: true").is_match(text)
    };
    language == JavaScript
        || language == Language::Unstated && hunk.new_lines().any(|line| is_node(&line.text))
}

/// How much of `sh -c COMMAND` has gone by. A builder spreads it over several calls.
#[derive(Clone, Copy, PartialEq)]
enum Seen {
    Nothing,
    Shell,
    Flag,
}

pub(super) struct Shell {
    language: Language,
    exec_is_node: bool,
    seen: Seen,
}

impl Shell {
    pub(super) fn new(language: Language, exec_is_node: bool) -> Self {
        Self { language, exec_is_node, seen: Seen::Nothing }
    }

    pub(super) fn check(&mut self, fact: &Fact<'_>) -> Option<Hit> {
        let Fact::Call(call) = fact else { return None };
        let command = self.after_shell_flag(call).or_else(|| self.shell_command(call))?;
        let holes = command.holes().filter_map(|hole| {
            // A whole command that is only passed along may well be the caller's own.
            let usual = if command.has_text() { Severity::High } else { Severity::Medium };
            Some((severity(hole, usual), hole, blame(hole, Some(call.place))?))
        });
        let (severity, hole, line) = holes.min_by_key(|(severity, ..)| std::cmp::Reverse(*severity))?;
        let message = format!(
            "`{}` goes into a command line unquoted. Whoever controls it can run other commands.",
            hole.name
        );
        let fix = match self.language {
            Python => "Pass a list and use no shell: `subprocess.run([\"program\", value], check=True)`.",
            JavaScript => "Pass a list and use no shell: `execFile(\"program\", [value])`.",
            Go => "Run the program itself: `exec.Command(\"program\", value)`.",
            Java => "Run the program itself: `new ProcessBuilder(\"program\", value)`.",
            Rust => "Run the program itself: `Command::new(\"program\").arg(value)`.",
            _ => "Run the program itself, with each value as its own argument, and no shell.",
        };
        Some(Hit { rule: Rule::SHELL, line, severity, message, fix })
    }

    /// The command of a function that always starts a shell, or is told to.
    fn shell_command<'a>(&self, call: &Call<'a>) -> Option<&'a Value> {
        let first = call.arguments.first()?;
        let always = pattern!(
            r"^os\.(system|popen)$|(^|\.)(get(status)?output|create_subprocess_shell|execSync|execaCommand)$",
            r"|^(child_process|childProcess|cp|shell|shelljs|require)\.exec$",
        );
        let is_bare = match call.path {
            "exec" | "execAsync" | "execPromise" => self.exec_is_node,
            "system" | "popen" => self.language.may_be(Python),
            _ => false,
        };
        let is_runtime = pattern!(r"(?i)(runtime|^rt)\.exec$").is_match(call.path) && !first.is_list();
        if always.is_match(call.path) || is_bare || is_runtime {
            return Some(first);
        }
        let mut options = call.arguments.iter().chain(call.arguments.iter().flat_map(Value::items));
        let wants_shell =
            options.any(|option| option.key.as_deref() == Some("shell") && option.outline() == "true");
        // Node joins the list of arguments into the command line too.
        let words = call.arguments.iter().take(if self.exec_is_node { 2 } else { 1 });
        let is_options = |value: &Value| value.items().iter().any(|item| item.key.is_some());
        words.filter(|_| wants_shell).find(|word| !word.is_fixed() && !is_options(word))
    }

    /// The argument after `sh -c`.
    fn after_shell_flag<'a>(&mut self, call: &Call<'a>) -> Option<&'a Value> {
        if !matches!(call.name(), "arg" | "args") {
            self.seen = Seen::Nothing;
        }
        let spread =
            |value: &'a Value| if value.is_list() { value.items() } else { std::slice::from_ref(value) };
        for word in call.arguments.iter().flat_map(spread) {
            let text = word.outline();
            self.seen = match std::mem::replace(&mut self.seen, Seen::Nothing) {
                Seen::Flag => return Some(word),
                Seen::Shell if pattern!(r"(?i)^(-[elux]*c|/c|-command)$").is_match(&text) => Seen::Flag,
                Seen::Shell if text.starts_with('-') => Seen::Shell,
                _ if pattern!(r"^(\S*/)?((ba|z|da|k)?sh|cmd|powershell|pwsh)(\.exe)?$").is_match(&text) => {
                    Seen::Shell
                }
                _ => Seen::Nothing,
            };
        }
        None
    }
}
