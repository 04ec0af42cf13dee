//! An agent as an AG-UI endpoint.

use std::{convert::Infallible, fmt, sync::Arc, time::Duration};

use axum::{
    Router,
    extract::{Request, State},
    http::StatusCode,
    response::{
        IntoResponse, Response,
        sse::{Event, KeepAlive, Sse},
    },
    routing::post,
};
use futures_util::{FutureExt, StreamExt, TryFutureExt, future::BoxFuture, stream};
use serde::Serialize;
use serde_json::Value;
use tokio::sync::{mpsc, watch};
use tracing::Instrument;
use typed_agent_core::{Agent, NoDeps, Run, ToolError, checkpoint::Checkpoints};

use crate::{
    AgUiRequest, Rejection, body,
    events::Events,
    failure::Failure,
    input::Input,
    pause::{BoundedMemory, Sweeper},
    turn::Turn,
};

/// For each of the two kinds of paused run.
const MOST_PAUSED_BYTES: usize = 64 << 20;
const BUFFERED_EVENTS: usize = 16;

type Factory<Deps> =
    Box<dyn Fn(AgUiRequest) -> BoxFuture<'static, Result<Arc<Deps>, ToolError>> + Send + Sync>;
type EachRun<Deps, Output> = Box<dyn Fn(Run<Deps, Output>, &Deps) -> Run<Deps, Output> + Send + Sync>;

/// Turns an [`Agent`] into an axum router that answers AG-UI requests at `POST /`.
///
/// ```
/// use typed_agent_ag_ui::ToAgUi;
/// use typed_agent_core::{Agent, testing::TestModel};
///
/// let app = axum::Router::new().nest("/agent", Agent::new(TestModel::new()).to_ag_ui());
/// ```
///
/// For options, use [`AgUiServer`].
pub trait ToAgUi<Deps>: sealed::Sealed {
    /// Serves an agent that has no dependencies.
    fn to_ag_ui(&self) -> Router
    where
        Deps: NoDeps,
    {
        self.to_ag_ui_with(Deps::none())
    }

    /// Serves the agent with the same dependencies for every request. It takes `Deps` or `Arc<Deps>`.
    fn to_ag_ui_with(&self, deps: impl Into<Arc<Deps>>) -> Router;

    /// Serves the agent with dependencies that are made for each request, one that resumes a run included.
    ///
    /// A [`Rejection`] from the factory is the response. Any other error gives status 500, and only the
    /// log has its text.
    fn to_ag_ui_per_request<F, Fut>(&self, factory: F) -> Router
    where
        F: FnOnce(AgUiRequest) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Deps, ToolError>> + Send + 'static;
}

mod sealed {
    pub trait Sealed {}

    impl<Deps, Output> Sealed for super::Agent<Deps, Output> {}
}

impl<Deps: Send + Sync + 'static, Output: Serialize + Send + 'static> ToAgUi<Deps> for Agent<Deps, Output> {
    fn to_ag_ui_with(&self, deps: impl Into<Arc<Deps>>) -> Router {
        AgUiServer::new(self, deps).into_router()
    }

    fn to_ag_ui_per_request<F, Fut>(&self, factory: F) -> Router
    where
        F: FnOnce(AgUiRequest) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Deps, ToolError>> + Send + 'static,
    {
        AgUiServer::per_request(self, factory).into_router()
    }
}

/// What [`ToAgUi`] builds, with options.
///
/// ```
/// use std::time::Duration;
/// use typed_agent_ag_ui::AgUiServer;
/// use typed_agent_core::{Agent, testing::TestModel};
///
/// let router = AgUiServer::new(&Agent::new(TestModel::new()), ())
///     .max_body_bytes(1 << 20)
///     .each_run(|run, _deps| run.timeout(Duration::from_secs(120)))
///     .into_router();
/// ```
#[must_use]
pub struct AgUiServer<Deps = (), Output = String> {
    pub(crate) agent: Agent<Deps, Output>,
    factory: Factory<Deps>,
    pub(crate) each_run: EachRun<Deps, Output>,
    /// The runs that wait for a person.
    pub(crate) store: Arc<dyn Checkpoints>,
    pub(crate) sweeper: Sweeper,
    /// The runs that wait only for the front end's tools.
    pub(crate) handed_over: BoundedMemory,
    pub(crate) answer_within: Duration,
    max_body_bytes: usize,
}

impl<Deps: Send + Sync + 'static, Output: Serialize + Send + 'static> AgUiServer<Deps, Output> {
    /// As [`to_ag_ui_with`](ToAgUi::to_ag_ui_with).
    pub fn new(agent: &Agent<Deps, Output>, deps: impl Into<Arc<Deps>>) -> Self {
        let deps = deps.into();
        Self::of(agent, Box::new(move |_| std::future::ready(Ok(deps.clone())).boxed()))
    }

    /// As [`to_ag_ui_per_request`](ToAgUi::to_ag_ui_per_request).
    pub fn per_request<F, Fut>(agent: &Agent<Deps, Output>, factory: F) -> Self
    where
        F: FnOnce(AgUiRequest) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<Deps, ToolError>> + Send + 'static,
    {
        Self::of(agent, Box::new(move |request| factory.clone()(request).map_ok(Arc::new).boxed()))
    }

    fn of(agent: &Agent<Deps, Output>, factory: Factory<Deps>) -> Self {
        Self {
            agent: agent.clone(),
            factory,
            each_run: Box::new(|run, _| run),
            store: Arc::new(BoundedMemory::new(MOST_PAUSED_BYTES)),
            sweeper: Sweeper::default(),
            handed_over: BoundedMemory::new(MOST_PAUSED_BYTES),
            answer_within: Duration::from_secs(24 * 3600),
            max_body_bytes: 8 << 20,
        }
    }

    /// Sets options on each run, such as a timeout, limits or a model.
    pub fn each_run(
        self,
        options: impl Fn(Run<Deps, Output>, &Deps) -> Run<Deps, Output> + Send + Sync + 'static,
    ) -> Self {
        Self { each_run: Box::new(options), ..self }
    }

    /// Keeps the runs that wait for a person in `store`, so that any process can take the answer. Agents
    /// that share a store need different names. By default the newest 64 MiB of them are kept in memory.
    pub fn store(self, store: impl Checkpoints) -> Self {
        Self { store: Arc::new(store), ..self }
    }

    /// Sets how long an interrupt can be answered, after which its run is removed. The default is 24 hours.
    pub fn answer_within(self, answer_within: Duration) -> Self {
        Self { answer_within, ..self }
    }

    /// Sets the most bytes that a request may have. The default is 8 MiB.
    pub fn max_body_bytes(self, max_body_bytes: usize) -> Self {
        Self { max_body_bytes, ..self }
    }

    /// A router that answers at `POST /`, to serve or to nest anywhere.
    pub fn into_router(self) -> Router {
        Router::new().route("/", post(Self::respond)).with_state(Arc::new(self))
    }

    async fn respond(State(server): State<Arc<Self>>, request: Request) -> Result<Response, Rejection> {
        let (http, body) = request.into_parts();
        let mut body = body::read(&http.headers, body, server.max_body_bytes).await?;
        let input = Input::read(&body)?;
        let mut take = |field: &str| body.get_mut(field).map(Value::take).unwrap_or_default();
        let (latest, state) = watch::channel(None);
        let request = AgUiRequest {
            http,
            thread_id: input.thread_id.clone(),
            run_id: input.run_id.clone(),
            forwarded_props: take("forwardedProps"),
            state: take("state"),
            latest,
        };
        let deps =
            (server.factory)(request).await.map_err(|error| match error.downcast_ref::<Rejection>() {
                Some(rejection) => rejection.clone(),
                None => Rejection::with_status(
                    StatusCode::INTERNAL_SERVER_ERROR,
                    Failure::internal(error).message,
                ),
            })?;

        let messages = take("messages").as_array_mut().map(std::mem::take).unwrap_or_default();
        let events = Events::new(messages, input.call_ids());
        let (sender, mut receiver) = mpsc::channel(BUFFERED_EVENTS);
        let turn = Turn { server, input, events, state, sender: sender.clone(), held: String::new() };
        let until_disconnected = async move {
            tokio::select! {
                biased;
                () = sender.closed() => {}
                () = turn.answer(deps) => {}
            }
        };
        tokio::spawn(until_disconnected.in_current_span());
        let events = stream::poll_fn(move |cx| receiver.poll_recv(cx))
            .map(|event| Ok::<_, Infallible>(Event::default().data(event.to_string())));
        Ok(([("x-accel-buffering", "no")], Sse::new(events).keep_alive(KeepAlive::new())).into_response())
    }
}

impl<Deps, Output> fmt::Debug for AgUiServer<Deps, Output> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AgUiServer").field("agent", &self.agent).finish_non_exhaustive()
    }
}
