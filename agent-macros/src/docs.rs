//! Reads a tool's description and its arguments' from a doc comment.

use syn::{Attribute, Expr, ExprLit, Lit, Meta};

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Docs {
    pub(crate) description: String,
    /// The entries under `# Arguments`: name and text.
    pub(crate) arguments: Vec<(String, String)>,
}

enum Section {
    Description,
    Arguments,
    /// Of use to a programmer, and not to a model.
    Skipped,
}

/// The text of the doc comments, less the indentation that all lines share.
pub(crate) fn text(attributes: &[Attribute]) -> syn::Result<String> {
    let mut lines: Vec<String> = Vec::new();
    for attribute in attributes.iter().filter(|attribute| attribute.path().is_ident("doc")) {
        let Meta::NameValue(doc) = &attribute.meta else { continue };
        let Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) = &doc.value else {
            let message = "`#[tool]` cannot read this doc. Pass it as `#[tool(description = ..)]`";
            return Err(syn::Error::new_spanned(&doc.value, message));
        };
        let text = text.value();
        // A block comment may have a star at the start of each line.
        let starred = text.contains('\n')
            && text.lines().skip(1).all(|line| line.trim().is_empty() || line.trim_start().starts_with('*'));
        let unstar = |line: &str| {
            line.trim_start().strip_prefix('*').filter(|_| starred).unwrap_or(line).trim_end().to_owned()
        };
        lines.extend(text.split('\n').map(unstar));
    }
    let indents = lines
        .iter()
        .filter(|line| !line.is_empty())
        .map(|line| line.len() - line.trim_start_matches(' ').len());
    let indent = indents.min().unwrap_or(0);
    Ok(lines.iter().map(|line| line.get(indent..).unwrap_or_default()).collect::<Vec<_>>().join("\n"))
}

impl Docs {
    pub(crate) fn parse(text: &str) -> Self {
        let (mut docs, mut section, mut fenced) = (Self::default(), Section::Description, false);
        let mut after_blank = false;
        for line in text.lines() {
            fenced ^= line.trim_start().starts_with("```");
            if let Some(title) = heading(line).filter(|_| !fenced) {
                section = match title.as_str() {
                    "arguments" | "args" | "parameters" => Section::Arguments,
                    "example" | "examples" | "panics" => Section::Skipped,
                    _ => Section::Description,
                };
                if !matches!(section, Section::Description) {
                    continue;
                }
            }
            // A paragraph of its own ends the list.
            let opens_paragraph =
                after_blank && !line.is_empty() && !line.starts_with(' ') && entry(line).is_none();
            if matches!(section, Section::Arguments) && opens_paragraph && !docs.arguments.is_empty() {
                section = Section::Description;
            }
            after_blank = line.is_empty();
            match section {
                Section::Description => docs.description.extend([line, "\n"]),
                Section::Arguments => docs.read_argument_line(line),
                Section::Skipped => {}
            }
        }
        docs.description = docs.description.trim().to_owned();
        docs
    }

    fn read_argument_line(&mut self, line: &str) {
        match (entry(line), self.arguments.last_mut()) {
            (Some(entry), _) => self.arguments.push(entry),
            (None, Some((_, text))) if !line.trim().is_empty() => text.extend([" ", line.trim()]),
            _ => {}
        }
    }
}

fn heading(line: &str) -> Option<String> {
    let title = line.strip_prefix('#')?.trim_start_matches('#').strip_prefix(' ')?;
    Some(title.trim().trim_end_matches(':').to_lowercase())
}

/// Reads ``* `name` - text`` and `- name: text`. An indented bullet belongs to the entry above it.
fn entry(line: &str) -> Option<(String, String)> {
    let rest = line
        .strip_prefix(' ')
        .unwrap_or(line)
        .strip_prefix(['*', '-', '+'])?
        .trim_start_matches([' ', '*', '`']);
    let rest = rest.strip_prefix("r#").unwrap_or(rest);
    let (name, text) = rest
        .split_at(rest.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(rest.len()));
    let text = text.trim_start_matches(['`', '*', ' ']);
    let text = text.strip_prefix([':', '-', '–', '—']).unwrap_or(text).trim();
    (!name.is_empty()).then(|| (name.to_owned(), text.to_owned()))
}
