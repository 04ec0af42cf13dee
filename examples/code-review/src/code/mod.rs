//! Reads just enough of a language to tell the rules which strings are built, and which calls get them.
//!
//! A hunk is a fragment that no compiler's parser would take, so this reads tokens in one pass, forgives
//! unbalanced brackets, and follows variables within the hunk. Nothing here recurses.

mod calls;
mod expression;
mod flow;
mod lexer;
mod loops;
mod operand;
mod quote;
mod sketch;
mod start;
mod value;

pub(crate) use flow::scan;
pub(crate) use loops::Loops;
pub(crate) use sketch::Sketch;
pub(crate) use value::{HOLE, Hole, Value};

/// Where something stands in the new file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place {
    pub(crate) line: u32,
    pub(crate) is_added: bool,
}

/// What the code does, as far as a rule cares.
pub(crate) enum Fact<'a> {
    /// A string with outside values in it is stored, returned or left standing.
    Built(&'a Value),
    Call(&'a Call<'a>),
    /// A variable, a field or an object's member gets a value. `name` is the last of its names.
    Set {
        name: &'a str,
        value: &'a Value,
        place: Place,
    },
}

pub(crate) struct Call<'a> {
    /// The names that lead to the function, joined by dots: `Runtime.getRuntime.exec`.
    pub(crate) path: &'a str,
    /// What stands before the last dot, unless that is only names.
    pub(crate) receiver: Option<&'a Value>,
    pub(crate) arguments: &'a [Value],
    pub(crate) place: Place,
}

impl Call<'_> {
    /// The last name of the path.
    pub(crate) fn name(&self) -> &str {
        self.path.rsplit('.').next().unwrap_or(self.path)
    }
}
