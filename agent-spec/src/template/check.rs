//! Whether a template's variables are in the schema of the dependencies.

use super::{Fault, Kind, Node, Path, Start, Template};
use crate::shape::Shape;

/// The dependencies, and then the value of each `each` and `with` around a tag, with its aliases.
type Scopes<'a> = Vec<(Shape<'a>, &'a [String])>;

impl Template {
    pub(crate) fn check<'a>(&'a self, deps: Shape<'a>) -> Result<(), Fault> {
        check(&self.0, &mut vec![(deps, &[])])
    }
}

fn check<'a>(nodes: &'a [Node], scopes: &mut Scopes<'a>) -> Result<(), Fault> {
    for node in nodes {
        match node {
            Node::Text(_) => {}
            Node::Print(path) => _ = find(path, scopes)?,
            Node::Block(block) => {
                let (shape, outside) = (find(&block.path, scopes)?, scopes.len());
                match block.kind {
                    Kind::Each => scopes.push((shape.item(), &block.aliases)),
                    Kind::With => scopes.push((shape, &block.aliases)),
                    Kind::If | Kind::Unless => {}
                }
                check(&block.body, scopes)?;
                scopes.truncate(outside);
                check(&block.otherwise, scopes)?;
            }
        }
    }
    Ok(())
}

fn find<'a>(path: &Path, scopes: &Scopes<'a>) -> Result<Shape<'a>, Fault> {
    let fault = |message: String| Fault { tag: path.text.clone(), message };
    let aliased = || {
        let (first, steps) = path.steps.split_first()?;
        scopes.iter().rev().find_map(|(shape, aliases)| {
            let position = aliases.iter().position(|alias| alias == first)?;
            Some((if position == 0 { shape.clone() } else { shape.unknown() }, steps))
        })
    };
    let out = |levels: usize| Some((scopes.iter().rev().nth(levels)?.0.clone(), path.steps.as_slice()));
    let found = match path.start {
        Start::Name => aliased().or_else(|| out(0)),
        Start::Out(levels) => out(levels),
        Start::Root => out(scopes.len() - 1),
        Start::Index | Start::Key | Start::First | Start::Last => {
            out(1).map(|(at, steps)| (at.unknown(), steps))
        }
    };
    let (shape, steps) = found.ok_or_else(|| fault(format!("`{}` is outside its block", path.text)))?;
    steps.iter().try_fold(shape, |shape, step| shape.field(step)).map_err(fault)
}
