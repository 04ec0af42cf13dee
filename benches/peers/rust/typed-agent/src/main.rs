//! typed-agent with its default settings: typed output through a tool, and everything validated.

use std::sync::Arc;
use std::time::{Duration, Instant};

use common::{Args, Case, Error, Job};
use typed_agent::{prelude::*, providers::ProviderModel};

struct Deps {
    base_temp: i32,
}

#[derive(Deserialize, JsonSchema)]
#[allow(dead_code)]
struct Report {
    city: String,
    #[schemars(range(min = -90, max = 60))]
    temp_c: i32,
    summary: String,
    tags: Vec<String>,
    tool_calls: u32,
}

#[derive(Deserialize, JsonSchema)]
struct Catalog {
    items: Vec<Item>,
}

#[derive(Deserialize, JsonSchema)]
#[allow(dead_code)]
struct Item {
    id: usize,
    name: String,
    price: f64,
    stocked: bool,
}

/// A [`Catalog`] that has not all come.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Draft {
    items: Vec<DraftItem>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct DraftItem {
    id: usize,
    name: String,
    price: f64,
    stocked: bool,
}

/// Forecast for a city.
#[tool]
async fn get_weather(ctx: RunContext<Deps>, city: String, days: i32) -> String {
    format!("{city}: {} C", ctx.deps().base_temp + days)
}

/// Fetch one page.
#[tool]
async fn fetch_page(n: u32) -> String {
    common::page(n)
}

/// Add two integers.
#[tool]
async fn add(a: i64, b: i64) -> i64 {
    a + b
}

/// Convert money.
#[tool]
async fn convert(amount: f64, currency: String) -> String {
    format!("{amount} {currency}")
}

/// Search the notes.
#[tool]
async fn search(query: String, exact: bool) -> String {
    format!("{query} {exact}")
}

async fn tools(agent: Arc<Agent<Deps, Report>>, case: Case) -> Result<usize, Error> {
    let run = agent.run_with(case.prompt, Deps { base_temp: common::BASE_TEMP });
    let report = run.limits(UsageLimits::new().requests(2000)).await?.output;
    case.check_report(&report.city, report.temp_c, report.tool_calls)?;
    Ok(0)
}

async fn text(agent: Arc<Agent>, case: Case) -> Result<usize, Error> {
    let (mut events, mut text, mut deltas) = (agent.run(case.prompt).stream(), String::new(), 0);
    while let Some(event) = events.next().await {
        if let RunEvent::TextDelta(delta) = event? {
            text.push_str(&delta);
            deltas += 1;
        }
    }
    case.check_text(&text)?;
    Ok(deltas)
}

/// A partial output comes at every delta, and is parsed into its type once per `debounce`.
async fn partials(state: Arc<(Agent<(), Catalog>, Duration)>, case: Case) -> Result<usize, Error> {
    let (agent, debounce) = &*state;
    let (mut events, mut typed, mut last) = (agent.run(case.prompt).stream(), 0, Instant::now());
    while let Some(event) = events.next().await {
        match event? {
            RunEvent::PartialOutput(partial) if last.elapsed() >= *debounce => {
                std::hint::black_box(partial.parse::<Draft>()?);
                (typed, last) = (typed + 1, Instant::now());
            }
            RunEvent::Done(result) => {
                case.check_items(result.output.items.iter().map(|item| item.id))?;
                return Ok(typed + 1);
            }
            _ => {}
        }
    }
    Err("no output".into())
}

#[tokio::main]
async fn main() -> Result<(), Error> {
    let args = Args::from_env();
    let model = ProviderModel::builder(&format!("openai-chat:{}", args.model));
    let model = model.api_key("mock").base_url(&args.url).build()?;
    match args.job {
        Job::Tools => {
            let agent = Agent::builder(model).instructions(common::SYSTEM);
            let agent = agent.tool(get_weather).tool(fetch_page).tool(add).tool(convert).tool(search);
            common::measure(&args, agent.build()?, tools).await
        }
        Job::Text => common::measure(&args, Agent::builder(model).instructions(common::SYSTEM).build()?, text).await,
        Job::Partials { debounce } => {
            let agent = Agent::builder(model).instructions(common::SYSTEM).build()?;
            common::measure(&args, (agent, debounce), partials).await
        }
    }
}
