//! A graph as a Mermaid flowchart.

use std::collections::HashMap;

use crate::layout::{Layout, Place};

pub(crate) fn draw<State, Deps>(layout: &Layout<State, Deps>, start: &str) -> String {
    let mut lines = vec!["flowchart TD".to_owned(), "begin((start))".to_owned(), "done((done))".to_owned()];
    // Names stand only in labels, since one could be a keyword such as `end`.
    let mut ids = HashMap::new();
    for (index, name) in layout.nodes.keys().enumerate() {
        ids.insert(*name, format!("n{index}"));
        lines.push(format!("n{index}[\"{}\"]", label(name)));
    }
    let id = |name: &str| ids.get(name).map_or("", String::as_str);
    lines.push(format!("begin --> {}", id(start)));
    for node in layout.nodes.values() {
        let from = id(node.name);
        for (index, place) in node.next.iter().enumerate() {
            lines.push(match place {
                Place::Node(to) => format!("{from} --> {}", id(to)),
                Place::Ask(to) => format!("{from} -. ask .-> {}", id(to)),
                Place::FanOut { branch, join } => {
                    format!("{from} ==> {from}b{index}[[\"{}\"]] ==> {}", label(branch), id(join))
                }
                Place::End => format!("{from} --> done"),
            });
        }
    }
    lines.join("\n    ") + "\n"
}

/// Mermaid reads HTML, Markdown and directives even inside quotes, so all but words become entity codes.
fn label(name: &str) -> String {
    let chars = Vec::from_iter(name.chars());
    let is_letter = |at: Option<usize>| at.and_then(|at| chars.get(at)).is_some_and(|c| c.is_alphanumeric());
    // `direction TB` is taken for a statement wherever it stands in a line.
    let keeps_spaces = !name.contains("direction");
    let shown = chars.iter().enumerate().map(|(at, &c)| {
        let joins_words = matches!(c, '_' | '-') && is_letter(at.checked_sub(1)) && is_letter(Some(at + 1));
        match c.is_alphanumeric() || joins_words || (c == ' ' && keeps_spaces) {
            true => c.to_string(),
            false => format!("#{};", u32::from(c)),
        }
    });
    shown.collect()
}
