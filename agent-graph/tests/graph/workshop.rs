//! A graph with one of everything: plan, make each part, assemble, ask, and then ship or plan again.

use std::sync::{Arc, Mutex};

use futures_util::future::BoxFuture;
pub(crate) use typed_agent_core::{checkpoint::*, prelude::*, testing::*};
pub(crate) use typed_agent_graph::*;

pub(crate) type Workflow = Graph<Plan, Bench, Workshop>;
type Work =
    Box<dyn Fn(u32, NodeContext<Workshop>) -> BoxFuture<'static, Result<String, ToolError>> + Send + Sync>;

/// Each test says how a part is made.
pub(crate) struct Workshop {
    make: Work,
    log: Mutex<Vec<String>>,
}

impl Workshop {
    pub(crate) fn new<F, Fut>(make: F) -> Arc<Self>
    where
        F: FnOnce(u32, NodeContext<Self>) -> Fut + Clone + Send + Sync + 'static,
        Fut: Future<Output = Result<String, ToolError>> + Send + 'static,
    {
        Arc::new(Self {
            make: Box::new(move |part, ctx| Box::pin(make.clone()(part, ctx))),
            log: Mutex::default(),
        })
    }

    pub(crate) fn plain() -> Arc<Self> {
        Self::new(async |part, _| Ok(format!("p{part}")))
    }

    pub(crate) fn note(&self, what: impl Into<String>) {
        self.log.lock().unwrap().push(what.into());
    }

    /// What has started, in order.
    pub(crate) fn log(&self) -> String {
        self.log.lock().unwrap().join(" ")
    }
}

#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Bench {
    pub(crate) plans: u32,
    pub(crate) product: String,
}

pub(crate) const BARE: Bench = Bench { plans: 0, product: String::new() };

/// How many parts to make.
#[derive(Serialize, Deserialize)]
pub(crate) struct Plan(pub(crate) u32);

impl Node<Bench, Workshop> for Plan {
    const NAME: &str = "plan";
    type Next = (FanOut<Make, Assemble>,);

    async fn run(self, bench: &mut Bench, ctx: NodeContext<Workshop>) -> NodeResult<Self::Next> {
        ctx.deps().note("plan");
        bench.plans += 1;
        Ok(Next::to(FanOut::new((0..self.0).map(Make))))
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Make(u32);

impl Branch<Bench, Workshop> for Make {
    const NAME: &str = "make";
    type Output = String;

    async fn run(self, _: &Bench, ctx: NodeContext<Workshop>) -> Result<String, ToolError> {
        ctx.deps().note(format!("make{}", self.0));
        (ctx.deps().make)(self.0, ctx.clone()).await
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Assemble(Vec<String>);

impl From<Vec<String>> for Assemble {
    fn from(parts: Vec<String>) -> Self {
        assert!(!parts.iter().any(|part| part == "unjoinable"), "cannot join");
        Self(parts)
    }
}

impl Node<Bench, Workshop> for Assemble {
    const NAME: &str = "assemble";
    type Next = (Ask<Verdict>, End);

    async fn run(self, bench: &mut Bench, ctx: NodeContext<Workshop>) -> NodeResult<Self::Next> {
        ctx.deps().note("assemble");
        bench.product = self.0.join("+");
        match bench.product.as_str() {
            "bent" => Err(std::io::Error::other("it does not fit").into()),
            "lit" => panic!("it blew up"),
            "odd" => Ok(Next::to(Ask::new("Ship it?"))),
            product => Ok(Next::to(End(product.to_owned()))),
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Verdict {
    Ship,
    Redo { parts: u32 },
}

impl Node<Bench, Workshop> for Verdict {
    const NAME: &str = "verdict";
    type Next = (Plan, End);

    async fn run(self, bench: &mut Bench, _: NodeContext<Workshop>) -> NodeResult<Self::Next> {
        Ok(match self {
            Self::Ship => Next::to(End(bench.product.clone())),
            Self::Redo { parts } => Next::to(Plan(parts)),
        })
    }
}

pub(crate) fn workflow() -> Workflow {
    Graph::new().unwrap()
}

/// Every part comes out as this.
pub(crate) fn making(part: &'static str) -> Arc<Workshop> {
    Workshop::new(async move |_, _| Ok(part.to_owned()))
}

/// The state of a run that must pause, after a trip through JSON.
pub(crate) async fn paused(run: GraphRun<Bench, Workshop>) -> GraphState {
    let GraphOutcome::Paused(state) = run.outcome().await.unwrap() else { panic!("it did not pause") };
    serde_json::from_str(&serde_json::to_string(&state).unwrap()).unwrap()
}

pub(crate) fn first_id(state: &GraphState) -> String {
    state.pending()[0].id().to_owned()
}

/// Each part is made by an agent that calls `drill`, which needs approval, and then names the part.
pub(crate) fn drilling() -> Arc<Workshop> {
    #[derive(Deserialize, JsonSchema)]
    struct Hole {
        mm: u8,
    }
    let drill = Tool::new("drill", "Drill.", async |ctx: RunContext<Workshop>, hole: Hole| {
        ctx.deps().note(format!("drill{}", hole.mm));
        Ok("Drilled.")
    });
    let model = FunctionModel::new(async |request| {
        use typed_agent_core::messages::{ModelResponse, ToolCallPart};
        let mut call = ToolCallPart::new("drill", json!({ "mm": 3 }));
        call.tool_call_id = "call_1".into();
        Ok(match request.messages.len() {
            1 => ModelResponse::new([call]),
            _ => ModelResponse::from_text("holed"),
        })
    });
    let agent = Agent::<Workshop>::builder(model).tool(drill.requires_approval()).build().unwrap();
    Workshop::new(async move |_, ctx| {
        // A fallback for errors must not swallow a pause.
        let result = ctx.agent("driller", agent.run_with("Go.", ctx.deps_arc())).await;
        Ok(result.map_or("fallback".to_owned(), |result| result.output))
    })
}
