//! An agent that plans, mends a scratch project, waits for approval to run its tests, and reports.

use std::{error::Error, fs, path::Path};

use typed_agent::{
    Run,
    prelude::*,
    testing::ScriptedModel,
    toolkit::{Commands, Files, LocalRunner, Plan, Planning},
};

const MANIFEST: &str = "[package]\nname = \"calendar\"\nedition = \"2024\"\n\n[workspace]\n";
const CODE: &str = "\
pub fn is_leap(year: u32) -> bool {
    year % 4 == 0
}

#[test]
fn a_century_is_a_leap_year_once_in_four() {
    assert!(is_leap(2000) && is_leap(2024) && !is_leap(1900));
}
";

#[derive(Debug, Serialize, Deserialize, JsonSchema)]
struct Report {
    changed: Vec<String>,
    tests_pass: bool,
}

/// In production this is `model("provider:name")?`.
fn scripted_model() -> ScriptedModel {
    let plan = |fix, test| {
        json!({ "steps": [
            { "title": "Mend is_leap", "status": fix },
            { "title": "Run the tests", "status": test },
        ] })
    };
    let rule = "year % 4 == 0 && (year % 100 != 0 || year % 400 == 0)";
    ScriptedModel::new()
        .call("update_plan", plan("in_progress", "pending"))
        .call("read_file", json!({ "path": "src/lib.rs" }))
        .call("edit_file", json!({ "path": "src/lib.rs", "old": "year % 4 == 0", "new": rule }))
        .call("update_plan", plan("done", "in_progress"))
        .call("run_command", json!({ "command": "cargo test --lib --offline --quiet" }))
        .call("update_plan", plan("done", "done"))
        .output(Report { changed: vec!["src/lib.rs".into()], tests_pass: true })
}

fn agent(project: &Path) -> Result<Agent<(), Report>, Box<dyn Error>> {
    // A command gets no variable that is not named. These let it find Rust.
    let rust = ["PATH", "HOME", "USERPROFILE", "CARGO_HOME", "RUSTUP_HOME", "RUSTUP_TOOLCHAIN"];
    let agent = Agent::<(), Report>::builder(scripted_model())
        .capability(Planning::new())
        .toolset(Files::new(project)?)
        .toolset(Commands::new(LocalRunner::new(project)?.pass_env(rust)))
        .output_validator(async |ctx, report| {
            let messages = ctx.messages();
            let results = messages.iter().flat_map(Message::tool_returns);
            let last = results.filter(|result| result.tool_name == "run_command").last();
            match last.is_some_and(|result| result.metadata["exit_code"] == 0) == report.tests_pass {
                true => Ok(report),
                false => Err(ModelRetry::new("`tests_pass` is not what the last command showed.").into()),
            }
        });
    Ok(agent.build()?)
}

/// Prints each plan and each tool's result as it comes.
async fn follow(run: Run<(), Report>) -> Result<Outcome<Report>, Box<dyn Error>> {
    let mut events = run.stream();
    while let Some(event) = events.next().await {
        match event? {
            RunEvent::ToolResult(result) => match Plan::from_result(&result) {
                Some(plan) => println!("{plan}\n"),
                None => println!("{}:\n{}\n", result.tool_name, result.text()),
            },
            RunEvent::Paused(state) => return Ok(Outcome::Paused(state)),
            RunEvent::Done(result) => return Ok(Outcome::Done(result)),
            _ => {}
        }
    }
    Err("the run ended without an outcome".into())
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let project = tempfile::tempdir()?;
    fs::create_dir(project.path().join("src"))?;
    fs::write(project.path().join("Cargo.toml"), MANIFEST)?;
    fs::write(project.path().join("src/lib.rs"), CODE)?;

    let agent = agent(project.path())?;
    let Outcome::Paused(state) = follow(agent.run("The leap-year test fails. Mend it.")).await? else {
        return Err("the run should have paused".into());
    };

    // The state is all that a later process needs, and the plan is in it.
    let mut state: RunState = serde_json::from_str(&serde_json::to_string(&state)?)?;
    println!("paused with a plan of {} steps", Plan::from_state(&state).unwrap_or_default().steps.len());
    for call in state.pending() {
        println!("approving {} {}\n", call.tool_name(), call.args());
        state.approve(call.id())?;
    }

    let report: Report = follow(agent.resume(state)).await?.into_result()?.output;
    println!("{report:?}");
    Ok(())
}
