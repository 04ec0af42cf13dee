//! Asks real models for text and for typed output, streamed and not. See docs/live-check.md.

use std::{
    error::Error,
    process::ExitCode,
    sync::Arc,
    time::{Duration, Instant},
};

use typed_agent_core::{AgentBuilder, prelude::*};
use typed_agent_providers::{Provider, model};

const USAGE: &str = "usage: live-check [--output-mode tool|json-schema|json|prompted] [--temperature NUMBER]
                  [--max-tokens COUNT] [PROVIDER:MODEL]...
With no model, it checks a small one of each provider whose key is set.";

/// A small model for each provider. The others serve whatever their user has deployed.
const SMALL_MODELS: [&str; 16] = [
    "anthropic:claude-haiku-4-5",
    "bedrock:us.amazon.nova-2-lite-v1:0",
    "cerebras:gpt-oss-120b",
    "cohere:command-a-03-2025",
    "deepseek:deepseek-v4-flash",
    "fireworks:accounts/fireworks/models/gpt-oss-120b",
    "google:gemini-2.5-flash",
    "groq:openai/gpt-oss-120b",
    "huggingface:openai/gpt-oss-120b",
    "mistral:mistral-small-latest",
    "openai:gpt-5.4-mini",
    "openai-chat:gpt-5.4-mini",
    "openrouter:openai/gpt-oss-120b",
    "perplexity:sonar",
    "together:openai/gpt-oss-120b",
    "xai:grok-3-mini",
];

const QUESTION: &str = "What is the capital of France? Answer in one short sentence.";
const TASK: &str = "Ada is 36 years old. Give her name and age.";

#[derive(Debug, Deserialize, JsonSchema)]
struct Person {
    name: String,
    age: u8,
}

struct Options {
    names: Vec<String>,
    mode: Option<OutputMode>,
    settings: ModelSettings,
}

type Checked = Result<String, Box<dyn Error>>;

fn require(holds: bool, flaw: impl FnOnce() -> String) -> Result<(), String> {
    holds.then_some(()).ok_or_else(flaw)
}

/// Runs the agent, and gives the events of its last attempt too.
async fn run<Output: serde::de::DeserializeOwned + JsonSchema + Send + 'static>(
    agent: AgentBuilder<(), Output>,
    prompt: &str,
    streamed: bool,
) -> Result<(RunResult<Output>, Vec<RunEvent<Output>>), Box<dyn Error>> {
    let run = agent.retries(2).build()?.run(prompt);
    if !streamed {
        return Ok((run.await?, Vec::new()));
    }
    let (mut stream, mut events) = (run.stream(), Vec::new());
    while let Some(event) = stream.next().await {
        match event? {
            RunEvent::Done(result) => return Ok((result, events)),
            RunEvent::Retry(_) => events.clear(),
            event => events.push(event),
        }
    }
    Err("the stream ended with no result".into())
}

fn summary<Output: std::fmt::Debug>(result: &RunResult<Output>, events: usize) -> String {
    let (usage, output) = (result.usage, format!("{:?}", result.output));
    let (requests, input, made) = (usage.requests, usage.input_tokens, usage.output_tokens);
    format!("{output:.80} (requests {requests}, events {events}, tokens {input} in and {made} out)")
}

async fn text(model: &Arc<dyn Model>, streamed: bool) -> Checked {
    let (result, events) = run(Agent::<(), String>::builder(model.clone()), QUESTION, streamed).await?;
    require(result.output.contains("Paris"), || format!("the answer is {:?}", result.output))?;
    let deltas = events.iter().filter_map(|event| match event {
        RunEvent::TextDelta(delta) => Some(delta.as_str()),
        _ => None,
    });
    let joined: String = deltas.collect();
    require(!streamed || joined == result.output, || format!("the deltas add up to {joined:?}"))?;
    Ok(summary(&result, events.len()))
}

fn extractor(model: &Arc<dyn Model>, mode: Option<OutputMode>) -> AgentBuilder<(), Person> {
    mode.into_iter().fold(Agent::builder(model.clone()), AgentBuilder::output_mode)
}

async fn typed(model: &Arc<dyn Model>, streamed: bool, mode: Option<OutputMode>) -> Checked {
    let (result, events) = run(extractor(model, mode), TASK, streamed).await?;
    let Person { name, age } = &result.output;
    require(name.contains("Ada") && *age == 36, || format!("the answer is {:?}", result.output))?;
    let shown = events.iter().any(|event| match event {
        RunEvent::PartialOutput(partial) => partial.value()["name"] == **name,
        _ => false,
    });
    require(!streamed || shown, || "no partial output held the name".to_owned())?;
    Ok(summary(&result, events.len()))
}

/// Sends the first output back, so that the provider must accept its own earlier turn.
async fn second_turn(model: &Arc<dyn Model>, mode: Option<OutputMode>) -> Checked {
    let agent = extractor(model, mode).output_validator(async |ctx, person| match ctx.retry() {
        0 => Err(ModelRetry::new("Give the same answer once more.").into()),
        _ => Ok(person),
    });
    Ok(summary(&run(agent, TASK, false).await?.0, 0))
}

async fn report(name: &str, check: impl Future<Output = Checked>) -> bool {
    let start = Instant::now();
    let outcome = check.await;
    let (word, details) =
        outcome.as_ref().map_or_else(|error| ("FAILED", error.to_string()), |ok| ("ok", ok.clone()));
    println!("  {word:6} {name:15} {:5.1} s  {details}", start.elapsed().as_secs_f32());
    outcome.is_ok()
}

fn models_with_keys() -> Vec<String> {
    // Voyage has only embeddings.
    let providers =
        Provider::all().into_iter().filter(|provider| provider.has_key() && provider.prefix() != "voyage");
    let names = providers.filter_map(|provider| {
        let prefix = format!("{}:", provider.prefix());
        let name = SMALL_MODELS.iter().find(|name| name.starts_with(&prefix));
        if name.is_none() {
            println!("{prefix} not checked, since no model of it is known. Name one as `{prefix}MODEL`");
        }
        name.map(ToString::to_string)
    });
    names.collect()
}

fn number<T: std::str::FromStr>(option: &str, value: Option<String>) -> Result<Option<T>, String> {
    value.unwrap_or_default().parse().map(Some).map_err(|_| format!("`{option}` takes a number"))
}

fn options() -> Result<Options, String> {
    // Room enough for a model that thinks first.
    let mut settings = ModelSettings::new().max_tokens(2000).timeout(Duration::from_secs(120));
    let (mut names, mut mode) = (Vec::new(), None);
    let mut arguments = std::env::args_os().skip(1).map(|argument| argument.to_string_lossy().into_owned());
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--output-mode" => {
                mode = Some(match arguments.next().unwrap_or_default().as_str() {
                    "tool" => OutputMode::Tool,
                    "json-schema" => OutputMode::JsonSchema,
                    "json" => OutputMode::Json,
                    "prompted" => OutputMode::Prompted,
                    other => return Err(format!("there is no output mode `{other}`")),
                });
            }
            "--temperature" => settings.temperature = number(&argument, arguments.next())?,
            "--max-tokens" => settings.max_tokens = number(&argument, arguments.next())?,
            option if option.starts_with('-') => return Err(format!("there is no option `{option}`")),
            _ => names.push(argument),
        }
    }
    let names = if names.is_empty() { models_with_keys() } else { names };
    require(!names.is_empty(), || "nothing to check: set a provider's key, or name a model".to_owned())?;
    Ok(Options { names, mode, settings })
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    if std::env::args_os().any(|argument| argument == "--help" || argument == "-h") {
        println!("{USAGE}");
        return ExitCode::SUCCESS;
    }
    let Ok(Options { names, mode, settings }) = options().inspect_err(|error| eprintln!("{error}\n{USAGE}"))
    else {
        return ExitCode::from(2);
    };
    let mut outcomes = Vec::new();
    for name in names {
        println!("{name}");
        match model(&name).map(|model| Arc::new(model.with_settings(settings.clone())) as Arc<dyn Model>) {
            Ok(model) => outcomes.extend([
                report("text", text(&model, false)).await,
                report("streamed text", text(&model, true)).await,
                report("typed", typed(&model, false, mode)).await,
                report("streamed typed", typed(&model, true, mode)).await,
                report("second turn", second_turn(&model, mode)).await,
            ]),
            Err(error) => outcomes.push(report("setup", async { Err(error.into()) }).await),
        }
    }
    let passed = outcomes.iter().filter(|passed| **passed).count();
    println!("live check: {passed} of {} passed", outcomes.len());
    ExitCode::from(u8::from(passed < outcomes.len()))
}
