use std::collections::{HashMap, HashSet};

use serde_json::Value;

use crate::workshop::*;

#[tokio::test]
async fn of_two_runs_with_one_id_the_second_does_nothing() {
    let (store, idle) = (MemoryCheckpoints::new(), Workshop::plain());
    let mut state =
        paused(workflow().run_with(Plan(1), BARE, making("odd")).save_to(store.clone(), "job")).await;
    state.supply(&first_id(&state), Verdict::Redo { parts: 2 }).unwrap();
    workflow().resume_with(state.clone(), Workshop::plain()).save_to(store.clone(), "job").await.unwrap();
    for run in [workflow().resume_with(state, idle.clone()), workflow().run_with(Plan(1), BARE, idle.clone())]
    {
        let error = run.save_to(store.clone(), "job").await.unwrap_err();
        assert!(matches!(error.downcast_ref(), Some(CheckpointError::Conflict)));
    }
    let finished = GraphState::load(&store, "job").await.unwrap().unwrap();
    assert_eq!(workflow().resume_with(finished, idle.clone()).await.unwrap().output, "p0+p1");
    assert_eq!(idle.log(), "");
}

#[tokio::test]
async fn a_run_can_be_loaded_from_any_checkpoint_and_saved_under_another_id() {
    let store = MemoryCheckpoints::new();
    let mut state =
        paused(workflow().run_with(Plan(2), BARE, drilling()).save_to(store.clone(), "job")).await;
    state.pending().iter().for_each(|call| state.approve(call.id()).unwrap());
    workflow().resume_with(state, drilling()).save_to(store.clone(), "job").await.unwrap();

    let cut = MemoryCheckpoints::new();
    for (checkpoint, position) in store.load("job").await.unwrap().into_iter().zip(0..) {
        cut.append("job", position, checkpoint).await.unwrap();
        let (mut state, copy) = (GraphState::load(&cut, "job").await.unwrap().unwrap(), position.to_string());
        for _ in 0..2 {
            state.pending().iter().for_each(|call| state.approve(call.id()).unwrap());
            workflow().resume_with(state, drilling()).save_to(cut.clone(), &copy).outcome().await.unwrap();
            state = GraphState::load(&cut, &copy).await.unwrap().unwrap();
        }
        assert_eq!(state.parse::<Bench>().unwrap(), Bench { plans: 1, product: "holed+holed".into() });
    }
}

#[derive(Default, Serialize, Deserialize)]
struct Hoard {
    list: Vec<String>,
    text: String,
    map: HashMap<String, usize>,
    set: HashSet<usize>,
}

#[derive(Serialize, Deserialize)]
struct Gather {
    until: usize,
    carried: Vec<usize>,
}

impl Node<Hoard> for Gather {
    const NAME: &str = "gather";
    type Next = (Gather, End<()>);

    async fn run(mut self, hoard: &mut Hoard, _: NodeContext) -> NodeResult<Self::Next> {
        let round = self.carried.len();
        self.carried.push(round);
        hoard.list.insert(round / 2, format!("item {round}"));
        hoard.text.push_str("one more line\n");
        hoard.map.insert(format!("key {round}"), round);
        hoard.set.insert(round);
        Ok(if round < self.until { Next::to(self) } else { Next::to(End(())) })
    }
}

#[tokio::test]
async fn what_is_saved_grows_in_step_with_the_state() {
    let bytes = async |until| {
        let (graph, store) = (Graph::<Gather, Hoard, (), ()>::new().unwrap(), MemoryCheckpoints::new());
        graph
            .run(Gather { until, carried: Vec::new() }, Hoard::default())
            .max_steps(999)
            .save_to(store.clone(), "a")
            .await
            .unwrap();
        store.load("a").await.unwrap().iter().map(|checkpoint| checkpoint.as_json().len()).sum::<usize>()
    };
    let (short, long) = (bytes(100).await, bytes(400).await);
    assert!(long < short * 5, "{short} bytes, then {long}");
}

/// Gives the state each of these values in turn.
#[derive(Serialize, Deserialize)]
struct Become(Vec<Value>);

impl Node<Value> for Become {
    const NAME: &str = "become";
    type Next = (Become, End<()>);

    async fn run(mut self, state: &mut Value, _: NodeContext) -> NodeResult<Self::Next> {
        let Some(value) = self.0.pop() else { return Ok(Next::to(End(()))) };
        *state = match value["levels"].as_u64() {
            Some(levels) => (0..levels).fold(Value::Null, |inner, _| json!([inner])),
            None => value,
        };
        Ok(Next::to(self))
    }
}

fn random(rng: &mut fastrand::Rng, depth: u8) -> Value {
    match rng.u8(..if depth == 0 { 3 } else { 9 }) {
        0 => Value::Null,
        1 => [json!(0), json!(1), json!(0.0), json!(-0.0)][rng.usize(..4)].clone(),
        2 => "é\0".repeat(rng.usize(..3)).into(),
        3..6 => (0..rng.u8(..5)).map(|_| random(rng, depth - 1)).collect(),
        _ => (0..rng.u8(..6)).map(|_| (rng.u8(..5).to_string(), random(rng, depth - 1))).collect(),
    }
}

#[tokio::test]
async fn any_change_of_state_is_loaded_as_it_was_made() {
    let (graph, mut rng) = (Graph::<Become, Value, (), ()>::new().unwrap(), fastrand::Rng::with_seed(9));
    for _ in 0..150 {
        let (values, store) = (Vec::from_iter((0..6).map(|_| random(&mut rng, 3))), MemoryCheckpoints::new());
        let mut steps = graph.run(Become(values.clone()), Value::Null).save_to(store.clone(), "a").steps();
        for value in values.iter().rev() {
            steps.next().await.unwrap().unwrap();
            let loaded = GraphState::load(&store, "a").await.unwrap().unwrap();
            // As text, so that the order of fields counts.
            assert_eq!(loaded.parse::<Value>().unwrap().to_string(), value.to_string());
        }
    }
}

#[tokio::test]
async fn a_state_that_could_not_be_read_back_fails_the_node_that_made_it() {
    let (graph, store) = (Graph::<Become, Value, (), ()>::new().unwrap(), MemoryCheckpoints::new());
    let nested = |levels: u32| graph.run(Become(vec![json!({ "levels": levels })]), Value::Null);
    let deepest = nested(100).save_to(store.clone(), "a").await.unwrap().state;
    let loaded = serde_json::to_string(&GraphState::load(&store, "a").await.unwrap()).unwrap();
    assert_eq!(serde_json::from_str::<GraphState>(&loaded).unwrap().parse::<Value>().unwrap(), deepest);
    let error = nested(101).await.unwrap_err();
    assert!(
        error.to_string().ends_with("the state cannot be stored: it is nested more than 100 levels deep")
    );

    #[derive(Serialize, Deserialize)]
    struct Divide;
    impl Node<f64> for Divide {
        const NAME: &str = "divide";
        type Next = (End<()>,);
        async fn run(self, mean: &mut f64, _: NodeContext) -> NodeResult<Self::Next> {
            *mean = f64::NAN;
            Ok(Next::to(End(())))
        }
    }
    let error = Graph::<Divide, f64, (), ()>::new().unwrap().run(Divide, 0.0).await.unwrap_err();
    assert!(error.to_string().starts_with("node `divide` failed: the state cannot be stored"), "{error}");
}

/// Refuses every checkpoint after its first few.
struct Full(MemoryCheckpoints, u64);

#[typed_agent_core::async_trait]
impl Checkpoints for Full {
    async fn append(&self, id: &str, position: u64, checkpoint: Checkpoint) -> Result<(), CheckpointError> {
        match position < self.1 {
            true => self.0.append(id, position, checkpoint).await,
            false => Err(CheckpointError::store("the disk is full")),
        }
    }

    async fn load(&self, id: &str) -> Result<Vec<Checkpoint>, CheckpointError> {
        self.0.load(id).await
    }

    async fn remove(&self, id: &str) -> Result<(), CheckpointError> {
        self.0.remove(id).await
    }
}

#[tokio::test]
async fn a_run_that_cannot_save_stops_and_its_state_goes_on_once_the_store_is_back() {
    let agent = Agent::new(TestModel::new().text("made"));
    // A fallback for an agent's errors must not take the store's failure for the agent's.
    let shop = Workshop::new(async move |_, ctx| {
        let result = ctx.agent("maker", agent.run("Go.")).await;
        Ok(result.map_or_else(|_| panic!("the node saw the failure"), |result| result.output))
    });
    for room in 0..7 {
        let store = MemoryCheckpoints::new();
        let run = workflow().run_with(Plan(1), BARE, shop.clone()).save_to(Full(store.clone(), room), "job");
        let error = run.await.unwrap_err();
        assert_eq!(error.kind(), GraphErrorKind::Checkpoint, "{error}");
        let run = workflow().resume_with(error.into_state().unwrap(), shop.clone()).save_to(store, "job");
        let result = run.await.unwrap();
        assert_eq!((result.output.as_str(), result.state.plans), ("made", 1));
    }
}
