//! Where a node goes next, and the compiler's check that it may.

use std::{fmt, marker::PhantomData};

use serde::Serialize;
use serde_json::Value;

use crate::json;

/// A node's choice among its `Successors`.
///
/// ```
/// # use typed_agent_graph::*;
/// # struct Write;
/// let next: Next<(Write, End<u8>)> = Next::to(End(1_u8));
/// ```
///
/// What is not among them does not compile:
///
/// ```compile_fail,E0277
/// # use typed_agent_graph::*;
/// # struct Write;
/// # struct Review;
/// let next: Next<(Write, Review)> = Next::to(End(1_u8));
/// ```
#[must_use = "return it from the node"]
pub struct Next<Successors> {
    pub(crate) index: usize,
    pub(crate) input: Result<Value, serde_json::Error>,
    successors: PhantomData<fn() -> Successors>,
}

impl<Successors> Next<Successors> {
    /// Goes to a node, a [`FanOut`], an [`Ask`] or the [`End`]. It compiles only for a declared successor.
    pub fn to<To: Input, Index>(successor: To) -> Self
    where
        Successors: Includes<To, Index>,
    {
        Self { index: Successors::INDEX, input: successor.into_json(), successors: PhantomData }
    }
}

impl<Successors> fmt::Debug for Next<Successors> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Next").field("index", &self.index).finish_non_exhaustive()
    }
}

/// Ends the run with its output.
#[derive(Debug)]
pub struct End<Output = String>(pub Output);

/// Runs [branches](crate::Branch) of type `B` at the same time, and then the node `Join`, which is made
/// `From` a `Vec` of their outputs. Those are in the order of the branches, whichever finished first.
#[derive(Debug)]
pub struct FanOut<B, Join>(Vec<B>, PhantomData<fn() -> Join>);

impl<B, Join> FanOut<B, Join> {
    /// A fan-out to these branches. With none, the join runs at once.
    pub fn new(branches: impl IntoIterator<Item = B>) -> Self {
        Self(Vec::from_iter(branches), PhantomData)
    }
}

/// Pauses the run with a question. The [answer](crate::GraphState::supply) is read as the node `Answer`,
/// which runs next. Whoever answers sets all of that node's fields, so keep other data in the state.
#[derive(Debug)]
pub struct Ask<Answer>(String, PhantomData<fn() -> Answer>);

impl<Answer> Ask<Answer> {
    /// Asks this. Say in it what form the answer takes.
    pub fn new(question: impl Into<String>) -> Self {
        Self(question.into(), PhantomData)
    }
}

/// What a successor starts from. `End`, `FanOut` and `Ask` must never be `Serialize`: that is how the
/// compiler tells them from nodes.
pub trait Input {
    fn into_json(self) -> Result<Value, serde_json::Error>;
}

impl<N: Serialize> Input for N {
    fn into_json(self) -> Result<Value, serde_json::Error> {
        json::write(&self)
    }
}

impl<Output: Serialize> Input for End<Output> {
    fn into_json(self) -> Result<Value, serde_json::Error> {
        json::write(&self.0)
    }
}

impl<B: Serialize, Join> Input for FanOut<B, Join> {
    fn into_json(self) -> Result<Value, serde_json::Error> {
        json::write(&self.0)
    }
}

impl<Answer> Input for Ask<Answer> {
    fn into_json(self) -> Result<Value, serde_json::Error> {
        Ok(self.0.into())
    }
}

/// Holds for a tuple that has a `To`. The compiler works out `Index`.
#[diagnostic::on_unimplemented(
    message = "this node does not declare `{To}` as a successor",
    label = "it may only go to one of `{Self}`",
    note = "add `{To}` to the node's `type Next`"
)]
pub trait Includes<To, Index> {
    const INDEX: usize;
}

#[derive(Debug)]
pub struct At<const INDEX: usize>;

macro_rules! includes {
    ([$($before:ident)*] []) => {};
    ([$($before:ident)*] [$this:ident $index:literal $($after:ident $later:literal)*]) => {
        #[diagnostic::do_not_recommend]
        impl<$($before,)* $this, $($after),*> $crate::next::Includes<$this, $crate::next::At<$index>>
            for ($($before,)* $this, $($after,)*)
        {
            const INDEX: usize = $index;
        }
        $crate::next::includes!([$($before)* $this] [$($after $later)*]);
    };
}
pub(crate) use includes;
