//! Runs that are saved as they go.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use typed_agent_core::checkpoint::{Checkpoint, CheckpointError, Checkpoints, MemoryCheckpoints};

use crate::fixtures::*;

/// A store that takes this many checkpoints, and then is down.
struct Failing(MemoryCheckpoints, AtomicUsize);

#[typed_agent_core::async_trait]
impl Checkpoints for Failing {
    async fn append(&self, id: &str, position: u64, checkpoint: Checkpoint) -> Result<(), CheckpointError> {
        let left = self.1.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(1));
        left.map_err(|_| CheckpointError::store("down"))?;
        self.0.append(id, position, Checkpoint::from_json(checkpoint.as_json().to_owned())?).await
    }

    async fn load(&self, id: &str) -> Result<Vec<Checkpoint>, CheckpointError> {
        self.0.load(id).await
    }

    async fn remove(&self, id: &str) -> Result<(), CheckpointError> {
        self.0.remove(id).await
    }
}

/// Makes two calls, then a third, then a wrong output and a right one. It logs each piece of work.
fn worker(log: &Log) -> Agent<(), Advice> {
    let (asked, called) = (log.clone(), log.clone());
    let model = FunctionModel::new(async move |request: ModelRequest| {
        let step = request
            .messages
            .iter()
            .rev()
            .take_while(|message| outline(&[(*message).clone()]).concat() != "user Go");
        let step = step.filter_map(Message::as_response).count();
        asked.push(format!("request {step}"));
        let call = |id: &str| ToolCallPart::new("work", json!({})).with_call_id(id);
        let response = match step {
            0 => ModelResponse::new([call("a"), call("b")]),
            1 => ModelResponse::new([call("c")]),
            step => request.answer(advice("ok", if step == 2 { 99 } else { 1 }))?,
        };
        Ok(response.with_usage(10, 1))
    });
    let work: Tool = Tool::new("work", "", async move |ctx: RunContext, (): ()| {
        let id = ctx.tool_call_id().unwrap();
        called.push(format!("call {id}"));
        Ok(format!("result of {id}\0"))
    });
    Agent::builder(model).tool(work).max_concurrent_tools(1).metadata("team", "a").build().unwrap()
}

#[tokio::test]
async fn a_run_that_dies_at_any_save_repeats_only_the_step_that_was_not_saved() {
    let whole_log = Log::default();
    let whole = worker(&whole_log).run("Go").await.unwrap();
    for saves in 1..=whole_log.all().len() {
        let (log, store) = (Log::default(), MemoryCheckpoints::new());
        let error =
            worker(&log).run("Go").save_to(Failing(store.clone(), saves.into()), "id").await.unwrap_err();
        assert_eq!(error.kind(), RunErrorKind::Checkpoint);

        let state = RunState::load(&store, "id").await.unwrap().unwrap();
        let result = worker(&log).resume(state).save_to(store.clone(), "id").await.unwrap();
        let mut expected = whole_log.all();
        expected.insert(saves, expected[saves - 1].clone());
        assert_eq!(log.all(), expected);
        assert_eq!(
            (&result.output, result.usage, result.metadata()),
            (&whole.output, whole.usage, whole.metadata())
        );
        assert_eq!(
            (outline(&result.messages), contents(&result.messages)),
            (outline(&whole.messages), contents(&whole.messages))
        );

        let finished = RunState::load(&store, "id").await.unwrap().unwrap();
        assert_eq!(finished.messages()[..], result.messages[..result.messages.len() - 1]);
        assert_eq!(
            (worker(&log).resume(finished).await.unwrap().output, log.all()),
            (result.output, expected)
        );
    }
}

#[tokio::test]
async fn each_thing_is_written_once_and_a_kept_history_not_at_all() {
    let history = vec![Message::user("earlier question"), Message::assistant("earlier answer")];
    let (agent, store) = (worker(&Log::default()), MemoryCheckpoints::new());
    agent.run("Go").history(history.clone()).save_to(store.clone(), "all").await.unwrap();
    let result =
        agent.run("Go").history(history.clone()).save_progress_to(store.clone(), "new").await.unwrap();

    for (id, checkpoints, earlier) in [("all", 8, 1), ("new", 7, 0)] {
        let stored = store.load(id).await.unwrap();
        let text: String = stored.iter().map(Checkpoint::as_json).collect();
        let counts = ["earlier answer", "\"Go\"", "result of a", "result of c", "\"team\""]
            .map(|part| text.matches(part).count());
        assert_eq!((stored.len(), counts), (checkpoints, [earlier, 1, 1, 1, 1]), "{id}");
    }
    let state = RunState::load_progress(&store, "new", history).await.unwrap().unwrap();
    assert_eq!(outline(agent.resume(state).await.unwrap().new_messages()), outline(result.new_messages()));
    assert_says(RunState::load(&store, "new").await.unwrap_err(), &["does not fit the history"]);

    store.remove("all").await.unwrap();
    assert!(RunState::load(&store, "all").await.unwrap().is_none());
}

#[tokio::test(start_paused = true)]
async fn of_two_runs_with_one_id_one_does_nothing() {
    let (log, store) = (Log::default(), Arc::new(MemoryCheckpoints::new()));
    let model = TestModel::new();
    let agent: Agent =
        Agent::builder(model.clone()).tool(log.tool("pay", 1).requires_approval()).build().unwrap();
    let returned = paused(agent.run("Go").save_to(store.clone(), "id").outcome().await);
    assert_says(
        agent.run("Go").save_to(store.clone(), "id").await.unwrap_err(),
        &["another run has saved under this id"],
    );
    assert_eq!(model.requests().len(), 1);

    let loaded = RunState::load(&store, "id").await.unwrap().unwrap();
    assert_eq!(loaded, returned);
    let [first, second] = [returned, loaded].map(|mut state| {
        state.approve(state.pending()[0].id()).unwrap();
        agent.resume(state).save_to(store.clone(), "id")
    });
    let (first, second) = tokio::join!(first, second);
    assert!(first.is_ok() && matches!(second.unwrap_err().downcast_ref(), Some(CheckpointError::Conflict)));
    assert_eq!(log.all(), ["pay starts", "pay ends"]);
}

#[tokio::test(start_paused = true)]
async fn a_decision_is_saved_before_its_tool_runs() {
    let store = MemoryCheckpoints::new();
    let agent: Agent = Agent::builder(TestModel::new())
        .tool(Log::default().tool("pay", 100).requires_approval())
        .build()
        .unwrap();
    let run = agent.run("Go").on_pending(async |_, _| Ok(Decision::Approve)).save_to(store.clone(), "id");
    assert!(run.timeout(ms(10)).await.is_err());
    let state = RunState::load(&store, "id").await.unwrap().unwrap();
    assert_eq!(agent.resume(state).await.unwrap().output, r#"{"pay":"pay"}"#);
}

#[tokio::test]
async fn stored_checkpoints_of_format_1_still_load_and_newer_ones_are_refused() {
    let store = MemoryCheckpoints::new();
    let lines = include_str!("stored/checkpoints-1.jsonl");
    for (position, line) in (0..).zip(lines.lines()) {
        store.append("1", position, Checkpoint::from_json(line.to_owned()).unwrap()).await.unwrap();
        let newer = line.replace(r#""version":1"#, r#""version":2"#);
        store.append("2", position, Checkpoint::from_json(newer).unwrap()).await.unwrap();
    }
    let log = Log::default();
    let result = worker(&log).resume(RunState::load(&store, "1").await.unwrap().unwrap()).await.unwrap();
    assert_eq!((result.output, result.usage.tool_calls, log.all()), (advice("ok", 1), 3, vec![]));
    assert_says(RunState::load(&store, "2").await.unwrap_err(), &["format 2"]);
}
