//! A graph's nodes with their types erased, found by following each one's declared successors.

use std::{
    any::{TypeId, type_name},
    collections::{BTreeMap, HashMap},
};

use futures_util::{FutureExt, future::BoxFuture};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use typed_agent_core::ToolError;

use crate::{Ask, Branch, End, FanOut, GraphBuildError, Node, NodeContext, Stored, json, next::includes};

pub(crate) type Fits = fn(&Value) -> Result<(), serde_json::Error>;
type Work<'a, T> = BoxFuture<'a, Result<T, ToolError>>;
/// The index of a successor, and its input.
type Choice = (usize, Result<Value, serde_json::Error>);
pub(crate) type Join = fn(Vec<Value>) -> Result<Value, serde_json::Error>;

/// Where a run can be. It is part of the stored format.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Place {
    Node(String),
    FanOut { branch: String, join: String },
    Ask(String),
    End,
}

pub(crate) struct AnyNode<State, Deps> {
    pub(crate) name: &'static str,
    pub(crate) fits: Fits,
    pub(crate) run: fn(Value, &mut State, NodeContext<Deps>) -> Work<'_, Choice>,
    pub(crate) next: Vec<Place>,
}

pub(crate) struct AnyBranch<State, Deps> {
    pub(crate) name: &'static str,
    pub(crate) all_fit: Fits,
    pub(crate) run: fn(Value, &State, NodeContext<Deps>) -> Work<'_, Value>,
    pub(crate) joins: HashMap<&'static str, Join>,
}

#[expect(missing_debug_implementations, reason = "it cannot be named outside this crate")]
pub struct Layout<State, Deps> {
    pub(crate) nodes: BTreeMap<&'static str, AnyNode<State, Deps>>,
    pub(crate) branches: BTreeMap<&'static str, AnyBranch<State, Deps>>,
    pub(crate) output_fits: Fits,
    output: Type,
    named: HashMap<&'static str, Type>,
    has_end: bool,
    problem: Option<GraphBuildError>,
}

/// The name is for errors only.
type Type = (TypeId, &'static str);

fn type_of<T: 'static>() -> Type {
    (TypeId::of::<T>(), type_name::<T>())
}

impl<State: Stored, Deps: Send + Sync + 'static> Layout<State, Deps> {
    pub(crate) fn new<Start: Node<State, Deps>, Output: Stored>() -> Result<Self, GraphBuildError> {
        let mut layout = Self {
            nodes: BTreeMap::new(),
            branches: BTreeMap::new(),
            output_fits: json::fits::<Output>,
            output: type_of::<Output>(),
            named: HashMap::new(),
            has_end: false,
            problem: None,
        };
        layout.add_node::<Start>();
        match layout.problem.take() {
            Some(problem) => Err(problem),
            None if layout.has_end => Ok(layout),
            None => Err(GraphBuildError::NoEnd { start: Start::NAME }),
        }
    }

    fn claim<T: 'static>(&mut self, name: &'static str) {
        let this = type_of::<T>();
        let holder = *self.named.entry(name).or_insert(this);
        if name.trim().is_empty() {
            self.problem.get_or_insert(GraphBuildError::BlankName { node: this.1 });
        } else if holder.0 != this.0 {
            self.problem.get_or_insert(GraphBuildError::SameName { name, first: holder.1, second: this.1 });
        }
    }

    fn add_node<N: Node<State, Deps>>(&mut self) -> String {
        self.claim::<N>(N::NAME);
        let node = |next| AnyNode {
            name: N::NAME,
            fits: json::fits::<N>,
            run: |input, state, ctx| {
                async move {
                    let next = serde_json::from_value::<N>(input)?.run(state, ctx).await?;
                    Ok((next.index, next.input))
                }
                .boxed()
            },
            next,
        };
        if !self.nodes.contains_key(N::NAME) {
            // It is entered before its successors are, so that a loop ends here.
            self.nodes.insert(N::NAME, node(Vec::new()));
            let next = N::Next::add_to(self);
            self.nodes.insert(N::NAME, node(next));
        }
        N::NAME.to_owned()
    }
}

/// One entry of a node's `Next`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot follow a node over the state `{State}` and the dependencies `{Deps}`",
    note = "a successor is a `Node<{State}, {Deps}>`, `End<Output>`, `Ask<Node>` or `FanOut<Branch, Node>`"
)]
pub trait Successor<State, Deps> {
    fn add_to(layout: &mut Layout<State, Deps>) -> Place;
}

impl<N, State: Stored, Deps: Send + Sync + 'static> Successor<State, Deps> for N
where
    N: Node<State, Deps> + Serialize,
{
    fn add_to(layout: &mut Layout<State, Deps>) -> Place {
        Place::Node(layout.add_node::<N>())
    }
}

impl<N: Node<State, Deps>, State: Stored, Deps: Send + Sync + 'static> Successor<State, Deps> for Ask<N> {
    fn add_to(layout: &mut Layout<State, Deps>) -> Place {
        Place::Ask(layout.add_node::<N>())
    }
}

impl<Output: Stored, State, Deps> Successor<State, Deps> for End<Output> {
    fn add_to(layout: &mut Layout<State, Deps>) -> Place {
        let (found, expected) = (type_of::<Output>(), layout.output);
        if found.0 != expected.0 {
            layout
                .problem
                .get_or_insert(GraphBuildError::WrongOutput { found: found.1, expected: expected.1 });
        }
        layout.has_end = true;
        Place::End
    }
}

impl<B, J, State: Stored, Deps: Send + Sync + 'static> Successor<State, Deps> for FanOut<B, J>
where
    B: Branch<State, Deps>,
    J: Node<State, Deps> + From<Vec<B::Output>>,
{
    fn add_to(layout: &mut Layout<State, Deps>) -> Place {
        layout.claim::<B>(B::NAME);
        let branch = layout.branches.entry(B::NAME).or_insert_with(|| AnyBranch {
            name: B::NAME,
            all_fit: json::fits::<Vec<B>>,
            run: |input, state, ctx| {
                async move {
                    let output = serde_json::from_value::<B>(input)?.run(state, ctx).await?;
                    Ok(json::write_readable(&output)
                        .map_err(|error| format!("its output cannot be stored: {error}"))?)
                }
                .boxed()
            },
            joins: HashMap::new(),
        });
        branch.joins.insert(J::NAME, |outputs| {
            json::write(&J::from(serde_json::from_value::<Vec<B::Output>>(outputs.into())?))
        });
        Place::FanOut { branch: B::NAME.to_owned(), join: layout.add_node::<J>() }
    }
}

/// A node's `Next`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a tuple of 1 to 12 successors",
    note = "a tuple of one has a comma: `type Next = ({Self},);`"
)]
pub trait Successors<State, Deps> {
    fn add_to(layout: &mut Layout<State, Deps>) -> Vec<Place>;
}

macro_rules! tuples {
    ([$($done:tt)*]) => {};
    ([$($name:ident $index:literal)*] $new:ident $new_index:literal $($rest:tt)*) => {
        impl<State, Deps, $($name: Successor<State, Deps>,)* $new: Successor<State, Deps>>
            Successors<State, Deps> for ($($name,)* $new,)
        {
            fn add_to(layout: &mut Layout<State, Deps>) -> Vec<Place> {
                vec![$($name::add_to(layout),)* $new::add_to(layout)]
            }
        }
        includes!([] [$($name $index)* $new $new_index]);
        tuples!([$($name $index)* $new $new_index] $($rest)*);
    };
}

tuples!([] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);
