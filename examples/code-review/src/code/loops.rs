//! The parts of a hunk that run once for each item of a collection.
//!
//! A loop that retries, polls, pages or walks a list of literals is not one: it does not grow with the data.

use std::ops::Range;

use super::Sketch;
use crate::language::Language::{self, JavaScript};
use crate::pattern::pattern;

const MAX_HEADER: usize = 600;

/// Ranges of a sketch, in order and apart.
pub(crate) struct Loops(Vec<Range<usize>>);

impl Loops {
    /// With `concurrent`, also the callbacks of `map`, whose turns do not wait for each other.
    pub(crate) fn new(sketch: &Sketch, language: Language, concurrent: bool) -> Self {
        let ends = block_ends(sketch);
        let keywords = pattern!(r"\b(for|while)\b").find_iter(&sketch.text);
        let mut bodies: Vec<_> = keywords.filter_map(|word| body(sketch, word.range(), &ends)).collect();
        for call in pattern!(r"\.(forEach|for_each|map|flatMap)\(").find_iter(&sketch.text) {
            let source = sketch.before(call.start(), 1);
            // Elsewhere `map` is as often that of an optional value.
            let is_loop = call.as_str().starts_with(".for")
                || pattern!(r"\.(stream|iter|into_iter)\(\)").is_match(source)
                || concurrent && language.may_be(JavaScript);
            let name = source.rsplit(['=', ' ']).next().unwrap_or(source);
            bodies.extend(sketch.bracket(call.end() - 1).filter(|_| is_loop && !is_bounded(name)));
        }
        bodies.sort_unstable_by_key(|body| body.start);
        bodies.dedup_by(|next, kept| {
            let overlaps = next.start <= kept.end;
            kept.end = if overlaps { kept.end.max(next.end) } else { kept.end };
            overlaps
        });
        Self(bodies)
    }

    pub(crate) fn contain(&self, at: usize) -> bool {
        self.0.get(self.0.partition_point(|body| body.end <= at)).is_some_and(|body| body.contains(&at))
    }
}

fn body(sketch: &Sketch, keyword: Range<usize>, ends: &[usize]) -> Option<Range<usize>> {
    let lead = sketch.before(keyword.start, 1);
    let around = sketch.around(keyword.start);
    let end = header_end(sketch, keyword.end)?;
    let header = sketch.text.get(keyword.start..end)?;
    let is_each = pattern!(
        r"^for\b(?s:.*)(\b(in|of|range)\b|:|;.*<|\.(Next|Scan)\(\))",
        r"|^while\b.*(\.(next|hasNext)\(\)|<.*(\.length|\.size\(\)|\blen\())",
    );
    if !is_each.is_match(header) || is_bounded(header) || lead.ends_with('.') {
        return None;
    }
    let starts_statement = pattern!(r"(^|[{};:]|^async |^else )$").is_match(lead);
    let has_colon = sketch.from(end).starts_with(':');
    match sketch.bracket(end) {
        Some(block) => Some(block),
        None if has_colon => {
            let index = sketch.statements.partition_point(|(start, _)| *start <= keyword.start);
            Some(end..*ends.get(index.checked_sub(1)?)?)
        }
        None if starts_statement
            && pattern!(r"^(for( await)?|while)\(").is_match(header)
            && header.ends_with(')') =>
        {
            let start = end + usize::from(sketch.from(end).starts_with('\n'));
            sketch.bracket(start).or(Some(start..start + sketch.after(start, 1).len()))
        }
        // A comprehension, whose body stands before its `for`.
        None => around.map(|bracket| bracket.start..keyword.start),
    }
}

/// Where the header that goes on at `start` ends: at its block, its colon, or the end of what holds it.
fn header_end(sketch: &Sketch, start: usize) -> Option<usize> {
    let mut at = start + if sketch.from(start).starts_with(" await(") { " await".len() } else { 0 };
    if let Some(round) = sketch.bracket(at).filter(|_| sketch.from(at).starts_with('('))
        && !pattern!(r"^in\b").is_match(sketch.after(round.end, 1))
    {
        return Some(round.end).filter(|end| end - start < MAX_HEADER);
    }
    while at - start < MAX_HEADER {
        let rest = sketch.from(at);
        let inner = sketch.bracket(at);
        // Go has braces in a header too, as in `range []int{1, 2} {`.
        let is_literal = inner.as_ref().is_some_and(|inner| sketch.from(inner.end).starts_with('{'));
        at = match (rest.chars().next(), inner) {
            (Some('{'), _) if !is_literal => return Some(at),
            (_, Some(inner)) => inner.end,
            _ if rest.starts_with("::") || rest.starts_with(":=") => at + 2,
            (None | Some(':' | '\n' | ')' | ']' | '}'), _) => return Some(at),
            (Some(c), _) => at + c.len_utf8(),
        };
    }
    None
}

fn is_bounded(header: &str) -> bool {
    pattern!(
        r"(?i)attempt|retry|retries|\btries\b|backoff|(chunk|batch)(e?s|ed)?\b|migration|statement|stmt|\bpage\b|\boffset\b|\btick(er)?\b",
        r#"|\brange\(\d\)|<=?\d;|\b\d\.\.=?\d$|(\b(in|of)&?|^)[\[(]["\d]|range\[\]\w+\{"#,
    )
    .is_match(header)
}

/// For each statement, where the lines that are indented under it end.
fn block_ends(sketch: &Sketch) -> Vec<usize> {
    let mut ends = vec![sketch.text.len(); sketch.statements.len()];
    let mut open: Vec<(usize, usize)> = Vec::new();
    for (index, &(start, indent)) in sketch.statements.iter().enumerate() {
        while let Some((outer, _)) = open.pop_if(|(_, outer)| *outer >= indent) {
            ends.get_mut(outer).into_iter().for_each(|end| *end = start);
        }
        open.push((index, indent));
    }
    ends
}
