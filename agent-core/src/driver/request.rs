//! Asks the model, through the hooks and within the limits.

use std::sync::{Arc, Mutex};

use futures_util::StreamExt;
use tracing::Instrument;

use super::{Driver, deltas::Deltas, trace};
use crate::{
    RunError, RunErrorKind, RunEvent, ToolError, Usage,
    capability::{ModelCall, chain},
    lock,
    messages::{Message, ModelResponse},
    model::{ModelError, ModelErrorKind, ModelEvent, ModelRequest, fit},
    run::Step,
    state::RetryCause,
    tool::table::ToolTable,
};

/// Each step looks at all the calls of its response, so their number has a limit.
const MOST_CALLS: usize = 1000;

/// What reached the model in one step. A hook may ask it any number of times.
#[derive(Default)]
struct Attempts {
    count: usize,
    /// The latest response, as it was before the hooks.
    response: Option<ModelResponse>,
    /// The same, as the last hook that passed it on left it.
    hooked: Option<ModelResponse>,
    /// Whether the reader holds deltas that have not been declared void.
    shown: bool,
}

impl<Deps: Send + Sync + 'static> Driver<Deps> {
    pub(super) async fn request(self: &Arc<Self>, tools: &ToolTable<Deps>) -> Result<(), RunError> {
        let newest = self.run.state().messages().last().cloned();
        if let Some(Message::Request(newest)) = newest {
            self.show_step(|| Step::Request(newest)).await;
        }
        let instructions = self.step_instructions().await?;
        // Counted before the hooks, so that one which answers by itself cannot loop for ever.
        self.count_request()?;
        let request = ModelRequest {
            messages: self.run.state().messages().clone(),
            instructions,
            tools: tools.definitions(),
            output: self.agent().output.format(self.mode),
            settings: self.agent().settings.clone().merge(&self.extras.settings),
            profile: None,
            choices: Vec::new(),
        };
        let call = ModelCall { model: self.run.model.clone(), request };
        let response = match self.agent().capabilities.is_empty() {
            true => Some(self.send(call, &Mutex::default()).await?),
            false => Box::pin(self.send_through_hooks(call)).await?,
        };
        let Some(response) = response else { return Ok(()) };
        let response = self.run.state().push_response(response);
        self.save().await?;
        self.show_step(|| Step::Response(response)).await;
        // A response that is paid for is the best answer there is, if it is one.
        if self.run.meter.answers_at_limit() { Ok(()) } else { self.run.meter.check(Usage::default()) }
    }

    fn count_request(&self) -> Result<(), RunError> {
        if self.run.state().last_answer.is_none() {
            return self.run.meter.reserve(Usage::of_request());
        }
        self.run.meter.add(Usage::of_request());
        Ok(())
    }

    /// The response, or nothing if a hook sent it back.
    async fn send_through_hooks(
        self: &Arc<Self>,
        call: ModelCall,
    ) -> Result<Option<ModelResponse>, RunError> {
        let attempts: Arc<Mutex<Attempts>> = Arc::default();
        let (driver, shared) = (self.clone(), attempts.clone());
        let inner = move |call| async move { driver.attempt(call, &shared).await.map_err(ToolError::run) };
        let shared = attempts.clone();
        let watcher = Arc::new(move |response: &ModelResponse| lock(&shared).hooked = Some(response.clone()));
        let result = chain::request(&self.ctx(), call, inner, Some(watcher)).await;
        let Attempts { response: original, hooked, shown, .. } = std::mem::take(&mut *lock(&attempts));
        match result {
            Ok(response) => {
                if self.is_streamed() && original.is_none_or(|original| original.parts != response.parts) {
                    self.show_again(&response, shown).await?;
                }
                Ok(Some(response))
            }
            Err(error) => {
                let Some(retry) = error.as_retry() else {
                    return Err(
                        error.into_run_error(RunErrorKind::Callback, "a hook around the model request")
                    );
                };
                if let Some(rejected) = hooked {
                    self.run.state().push_response(rejected);
                }
                self.reject_response(RetryCause::Asked, retry.message()).await?;
                self.save().await.map(|()| None)
            }
        }
    }

    async fn attempt(&self, call: ModelCall, attempts: &Mutex<Attempts>) -> Result<ModelResponse, RunError> {
        let (repeated, shown) = {
            let mut attempts = lock(attempts);
            attempts.count += 1;
            (attempts.response, attempts.hooked) = (None, None);
            (attempts.count > 1, std::mem::take(&mut attempts.shown))
        };
        if shown {
            self.emit(|| RunEvent::Retry("A hook asked the model again.".to_owned())).await?;
        }
        if repeated {
            self.run.meter.reserve(Usage::of_request())?;
        }
        let response = self.send(call, attempts).await?;
        lock(attempts).response = Some(response.clone());
        Ok(response)
    }

    async fn show_again(&self, response: &ModelResponse, shown: bool) -> Result<(), RunError> {
        if shown {
            self.emit(|| RunEvent::Retry("A hook changed the response.".to_owned())).await?;
        }
        let mut deltas = Deltas::new(self.agent().output.format(self.mode));
        for delta in ModelEvent::deltas(response, |text| vec![text.to_owned()]) {
            for event in deltas.events(delta) {
                self.emit(|| event).await?;
            }
        }
        Ok(())
    }

    async fn send(&self, call: ModelCall, attempts: &Mutex<Attempts>) -> Result<ModelResponse, RunError> {
        let content = self.agent().trace_content;
        let span = trace::request_span(&call, content);
        let result = self.exchange(&call, attempts).instrument(span.clone()).await;
        trace::record_response(&span, result.as_ref(), content);
        let mut response = result?;
        self.run.meter.add(Usage::of_tokens(&response.usage));
        if response.tool_calls().nth(MOST_CALLS).is_some() {
            let reason = format!("its response has more than {MOST_CALLS} tool calls");
            return Err(RunError::from_model(
                call.model.name(),
                ModelError::new(ModelErrorKind::InvalidResponse, reason),
            ));
        }
        response.model_name.get_or_insert_with(|| call.model.name().to_owned());
        Ok(response)
    }

    async fn exchange(
        &self,
        call: &ModelCall,
        attempts: &Mutex<Attempts>,
    ) -> Result<ModelResponse, RunError> {
        let ModelCall { model, request } = call;
        let failed = |error| RunError::from_model(model.name(), error);
        check_support(call).map_err(failed)?;
        if !self.is_streamed() {
            return fit::request(&**model, request).await.map_err(failed);
        }
        let mut stream = fit::stream(&**model, request).await.map_err(failed)?;
        let (mut deltas, mut shown) = (Deltas::new(request.output.clone()), false);
        while let Some(event) = stream.next().await {
            let delta = match event.map_err(failed)? {
                ModelEvent::Done(response) => return Ok(*response),
                delta => delta,
            };
            for event in deltas.events(delta) {
                if !std::mem::replace(&mut shown, true) {
                    lock(attempts).shown = true;
                }
                self.emit(|| event).await?;
            }
        }
        Err(failed(ModelError::new(
            ModelErrorKind::InvalidResponse,
            "the stream ended before the response was whole",
        )))
    }
}

fn check_support(ModelCall { model, request }: &ModelCall) -> Result<(), ModelError> {
    let profile = model.profile();
    let lack = match &request.output {
        _ if !profile.tools && !request.tools.iter().all(|tool| fit::may_go(request, tool)) => {
            "it cannot call tools. Use another model.".to_owned()
        }
        Some(output) if !profile.supports(output.mode) => format!(
            "it does not support `OutputMode::{:?}`. Use `OutputMode::{:?}`, or give the model another profile.",
            output.mode,
            profile.default_output_mode()
        ),
        _ => return Ok(()),
    };
    Err(ModelError::new(ModelErrorKind::Unsupported, lack))
}
