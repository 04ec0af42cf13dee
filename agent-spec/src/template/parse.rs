//! From a template's text to its tree.

use super::{Block, Fault, Kind, Node, Path, Start, Template};
use crate::error::unknown;

const MAX_DEPTH: usize = 32;
const BLOCKS: [(&str, Kind); 4] =
    [("if", Kind::If), ("unless", Kind::Unless), ("each", Kind::Each), ("with", Kind::With)];

impl Template {
    pub(crate) fn parse(text: &str) -> Result<Self, Fault> {
        match (Parser { rest: text }).nodes(0)? {
            (nodes, None) => Ok(Self(nodes.into())),
            (_, Some(tag)) => Err(fault(tag, format!("`{{{{{tag}}}}}` is outside any block"))),
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
}

fn fault(tag: &str, message: impl Into<String>) -> Fault {
    Fault { tag: tag.to_owned(), message: message.into() }
}

impl<'a> Parser<'a> {
    /// The nodes up to an `else` or a closing tag, and that tag.
    fn nodes(&mut self, depth: usize) -> Result<(Vec<Node>, Option<&'a str>), Fault> {
        let mut nodes = Vec::new();
        while let Some((before, after)) = self.rest.split_once("{{") {
            let plain = before.strip_suffix('\\');
            if let Some(plain) = plain.filter(|plain| !plain.ends_with('\\')) {
                nodes.push(Node::Text(format!("{plain}{{{{")));
                self.rest = after;
                continue;
            }
            let before = plain.unwrap_or(before);
            nodes
                .push(Node::Text(if after.starts_with('~') { before.trim_end() } else { before }.to_owned()));
            let tag = self.tag(after.strip_prefix('~').unwrap_or(after))?;
            if let Some(opening) = tag.strip_prefix('#') {
                nodes.push(Node::Block(self.block(opening, None, depth + 1)?));
            } else if tag.starts_with('/') || tag.split_whitespace().next() == Some("else") {
                return Ok((nodes, Some(tag)));
            } else if !tag.starts_with('!') {
                nodes.push(Node::Print(path(tag).map_err(|message| fault(tag, message))?));
            }
        }
        nodes.push(Node::Text(std::mem::take(&mut self.rest).to_owned()));
        Ok((nodes, None))
    }

    /// What is in the tag whose `{{` is just before `text`.
    fn tag(&mut self, text: &'a str) -> Result<&'a str, Fault> {
        let (text, last) = match text.strip_prefix('{') {
            Some(unescaped) => (unescaped, "}"),
            None => (text, if text.starts_with("!--") { "--" } else { "" }),
        };
        let closed = text.match_indices('}').find_map(|(end, _)| {
            let (inside, rest) = text.split_at_checked(end)?;
            let (rest, trimming) = (rest.strip_prefix("}}")?, inside.strip_suffix('~'));
            let inside = trimming.unwrap_or(inside).strip_suffix(last)?;
            Some((inside.trim(), if trimming.is_some() { rest.trim_start() } else { rest }))
        });
        let (inside, rest) = closed.ok_or_else(|| {
            let start: String = text.chars().take_while(|c| *c != '\n').take(20).collect();
            fault(&start, format!("`{{{{{start}` is never closed. For the braces themselves, write `\\{{{{`"))
        })?;
        self.rest = rest;
        Ok(inside)
    }

    /// `outer` names the block that this one is the `else` of, and shares its closing tag with.
    fn block(&mut self, tag: &'a str, outer: Option<&str>, depth: usize) -> Result<Block, Fault> {
        if depth > MAX_DEPTH {
            return Err(fault(tag, format!("blocks are nested more than {MAX_DEPTH} deep")));
        }
        let (name, argument) = tag.trim().split_once(char::is_whitespace).unwrap_or((tag.trim(), ""));
        let kind = BLOCKS.iter().find(|(known, _)| *known == name).map(|(_, kind)| *kind);
        let kind = kind.ok_or_else(|| fault(tag, unknown("block", name, BLOCKS.map(|(name, _)| name))))?;
        let (argument, aliases) = match argument.strip_suffix('|').and_then(|rest| rest.split_once(" as |")) {
            Some(parts) if matches!(kind, Kind::Each | Kind::With) => parts,
            _ => (argument, ""),
        };
        let path = path(argument.trim()).map_err(|message| fault(tag, message))?;
        let aliases = aliases.split_whitespace().map(str::to_owned).collect();

        let (body, mut end) = self.nodes(depth)?;
        let mut block = Block { kind, path, aliases, body, otherwise: Vec::new() };
        let name = outer.unwrap_or(name);
        match end.and_then(|end| end.strip_prefix("else")) {
            Some("") => (block.otherwise, end) = self.nodes(depth)?,
            Some(chained) => {
                block.otherwise.push(Node::Block(self.block(chained, Some(name), depth + 1)?));
                return Ok(block);
            }
            None => {}
        }
        match end.and_then(|end| end.strip_prefix('/')).map(str::trim) == Some(name) {
            true => Ok(block),
            false => Err(fault(tag, format!("`{{{{#{tag}}}}}` is not closed by `{{{{/{name}}}}}`"))),
        }
    }
}

fn path(text: &str) -> Result<Path, String> {
    let not_a_path = || {
        let shown: String = text.chars().take(40).collect();
        format!(
            "`{shown}` is not a variable, such as `user.name`. Templates have no helpers or partials. \
             For the braces themselves, write `\\{{{{`"
        )
    };
    let mut rest = text.trim_start_matches("../");
    let out = (text.len() - rest.len()) / 3;
    let words = [
        ("this", Start::Out(out)),
        ("@root", Start::Root),
        ("@index", Start::Index),
        ("@key", Start::Key),
        ("@first", Start::First),
        ("@last", Start::Last),
        (".", Start::Out(out)),
    ];
    let word = words.into_iter().filter(|(_, start)| out == 0 || matches!(start, Start::Out(_)));
    let word = word
        .filter_map(|(word, start)| Some((rest.strip_prefix(word)?, start)))
        .find(|(after, _)| after.is_empty() || after.starts_with(['.', '/']));
    let start = match word {
        Some(("", start)) => return Ok(Path { text: text.to_owned(), start, steps: Vec::new() }),
        Some((after, start)) => {
            rest = after.get(1..).unwrap_or_default();
            start
        }
        None if out > 0 => Start::Out(out),
        None => Start::Name,
    };
    let mut steps = Vec::new();
    loop {
        let is_in_name = |c: char| c.is_alphanumeric() || "_-$:?".contains(c);
        let (step, after) = match rest.strip_prefix('[') {
            Some(quoted) => quoted.split_once(']'),
            None => rest.split_at_checked(rest.find(|c| !is_in_name(c)).unwrap_or(rest.len())),
        }
        .filter(|(step, _)| !step.is_empty())
        .ok_or_else(not_a_path)?;
        steps.push(step.to_owned());
        if after.is_empty() {
            return Ok(Path { text: text.to_owned(), start, steps });
        }
        rest = after.strip_prefix(['.', '/']).ok_or_else(not_a_path)?;
    }
}
