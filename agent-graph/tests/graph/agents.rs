use std::{
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    time::Duration,
};

use typed_agent_core::messages::{BinaryContent, Prompt};

use crate::workshop::*;

fn asking(agent: Agent) -> Arc<Workshop> {
    Workshop::new(async move |_, ctx| Ok(ctx.agent("maker", agent.run("Go.")).await?.output))
}

#[tokio::test]
async fn agents_share_the_graphs_usage_and_limits_across_resumes() {
    let shop = asking(Agent::new(TestModel::new().text("a")));
    let graph = workflow().limits(UsageLimits::new().requests(2));
    let error = graph.run_with(Plan(3), BARE, shop.clone()).await.unwrap_err();
    let error = graph.resume_with(error.into_state().unwrap(), shop.clone()).await.unwrap_err();
    assert_eq!((error.kind(), error.state().unwrap().usage().requests), (GraphErrorKind::UsageLimit, 2));

    let run = graph.resume_with(error.into_state().unwrap(), shop).limits(UsageLimits::new().requests(3));
    let result = run.await.unwrap();
    assert_eq!((result.output.as_str(), result.usage.requests), ("a+a+a", 3));
}

#[tokio::test]
async fn approvals_pause_the_graph_and_are_decided_one_by_one() {
    let (graph, shop, store) = (workflow(), drilling(), MemoryCheckpoints::new());
    let paused_state =
        paused(graph.run_with(Plan(2), BARE, shop.clone()).save_to(store.clone(), "job")).await;
    let mut state = GraphState::load(&store, "job").await.unwrap().unwrap();
    assert_eq!(state, paused_state);
    let pending = state.pending();
    assert_eq!((pending.len(), pending[0].tool_name(), pending[0].args()), (2, "drill", &json!({ "mm": 3 })));

    state.approve(pending[1].id()).unwrap();
    let mut state = paused(graph.resume_with(state, shop.clone()).save_to(store.clone(), "job")).await;
    assert_eq!(state.pending(), pending[..1]);
    state.deny(pending[0].id(), "No.").unwrap();
    let result = graph.resume_with(state, shop.clone()).save_to(store, "job").await.unwrap();
    assert_eq!((result.output.as_str(), result.usage.requests), ("holed+holed", 4));
    assert_eq!(shop.log(), "plan make0 make1 make1 drill3 make0 assemble");
}

#[tokio::test]
async fn changed_arguments_that_are_not_valid_can_be_decided_again() {
    let (graph, shop) = (workflow(), drilling());
    let mut state = paused(graph.run_with(Plan(1), BARE, shop.clone())).await;
    state.decide(&first_id(&state), Decision::ApproveWith(json!({ "mm": 999 }))).unwrap();
    let error = graph.resume_with(state, shop.clone()).await.unwrap_err();
    assert_eq!(error.kind(), GraphErrorKind::Decision);

    let mut state = error.into_state().unwrap();
    state.approve_with(&first_id(&state), json!({ "mm": 9 })).unwrap();
    graph.resume_with(state, shop.clone()).await.unwrap();
    assert!(shop.log().ends_with("make0 drill9 assemble"));
}

#[tokio::test]
async fn a_node_that_runs_again_gets_its_finished_agents_outputs_with_no_request() {
    let twice = |model: ScriptedModel| {
        let agent = Agent::new(model);
        Workshop::new(async move |_, ctx| {
            let first = ctx.agent("maker", agent.run("One.")).await?.output;
            Ok(first + &ctx.agent("maker", agent.run("Two.")).await?.output)
        })
    };
    let error = workflow().run_with(Plan(1), BARE, twice(ScriptedModel::new().text("a"))).await.unwrap_err();
    assert_eq!(error.downcast_ref::<RunError>().unwrap().kind(), RunErrorKind::Model);
    let run = workflow().resume_with(error.into_state().unwrap(), twice(ScriptedModel::new().text("b")));
    assert_eq!(run.await.unwrap().output, "ab");
}

#[tokio::test]
async fn an_agent_that_ran_out_of_retries_starts_over() {
    let model = ScriptedModel::new().call("unknown", json!({})).text("fresh");
    let shop = asking(Agent::builder(model).retries(0).build().unwrap());
    let error = workflow().run_with(Plan(1), BARE, shop.clone()).await.unwrap_err();
    assert_eq!(error.downcast_ref::<RunError>().unwrap().kind(), RunErrorKind::RetriesExhausted);
    assert_eq!(workflow().resume_with(error.into_state().unwrap(), shop).await.unwrap().output, "fresh");
}

#[tokio::test(start_paused = true)]
async fn a_pause_waits_for_the_nodes_other_agents() {
    let slow = Tool::new("slow", "Slow.", async |ctx: RunContext<Workshop>, (): ()| {
        tokio::time::sleep(Duration::from_secs(9)).await;
        ctx.deps().note("slow");
        Ok("Done.")
    });
    let busy = Agent::<Workshop>::builder(TestModel::new().text("busy")).tool(slow).build().unwrap();
    let curious: Agent =
        Agent::builder(TestModel::new().text("curious")).tool(Tool::ask_user()).build().unwrap();
    let shop = Workshop::new(async move |_, ctx| {
        let busy = ctx.agent("busy", busy.run_with("Go.", ctx.deps_arc()));
        let (one, other) = tokio::try_join!(ctx.agent("curious", curious.run("Go.")), busy)?;
        Ok(format!("{} {}", one.output, other.output))
    });
    let mut state = paused(workflow().run_with(Plan(1), BARE, shop.clone())).await;
    state.supply(&first_id(&state), "Blue.").unwrap();
    assert_eq!(workflow().resume_with(state, shop.clone()).await.unwrap().output, "curious busy");
    assert_eq!(shop.log(), "plan make0 slow make0 assemble");
}

#[tokio::test(start_paused = true)]
async fn a_pause_does_not_hang_on_an_agent_that_the_node_has_stopped_polling() {
    let sleeper = Agent::new(FunctionModel::new(async |request| {
        tokio::time::sleep(Duration::from_secs(9)).await;
        Ok(request.answer("slept")?)
    }));
    let curious: Agent = Agent::builder(TestModel::new()).tool(Tool::ask_user()).build().unwrap();
    let shop = Workshop::new(async move |_, ctx| {
        // The body of a loop over a buffered stream leaves the stream's futures like this.
        let mut parked = Box::pin(ctx.agent("sleeper", sleeper.run("Go.")));
        tokio::time::timeout(Duration::from_secs(1), &mut parked).await.unwrap_err();
        ctx.agent("curious", curious.run("Go.")).await?;
        Ok(parked.await?.output)
    });
    let pausing = paused(workflow().run_with(Plan(1), BARE, shop.clone()));
    let state = tokio::time::timeout(Duration::from_secs(60), pausing).await.unwrap();
    assert_eq!((state.pending().len(), state.usage().requests), (1, 2));
}

#[tokio::test(start_paused = true)]
async fn cancelling_a_run_stops_its_agents() {
    let slow = Tool::new("slow", "Slow.", async |ctx: RunContext<Workshop>, (): ()| {
        tokio::time::sleep(Duration::from_secs(9)).await;
        ctx.deps().note("slow");
        Ok("Done.")
    });
    let agent = Agent::<Workshop>::builder(TestModel::new().text("made")).tool(slow).build().unwrap();
    let shop = Workshop::new(async move |_, ctx| {
        Ok(ctx.agent("maker", agent.run_with("Go.", ctx.deps_arc())).await?.output)
    });
    let store = MemoryCheckpoints::new();
    let run = workflow().run_with(Plan(1), BARE, shop.clone()).save_to(store.clone(), "job");
    let error = run.cancel_on(tokio::time::sleep(Duration::from_secs(1))).await.unwrap_err();
    tokio::time::sleep(Duration::from_secs(60)).await;
    assert_eq!(shop.log(), "plan make0");
    let result =
        workflow().resume_with(error.into_state().unwrap(), shop).save_to(store, "job").await.unwrap();
    assert_eq!((result.output.as_str(), result.usage.requests), ("made", 2));
}

#[tokio::test]
async fn an_override_reaches_an_agent_inside_a_node() {
    let agent = Agent::new(ScriptedModel::new());
    let run = workflow().run_with(Plan(1), BARE, asking(agent.clone()));
    let result = agent.overriding().model(TestModel::new().text("stand-in")).scope(run).await.unwrap();
    assert_eq!(result.output, "stand-in");
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn the_state_of_a_run_that_is_cancelled_at_any_moment_is_not_behind_its_store() {
    let shop = asking(Agent::new(TestModel::new().text("a")));
    for polls in 0..40 {
        let store = MemoryCheckpoints::new();
        let soon = futures_util::stream::iter(0..polls).for_each(|_| tokio::task::yield_now());
        let run = workflow().run_with(Plan(4), BARE, shop.clone()).save_to(store.clone(), "job");
        let result = match run.cancel_on(soon).await {
            Err(error) => {
                workflow().resume_with(error.into_state().unwrap(), shop.clone()).save_to(store, "job").await
            }
            finished => finished,
        };
        assert_eq!(result.unwrap().output, "a+a+a+a");
    }
}

fn curious() -> Agent {
    Agent::builder(TestModel::new().text("curious")).tool(Tool::ask_user()).build().unwrap()
}

/// An agent that calls this as its one tool.
fn calling<Fut>(tool: impl FnOnce() -> Fut + Clone + Send + Sync + 'static) -> Agent
where
    Fut: Future<Output = Result<String, ToolError>> + Send + 'static,
{
    let tool = Tool::new("work", "Work.", move |_: RunContext, (): ()| tool());
    Agent::builder(TestModel::new().text("worked")).tool(tool).build().unwrap()
}

/// For a paused clock, on which a hang ends at once.
async fn promptly<T>(work: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(60), work).await.unwrap()
}

#[tokio::test(start_paused = true)]
async fn running_an_agent_through_the_node_from_a_tool_is_an_error_and_no_hang() {
    for is_spawned in [false, true] {
        let shop = Workshop::new(async move |_, ctx| {
            let node = ctx.clone();
            let outer = calling(move || async move {
                let inner = async move { node.agent("inner", curious().run("Go.")).await };
                Ok(if is_spawned { tokio::spawn(inner).await? } else { inner.await }?.output)
            });
            Ok(ctx.agent("outer", outer.run("Go.")).await?.output)
        });
        let error = promptly(workflow().run_with(Plan(1), BARE, shop)).await.unwrap_err();
        let expected =
            r#"`ctx.agent("inner", ..)` was called outside its node. In a tool, run the agent with"#;
        assert!(error.to_string().contains(expected), "{error}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_pause_does_not_hang_on_a_tool_that_needs_a_lock_which_the_node_holds() {
    let shop = Workshop::new(async |_, ctx| {
        let lock = Arc::new(tokio::sync::Mutex::new(()));
        let held = lock.clone().lock_owned().await;
        let locker = calling(move || async move { Ok(format!("{:?}", lock.lock().await)) });
        let asking = async {
            let _held = held;
            ctx.agent("curious", curious().run("Go.")).await
        };
        let (one, other) = tokio::try_join!(asking, ctx.agent("locker", locker.run("Go.")))?;
        Ok(format!("{} {}", one.output, other.output))
    });
    let mut state = promptly(paused(workflow().run_with(Plan(1), BARE, shop.clone()))).await;
    assert_eq!(state.usage().requests, 3);
    state.supply(&first_id(&state), "Blue.").unwrap();
    assert_eq!(workflow().resume_with(state, shop).await.unwrap().output, "curious worked");
}

#[tokio::test(start_paused = true)]
async fn an_agent_that_the_node_spawned_ends_with_the_node() {
    for (agent, kind) in
        [(calling(std::future::pending), GraphErrorKind::Cancelled), (curious(), GraphErrorKind::Paused)]
    {
        let shop = Workshop::new(async move |_, ctx| {
            let run = ctx.agent("spawned", agent.run("Go."));
            tokio::spawn(async move { ctx.deps().note(format!("{:?}", run.await.unwrap_err().kind())) })
                .await?;
            Ok(String::new())
        });
        let run = workflow().run_with(Plan(1), BARE, shop.clone());
        let error = promptly(run.cancel_on(tokio::time::sleep(Duration::from_secs(1)))).await.unwrap_err();
        tokio::time::sleep(Duration::from_secs(1)).await;
        assert_eq!((error.kind(), shop.log().as_str()), (kind, "plan make0 Cancelled"));
    }
}

#[tokio::test(start_paused = true)]
async fn an_agent_stops_when_the_node_drops_it() {
    let shop = Workshop::new(async |_, ctx| {
        let slow = calling(|| async {
            tokio::time::sleep(Duration::from_secs(5)).await;
            Ok(String::new())
        });
        tokio::time::timeout(Duration::from_secs(1), ctx.agent("slow", slow.run("Go."))).await.unwrap_err();
        tokio::time::sleep(Duration::from_secs(9)).await;
        Ok(String::new())
    });
    assert_eq!(workflow().run_with(Plan(1), BARE, shop).await.unwrap().usage.requests, 1);
}

#[tokio::test]
async fn an_override_and_the_permission_to_reach_models_hold_in_an_agents_tools() {
    forbid_model_requests();
    let buried = Agent::new(ScriptedModel::new());
    let stand_in = buried.overriding().model(TestModel::new());
    let outer = calling(move || async move {
        typed_agent_core::model::check_requests_allowed()?;
        Ok(buried.run("Go.").await?.output)
    });
    let run = workflow().run_with(Plan(1), BARE, asking(outer));
    assert_eq!(allow_model_requests(stand_in.scope(run)).await.unwrap().output, "worked");
}

/// Answers with its prompt, but fails the first `failures` requests.
fn parrot(failures: usize) -> Agent {
    let requests = Arc::new(AtomicUsize::new(0));
    Agent::new(FunctionModel::new(async move |request| {
        if requests.fetch_add(1, Ordering::Relaxed) < failures {
            return Err(std::io::Error::other("down").into());
        }
        let json = serde_json::to_value(&request.messages[0])?;
        Ok(request.answer(json["parts"][0]["content"].as_str().unwrap())?)
    }))
}

/// Writes to each of them, with one retry, and then pauses.
fn writing_to(people: [&'static str; 3], writer: Agent) -> Arc<Workshop> {
    Workshop::new(async move |_, ctx| {
        let mut letters = Vec::new();
        for person in people {
            let letter = match ctx.agent("writer", writer.run(person)).await {
                Err(_) => ctx.agent("writer", writer.run(person)).await,
                letter => letter,
            };
            letters.push(format!("{person}:{}", letter?.output));
        }
        ctx.agent("curious", curious().run("Go.")).await?;
        Ok(letters.join(" "))
    })
}

#[tokio::test]
async fn a_node_that_takes_another_path_never_gets_the_output_of_another_prompt() {
    for (failures, again, expected, requests) in [
        (1, ["a", "b", "c"], "a:a b:b c:c", 1),
        (0, ["c", "a", "b"], "c:c a:a b:b", 0),
        (0, ["d", "a", "b"], "d:d a:a b:b", 1),
    ] {
        let first = writing_to(["a", "b", "c"], parrot(failures));
        let mut state = paused(workflow().run_with(Plan(1), BARE, first)).await;
        state.supply(&first_id(&state), "Blue.").unwrap();
        let before = state.usage().requests + 1;
        let result = workflow().resume_with(state, writing_to(again, parrot(0))).await.unwrap();
        assert_eq!((result.output.as_str(), result.usage.requests - before), (expected, requests));
    }
}

#[tokio::test]
async fn a_decision_holds_for_its_own_prompt_whatever_the_instructions() {
    let shop = |picture: &'static [u8], instructions: &'static str| {
        Workshop::new(async move |_, ctx| {
            let prompt = Prompt::from("Go.").with(BinaryContent::new(picture, "image/png"));
            Ok(ctx.agent("curious", curious().run(prompt).instructions(instructions)).await?.output)
        })
    };
    let mut state = paused(workflow().run_with(Plan(1), BARE, shop(b"cat", "It is Monday."))).await;
    state.supply(&first_id(&state), "Blue.").unwrap();
    let log = tempfile::NamedTempFile::new().unwrap();
    let _logs = tracing::subscriber::set_default(
        tracing_subscriber::fmt().with_writer(log.reopen().unwrap()).finish(),
    );
    let other = paused(workflow().resume_with(state.clone(), shop(b"dog", "It is Monday."))).await;
    assert_eq!(other.pending().len(), 1);
    assert_eq!(workflow().resume_with(state, shop(b"cat", "It is Friday.")).await.unwrap().output, "curious");
    assert_eq!(std::fs::read_to_string(&log).unwrap().matches("this agent starts over").count(), 1);
}
