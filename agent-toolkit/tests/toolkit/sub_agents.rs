//! Sub-agents: a fresh context, shared limits, a bound on depth.

use serde_json::Value;
use typed_agent_core::{
    prelude::*,
    testing::{ScriptedModel, TestModel},
};
use typed_agent_toolkit::SubAgents;

use crate::{answers, assert_fails, call, calling};

fn task() -> Value {
    json!({ "agent": "helper", "task": "Count." })
}

fn team<Output: Serialize + Send + 'static>(helper: &Agent<(), Output>) -> SubAgents {
    SubAgents::new().agent("helper", "Helps.", helper)
}

#[tokio::test]
async fn a_sub_agent_sees_only_its_task_and_its_usage_counts_for_the_caller() {
    let model = ScriptedModel::new().output([1, 2]);
    let helper = Agent::<u8, Vec<u8>>::builder(model.clone())
        .dynamic_instructions(async |ctx| Ok(format!("{} {}", ctx.deps(), ctx.metadata()["user"])))
        .build()
        .unwrap();
    let team = SubAgents::new().agent_with("helper", "Counts.", &helper, 7);
    let result = calling(&team, "delegate", task()).run("A confidence.").metadata("user", 5).await.unwrap();
    assert_eq!((answers(&result.messages), result.usage.requests), (vec!["[1,2]".to_owned()], 3));
    let request = model.requests().remove(0);
    let sent = serde_json::to_string(&request.messages).unwrap();
    assert!(sent.contains("Count.") && !sent.contains("confidence"), "{sent}");
    assert!(request.instructions.unwrap().starts_with("7 5"));
}

#[tokio::test]
async fn the_callers_limit_stops_a_sub_agent_and_the_caller() {
    let model = (0..9).fold(ScriptedModel::new(), |model, _| model.call("wait", json!({})));
    let wait: Tool = Tool::new("wait", "Wait.", async |_ctx, (): ()| Ok("Waited."));
    let helper: Agent = Agent::builder(model.clone()).tool(wait).build().unwrap();
    let run = calling(&team(&helper), "delegate", task()).run("Go.").limits(UsageLimits::new().requests(4));
    assert_eq!((run.await.unwrap_err().kind(), model.requests().len()), (RunErrorKind::UsageLimit, 3));
}

#[tokio::test]
async fn the_outermost_depth_holds_for_all_below() {
    for (depth, reached) in [(Some(0), 0), (Some(1), 1), (None, 2), (Some(3), 3), (Some(9), 4)] {
        let last = ScriptedModel::new().text("Bottom.");
        let (mut models, mut helper) = (vec![last.clone()], Agent::new(last));
        for _ in 0..3 {
            let model = ScriptedModel::new().call("delegate", task()).text("Done.");
            helper = Agent::builder(model.clone()).toolset(team(&helper).max_depth(99)).build().unwrap();
            models.push(model);
        }
        call(&depth.into_iter().fold(team(&helper), SubAgents::max_depth), "delegate", task()).await;
        assert_eq!(models.iter().filter(|model| !model.requests().is_empty()).count(), reached);
    }
}

#[tokio::test]
async fn a_sub_agent_that_pauses_or_gives_up_is_reported_and_one_that_breaks_ends_the_run() {
    let helper =
        |tool: Tool| team(&Agent::<(), String>::builder(TestModel::new()).tool(tool).build().unwrap());
    let broken = Tool::new("wipe", "Wipe.", async |_ctx, (): ()| Err::<(), _>("no database".into()));
    let waiting = helper(broken.clone().requires_approval());
    assert_fails(&call(&waiting, "delegate", task()).await, "`wipe` needs one");
    let picky = Tool::new("picky", "Try.", async |_ctx, (): ()| Err::<(), _>(ModelRetry::new("No.").into()));
    assert_fails(&call(&helper(picky.retries(0)), "delegate", task()).await, "The agent stopped");
    let error = calling(&helper(broken), "delegate", task()).run("Go.").await.unwrap_err();
    assert!(error.to_string().contains("no database"), "{error}");
}

#[tokio::test]
async fn a_sub_agent_with_a_handler_gets_its_approval() {
    let wipe: Tool = Tool::new("wipe", "Wipe.", async |_ctx, (): ()| Ok("Wiped."));
    let model = ScriptedModel::new().call("wipe", json!({})).text("All clean.");
    let helper = Agent::<(), String>::builder(model.clone())
        .tool(wipe.requires_approval())
        .on_pending(async |_ctx, _call| Ok(Decision::Approve));
    assert_eq!(call(&team(&helper.build().unwrap()), "delegate", task()).await, "All clean.");
    assert_eq!(answers(&model.requests()[1].messages), ["Wiped."]);
}

#[tokio::test(start_paused = true)]
async fn cancelling_the_caller_ends_its_sub_agent() {
    let (send, mut working) = tokio::sync::mpsc::unbounded_channel();
    let wait: Tool = Tool::new("wait", "Wait.", async move |_ctx, (): ()| {
        let (_alive, ended) = tokio::sync::oneshot::channel::<()>();
        send.send(ended)?;
        std::future::pending::<Result<(), ToolError>>().await
    });
    let helper: Agent = Agent::builder(TestModel::new()).tool(wait).build().unwrap();
    let later = tokio::time::sleep(std::time::Duration::from_secs(1));
    let error = calling(&team(&helper), "delegate", task()).run("Go.").cancel_on(later).await.unwrap_err();
    assert_eq!(error.kind(), RunErrorKind::Cancelled);
    assert!(working.try_recv().unwrap().await.is_err());
}
