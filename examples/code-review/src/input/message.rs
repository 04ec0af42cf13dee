//! Finds the code in a chat message.

use crate::change::{Change, File};
use crate::diff::{self, Counts, Reader};
use crate::language::Language;
use crate::pattern::pattern;
use crate::rules::secrets;

/// Whether text that is not a tool's output still holds a diff or fenced code.
pub(super) fn has_blocks(lines: &[&str]) -> bool {
    // Fences inside source code, as in a doc comment, do not make it a message.
    let before = lines.iter().position(|line| pattern!(r"^(```|~~~|@@ -\d)").is_match(line));
    lines.iter().any(|line| line.starts_with("diff --git "))
        || before.is_some_and(|end| !lines.iter().take(end).any(|line| is_statement(line)))
}

pub(super) fn parse(lines: &[&str]) -> Change {
    let mut message = Message::default();
    let mut reader = Reader::new(lines, Counts::Forgiven);
    while let Some(line) = reader.peek() {
        if reader.read_part(&mut message.change).unwrap_or(false) {
            continue;
        }
        reader.advance();
        match Fence::opened_by(line) {
            Some(fence) => message.read_block(&fence, &mut reader),
            None => message.prose.push(line),
        }
    }
    message.finish()
}

#[derive(Default)]
struct Message<'a> {
    change: Change,
    prose: Vec<&'a str>,
    snippets: usize,
}

impl<'a> Message<'a> {
    fn read_block(&mut self, fence: &Fence<'a>, reader: &mut Reader<'a, '_>) {
        self.prose.push(fence.before);
        let mut block = Vec::new();
        let mut next = Some(fence.code).filter(|code| !code.is_empty()).or_else(|| reader.advance());
        while let Some(line) = next {
            let indent = line.bytes().take(fence.indent).take_while(|&byte| byte == b' ').count();
            let line = line.get(indent..).unwrap_or(line);
            if let Some((code, after)) = fence.closed_by(line, &block) {
                block.extend(Some(code).filter(|code| !code.trim().is_empty()));
                self.prose.push(after);
                break;
            }
            block.push(line);
            next = reader.advance();
        }
        self.add_code(&block, fence.label);
    }

    fn add_code(&mut self, lines: &[&str], label: &str) {
        if lines.iter().all(|line| line.trim().is_empty()) {
            return;
        }
        let is_diff = matches!(label, "diff" | "patch") || diff::is_tool_output(lines);
        if let Some(Ok(inner)) = is_diff.then(|| diff::parse(lines, Counts::Forgiven))
            && (!inner.files.is_empty() || diff::is_tool_output(lines))
        {
            return self.change.merge(inner);
        }
        let path = loop {
            self.snippets += 1;
            let path = match self.snippets {
                1 => diff::UNNAMED.to_owned(),
                n => format!("{}-{n}", diff::UNNAMED),
            };
            if self.change.position(&path).is_none() {
                break path;
            }
        };
        let mut file = File::whole(path, lines);
        if is_diff || is_marked(lines) {
            file.hunks = vec![diff::headerless_hunk(lines)];
        }
        file.language = Language::named(label).unwrap_or(Language::Unstated);
        self.change.add(file);
    }

    fn finish(mut self) -> Change {
        let prose = std::mem::take(&mut self.prose);
        // Beside a block of code, a mention such as "see load()" is not more code.
        let is_code = if self.change.files.is_empty() { mentions_code } else { is_statement };
        if prose.iter().any(|line| is_code(line) || secrets::holds_secret(line)) {
            self.add_code(&prose, "");
        } else {
            prose.iter().for_each(|line| self.change.describe(line));
        }
        self.change
    }
}

/// A diff with no header at all: lines of code that start with `+` or `-` in the first column.
fn is_marked(lines: &[&str]) -> bool {
    lines.iter().any(|line| {
        line.strip_prefix('+').is_some_and(|code| pattern!(r"^\s*\w").is_match(code) && mentions_code(code))
    })
}

fn is_statement(line: &str) -> bool {
    pattern!(
        r#"[\w\]]\s*(\+=|:=|=)\s*(\w*["'`]|[\w.:]+!?\()|\w!?\(\s*&?\w*["'`]"#,
        r"|^\s*(return |await )?[\w.]+\(.*\);?\s*$|^\s*(def|fn|func|function) \w+\(",
    )
    .is_match(line)
}

fn mentions_code(line: &str) -> bool {
    is_statement(line)
        || pattern!(
            r"\w!?\(([^s]|s[^)])|[\w\]]\s*(\+=|:=|=)\s*\S|[;{}]\s*$|\b(SELECT|INSERT|UPDATE|DELETE)\s",
            r"|^\s*(import [\w.]+\s*$|from [\w.]+ import |#include|#!/|class \w+:)",
        )
        .is_match(line)
}

/// The opening of a fenced block, which may follow prose on its line, and have code after it.
struct Fence<'a> {
    before: &'a str,
    indent: usize,
    marks: &'a str,
    label: &'a str,
    code: &'a str,
}

impl<'a> Fence<'a> {
    fn opened_by(line: &'a str) -> Option<Self> {
        let found = pattern!(r"```+|^ *~~~+").find(line)?;
        let marks = found.as_str().trim_start();
        let (before, rest) = (line.get(..found.end() - marks.len())?, line.get(found.end()..)?.trim());
        let (word, after) = rest.split_once(' ').unwrap_or((rest, ""));
        let is_label = Language::named(word).is_some() || pattern!(r"^[\w+#,.-]*$").is_match(rest);
        let (label, code) = if is_label { (word, after) } else { ("", rest) };
        let is_attribute =
            pattern!(r#"^(title|file|filename|hl_lines|linenums)=|^\{[\d,-]+\}$"#).is_match(code);
        let indent = if before.trim().is_empty() { before.len() } else { 0 };
        Some(Self { before, indent, marks, label, code: if is_attribute { "" } else { code } })
    }

    /// The code before the closing marks and the prose after them, if `line` closes the block.
    fn closed_by(&self, line: &'a str, block: &[&str]) -> Option<(&'a str, &'a str)> {
        let (code, after) = line.split_once(self.marks)?;
        let after = after.trim_start_matches(['`', '~']);
        let in_diff =
            matches!(self.label, "diff" | "patch") || diff::is_tool_output(block.get(..2).unwrap_or(block));
        // A diff of Markdown has fences of its own, and code may quote one in a comment or a string.
        let is_quoted = (in_diff && matches!(code, " " | "+" | "-"))
            || pattern!(r#"^[+ -]?\s*(//[/!]?|#|\*)\s*$|["']$"#).is_match(code) && !after.starts_with(' ');
        (!is_quoted).then_some((code, after))
    }
}
