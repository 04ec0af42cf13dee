//! A process is killed in mid-run, and another finishes the run from SQLite.

use std::{env, future::pending, process::Stdio, sync::Arc, time::Duration};

use tokio::{
    io::{AsyncBufReadExt, BufReader},
    process::Command,
};
use typed_agent_a2a::store;

use crate::workshop::*;

const STORE: &str = "TYPED_AGENT_DOOMED_STORE";
const STUCK: &str = "the glue is stuck";

/// Part 3 is made by an agent that saws and then glues. In the doomed process, part 1 and the glue never end.
fn workshop(model: ScriptedModel, is_doomed: bool) -> Arc<Workshop> {
    let tool = |name: &'static str| {
        Tool::new(name, "Work.", async move |ctx: RunContext<Workshop>, (): ()| {
            ctx.deps().note(name);
            if is_doomed && name == "glue" {
                println!("{STUCK}");
                pending::<()>().await;
            }
            Ok("Done.")
        })
    };
    let agent = Agent::<Workshop>::builder(model).tool(tool("saw")).tool(tool("glue")).build().unwrap();
    Workshop::new(async move |part, ctx| match (part, is_doomed) {
        (3, _) => Ok(ctx.agent("joiner", agent.run_with("Go.", ctx.deps_arc())).await?.output),
        (1, true) => pending().await,
        (_, true) => Ok("before".into()),
        (_, false) => Ok("after".into()),
    })
}

#[tokio::test]
async fn a_killed_run_finishes_in_another_process_and_repeats_nothing_that_had_finished() {
    let graph = workflow().concurrency(2);
    if let Ok(url) = env::var(STORE) {
        let shop = workshop(ScriptedModel::new().call("saw", json!({})).call("glue", json!({})), true);
        let run = graph.run_with(Plan(5), BARE, shop).save_to(store::open(url).await.unwrap(), "job");
        panic!("it was not killed: {:?}", tokio::time::timeout(Duration::from_secs(120), run).await);
    }
    let folder = tempfile::tempdir().unwrap();
    let url = format!("sqlite://{}", folder.path().join("runs.db").display());
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["killed::", "--nocapture"]).env(STORE, &url).stdout(Stdio::piped()).kill_on_drop(true);
    let mut doomed = command.spawn().unwrap();
    let mut lines = BufReader::new(doomed.stdout.take().unwrap()).lines();
    while !lines.next_line().await.unwrap().unwrap().contains(STUCK) {}
    assert!(doomed.try_wait().unwrap().is_none(), "it ended by itself");
    doomed.kill().await.unwrap();

    let (store, shop) =
        (store::open(url).await.unwrap(), workshop(ScriptedModel::new().text("glued"), false));
    let state = GraphState::load(&store, "job").await.unwrap().unwrap();
    let result = graph.concurrency(1).resume_with(state, shop.clone()).save_to(store, "job").await.unwrap();
    assert_eq!(result.output, "before+after+before+glued+after");
    assert_eq!(shop.log(), "make1 make3 glue make4 assemble");
    assert_eq!((result.state.plans, result.usage.requests), (1, 3));
}
