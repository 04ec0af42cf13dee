//! A workflow in which agents outline a guide and write its sections at once, and a person sends it back once.

use std::sync::Arc;

use typed_agent::{checkpoint::MemoryCheckpoints, graph::*, prelude::*, testing::TestModel};

/// The dependencies, which are not saved.
struct Team {
    planner: Agent<(), Vec<String>>,
    writer: Agent,
}

/// The state, which is saved after each step.
#[derive(Default, Serialize, Deserialize)]
struct Guide {
    sections: Vec<String>,
}

/// The topic.
#[derive(Serialize, Deserialize)]
struct Outline(String);

impl Node<Guide, Team> for Outline {
    const NAME: &str = "outline";
    type Next = (FanOut<Write, Assemble>,);

    async fn run(self, _: &mut Guide, ctx: NodeContext<Team>) -> NodeResult<Self::Next> {
        let run = ctx.deps().planner.run(format!("List the headings of a guide to {}.", self.0));
        let headings = ctx.agent("planner", run).await?.output;
        Ok(Next::to(FanOut::new(headings.into_iter().map(Write))))
    }
}

/// One heading.
#[derive(Serialize, Deserialize)]
struct Write(String);

impl Branch<Guide, Team> for Write {
    const NAME: &str = "write";
    type Output = String;

    async fn run(self, _: &Guide, ctx: NodeContext<Team>) -> Result<String, ToolError> {
        let run = ctx.deps().writer.run(format!("Write the section {:?}.", self.0));
        Ok(format!("{}: {}", self.0, ctx.agent("writer", run).await?.output))
    }
}

#[derive(Serialize, Deserialize)]
struct Assemble(Vec<String>);

impl From<Vec<String>> for Assemble {
    fn from(sections: Vec<String>) -> Self {
        Self(sections)
    }
}

impl Node<Guide, Team> for Assemble {
    const NAME: &str = "assemble";
    type Next = (Ask<Verdict>,);

    async fn run(self, guide: &mut Guide, _: NodeContext<Team>) -> NodeResult<Self::Next> {
        guide.sections.extend(self.0);
        Ok(Next::to(Ask::new(format!("Publish these {} sections, or add one?", guide.sections.len()))))
    }
}

/// The person's answer.
#[derive(Debug, Serialize, Deserialize)]
enum Verdict {
    Publish,
    Add(String),
}

impl Node<Guide, Team> for Verdict {
    const NAME: &str = "verdict";
    type Next = (FanOut<Write, Assemble>, End<String>);

    async fn run(self, guide: &mut Guide, _: NodeContext<Team>) -> NodeResult<Self::Next> {
        Ok(match self {
            Self::Publish => Next::to(End(guide.sections.join("\n"))),
            Self::Add(heading) => Next::to(FanOut::new([Write(heading)])),
        })
    }
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    // In production these are `model("provider:name")?`, and the store is a database.
    let planner = TestModel::new().output(["Hives", "Honey"]);
    let writer = TestModel::new().text("Check on them once a week.");
    let team = Arc::new(Team { planner: Agent::builder(planner).build()?, writer: Agent::new(writer) });
    let store = MemoryCheckpoints::new();

    let graph = Graph::<Outline, Guide, Team, String>::new()?.max_steps(20);
    println!("{}", graph.to_mermaid());

    let run = graph.run_with(Outline("bees".into()), Guide::default(), team.clone());
    let mut steps = run.save_to(store.clone(), "guide-1").steps();
    while let Some(step) = steps.next().await {
        if let GraphStep::Node(name) | GraphStep::FanOut(name) = step? {
            println!("finished {name}");
        }
    }

    // Each answer could come days later, in another process.
    for verdict in [Verdict::Add("Winter".into()), Verdict::Publish] {
        let mut state = GraphState::load(&store, "guide-1").await?.ok_or("no such run")?;
        for call in state.pending() {
            println!("{} {verdict:?}", call.question().unwrap_or_default());
            state.supply(call.id(), &verdict)?;
        }
        let run = graph.resume_with(state, team.clone()).save_to(store.clone(), "guide-1");
        if let GraphOutcome::Done(result) = run.outcome().await? {
            println!("\n{}\n\n{} steps, {} requests", result.output, result.steps, result.usage.requests);
        }
    }
    Ok(())
}
