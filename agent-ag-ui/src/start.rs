//! Decides what a request runs: a paused run that it answers, or a new run of its history.

use std::{collections::HashSet, sync::Arc};

use typed_agent_core::Run;

use crate::{
    AgUiServer,
    events::Events,
    failure::Failure,
    history,
    input::{Input, Status},
    pause::{Pause, pause_id},
    tools,
};

/// A pause that this request has claimed, and the calls whose results it brought.
type Claimed = (Pause, HashSet<String>);

impl<Deps: Send + Sync + 'static, Output: Send + 'static> AgUiServer<Deps, Output> {
    pub(crate) async fn start(
        &self,
        input: &mut Input,
        deps: Arc<Deps>,
        events: &mut Events,
    ) -> Result<Run<Deps, Output>, Failure> {
        // Before any claim, so that a mistake in them costs no approval.
        let mut toolset = tools::toolset(input.tools.clone()).await?;
        let claimed = match input.resume.is_empty() {
            true => self.after_front_end_tools(input).await?,
            false => self.after_interrupts(input).await?,
        };
        let mut run = match claimed {
            Some((pause, supplied)) => {
                if !input.resume.is_empty() && input.tools.is_empty() {
                    input.tools = pause.tools;
                    toolset = tools::toolset(input.tools.clone()).await?;
                }
                (events.call_ids, events.supplied) = (pause.call_ids, supplied);
                self.agent.resume_with(pause.run, deps.clone())
            }
            None => self.agent.run_from_with(history::read(input)?, deps.clone()).restore_system_prompt(),
        };
        if let Some(toolset) = toolset {
            run = run.toolset(toolset);
        }
        Ok((self.each_run)(run.metadata("thread_id", &*input.thread_id), &deps))
    }

    /// The history would do, but the paused run also has what a provider wants back, such as signatures.
    async fn after_front_end_tools(&self, input: &Input) -> Result<Option<Claimed>, Failure> {
        let Some(id) = input.reply_id().and_then(|id| id.parse().ok()) else { return Ok(None) };
        let pause = Pause::load(&self.handed_over, id, self.agent.name(), &input.thread_id).await;
        let Some(mut pause) = pause.map_err(Failure::internal)? else { return Ok(None) };
        let is_same = pause.prompt_id.as_deref() == input.prompt_id() && pause.context == input.context;
        let supplied = pause.supply(input).ok().filter(|_| is_same && pause.run.pending().is_empty());
        let is_ours = Pause::claim(&self.handed_over, id).await.map_err(Failure::internal)?;
        Ok(supplied.filter(|_| is_ours).map(|supplied| (pause, supplied)))
    }

    /// Interrupts that are all cancelled need no pause, or a client could never leave an expired one.
    async fn after_interrupts(&self, input: &Input) -> Result<Option<Claimed>, Failure> {
        let is_cancelled = input.resume.iter().all(|answer| answer.status == Status::Cancelled);
        let gone = || match is_cancelled {
            true => Ok(None),
            false => Err(Failure {
                code: "unknown_interrupt",
                message: "The interrupt is unknown, expired or already answered. Cancel it to go on."
                    .to_owned(),
            }),
        };
        let Some(id) = input.resume.first().and_then(|answer| pause_id(&answer.interrupt_id)) else {
            return gone();
        };
        let pause = Pause::load(&*self.store, id, self.agent.name(), &input.thread_id).await;
        let Some(mut pause) = pause.map_err(Failure::internal)? else { return gone() };

        let invalid = |problem| Failure::invalid_input(format!("`resume`: {problem}"));
        pause.answer(id, &input.resume).map_err(invalid)?;
        let has_moved_on = input.prompt_id().is_some_and(|id| pause.prompt_id.as_deref() != Some(id));
        if has_moved_on && !is_cancelled {
            let problem = "it comes with a new message. Send that afterwards, or cancel the interrupts.";
            return Err(invalid(problem.to_owned()));
        }
        let supplied = if has_moved_on { None } else { Some(pause.supply(input).map_err(invalid)?) };
        match Pause::claim(&*self.store, id).await.map_err(Failure::internal)? {
            true => Ok(supplied.map(|supplied| (pause, supplied))),
            false => gone(),
        }
    }
}
