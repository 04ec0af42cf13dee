//! Runs the branches of a fan-out, and joins them.

use std::panic::{AssertUnwindSafe, catch_unwind};

use futures_util::{StreamExt, stream::FuturesUnordered};
use serde_json::Value;

use super::{GraphStep, driver::Driver};
use crate::{
    GraphError, Stored,
    layout::{AnyBranch, Place},
    state::Change,
};

impl<State: Stored, Deps: Send + Sync + 'static> Driver<State, Deps> {
    /// `None` is a pause, which comes once every branch has finished or paused.
    pub(super) async fn fan_out<Output>(
        &self,
        branch: &str,
        join_name: &str,
        inputs: Value,
        state: &State,
    ) -> Result<Option<GraphStep<State, Output>>, GraphError> {
        let (branch, join) = self.layout.fan_out(branch, join_name).map_err(GraphError::invalid)?;
        let inputs: Vec<Value> =
            serde_json::from_value(inputs).map_err(|e| GraphError::invalid(e.to_string()))?;
        let count = inputs.len();
        let mut inputs = inputs.into_iter().enumerate();
        let (mut running, mut failures) = (FuturesUnordered::new(), Vec::new());
        loop {
            // After a failure, those that are running finish, so that their work is kept.
            while failures.is_empty()
                && running.len() < self.bounds.concurrency
                && let Some((index, input)) = inputs.next()
            {
                if !self.journal.state().outputs.contains_key(&index) {
                    running.push(async move {
                        self.run_branch(branch, index, input, state).await.map_err(|error| (index, error))
                    });
                }
            }
            let Some(result) = running.next().await else { break };
            failures.extend(result.err());
            tokio::task::coop::consume_budget().await;
        }
        if let Some((_, error)) = failures.into_iter().min_by_key(|(index, _)| *index) {
            return Err(error);
        }
        let outputs = (0..count).map(|index| self.journal.state().outputs.get(&index).cloned());
        let Some(outputs) = outputs.collect() else { return Ok(None) };

        let (to, culprit) = (Place::Node(join_name.to_owned()), format!("joining into `{join_name}`"));
        let input = catch_unwind(AssertUnwindSafe(|| {
            let input = join(outputs)?;
            self.layout.check(&to, &input)?;
            Ok(input)
        }))
        .map_err(|panic| GraphError::from_panic(&culprit, &*panic))?
        .map_err(|error| GraphError::from_node(&culprit, error))?;
        self.move_to(to, &input, None).await?;
        Ok(Some(GraphStep::FanOut(branch.name)))
    }

    async fn run_branch(
        &self,
        branch: &AnyBranch<State, Deps>,
        index: usize,
        input: Value,
        state: &State,
    ) -> Result<(), GraphError> {
        let culprit = format!("branch {index} of `{}`", branch.name);
        match self.visit(&culprit, index, |ctx| (branch.run)(input, state, ctx)).await? {
            Some(output) => self.journal.commit(Change::BranchDone { index, output }).await,
            None => Ok(()),
        }
    }
}
