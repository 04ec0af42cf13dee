//! Whether a run, which may have been stored by an older program, fits the graph.

use serde_json::Value;

use crate::layout::{AnyBranch, AnyNode, Join, Layout, Place};

impl<State, Deps> Layout<State, Deps> {
    pub(super) fn node(&self, name: &str) -> Result<&AnyNode<State, Deps>, String> {
        self.nodes.get(name).ok_or_else(|| {
            let known = Vec::from_iter(self.nodes.keys().copied()).join("`, `");
            format!(
                "the run is at node `{name}`, which the graph no longer has (it has `{known}`). Give a node that `NAME` again, or start a new run."
            )
        })
    }

    pub(super) fn fan_out(
        &self,
        branch: &str,
        join: &str,
    ) -> Result<(&AnyBranch<State, Deps>, Join), String> {
        let found = self.branches.get(branch).and_then(|branch| Some((branch, *branch.joins.get(join)?)));
        found.ok_or_else(|| {
            format!(
                "the run is in a fan-out from `{branch}` to `{join}`, which the graph no longer has. Put it back, or start a new run."
            )
        })
    }

    pub(super) fn check(&self, at: &Place, input: &Value) -> Result<(), String> {
        let (fits, name) = match at {
            Place::Node(name) => (self.node(name)?.fits, name.as_str()),
            Place::FanOut { branch, join } => (self.fan_out(branch, join)?.0.all_fit, branch.as_str()),
            Place::Ask(name) => return self.node(name).map(drop),
            Place::End => (self.output_fits, "End"),
        };
        fits(input).map_err(|error| format!("the input of `{name}` cannot be read back from JSON: {error}"))
    }
}
