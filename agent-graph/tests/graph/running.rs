use std::time::Duration;

use crate::workshop::*;

#[tokio::test]
async fn a_run_gives_its_output_and_state_and_can_be_spawned() {
    let run = workflow().run_with(Plan(2), Bench { plans: 6, ..Bench::default() }, Workshop::plain());
    let result = tokio::spawn(run).await.unwrap().unwrap();
    assert_eq!((result.output.as_str(), result.state.plans, result.steps), ("p0+p1", 7, 3));
}

#[tokio::test]
async fn nothing_runs_between_steps_and_any_step_can_be_resumed() {
    let shop = Workshop::plain();
    let mut steps = workflow().run_with(Plan(1), BARE, shop.clone()).steps();
    assert!(matches!(steps.next().await, Some(Ok(GraphStep::Node("plan")))));
    tokio::task::yield_now().await;
    assert_eq!(shop.log(), "plan");
    assert!(matches!(steps.next().await, Some(Ok(GraphStep::FanOut("make")))));
    let (state, other) = (steps.state().unwrap(), Workshop::plain());
    assert_eq!(state.node(), Some("assemble"));
    assert!(matches!(steps.next().await, Some(Ok(GraphStep::Node("assemble")))));
    assert!(matches!(steps.next().await, Some(Ok(GraphStep::Done(_)))));
    assert!(steps.next().await.is_none() && steps.next().await.is_none());

    assert_eq!(workflow().resume_with(state, other.clone()).await.unwrap().output, "p0");
    assert_eq!(other.log(), "assemble");
}

#[tokio::test]
async fn the_step_limit_counts_across_resumes_and_can_be_raised() {
    let (graph, shop) = (workflow().max_steps(2), Workshop::plain());
    let error = graph.run_with(Plan(1), BARE, shop.clone()).await.unwrap_err();
    assert_eq!(error.to_string(), "the graph took its 2 steps, and `assemble` is next. Raise `max_steps`.");
    let error = graph.resume_with(error.into_state().unwrap(), shop.clone()).await.unwrap_err();
    assert_eq!(error.kind(), GraphErrorKind::StepLimit);
    graph.resume_with(error.into_state().unwrap(), shop.clone()).max_steps(3).await.unwrap();
    assert_eq!(shop.log(), "plan make0 assemble");
}

#[tokio::test]
async fn a_node_that_fails_or_panics_leaves_the_state_as_it_found_it() {
    for (part, kind, message) in [
        ("bent", GraphErrorKind::Node, "node `assemble` failed: it does not fit"),
        ("lit", GraphErrorKind::Panic, "node `assemble` panicked: it blew up"),
    ] {
        let error = workflow().run_with(Plan(1), BARE, making(part)).await.unwrap_err();
        assert_eq!(
            (error.kind(), error.to_string().as_str(), error.node()),
            (kind, message, Some("assemble"))
        );
        assert_eq!(error.downcast_ref::<std::io::Error>().is_some(), part == "bent");
        assert_eq!(
            error.state().unwrap().parse::<Bench>().unwrap(),
            Bench { plans: 1, product: String::new() }
        );
    }
}

#[tokio::test]
async fn a_question_pauses_the_run_and_its_answer_is_the_next_node() {
    let (graph, shop) = (workflow(), making("odd"));
    let error = graph.run_with(Plan(1), BARE, shop.clone()).await.unwrap_err();
    assert_eq!(error.kind(), GraphErrorKind::Paused);
    let mut state = paused(graph.resume_with(error.into_state().unwrap(), shop.clone())).await;
    assert_eq!(state.pending()[0].question(), Some("Ship it?"));
    let first = first_id(&state);
    assert!(state.approve(&first).is_err());
    state.supply(&first, Verdict::Redo { parts: 1 }).unwrap();
    assert_eq!(state.pending(), []);

    let mut state = paused(graph.resume_with(state, shop.clone())).await;
    assert!(state.supply(&first, "ship").is_err(), "an old id must not answer a later question");
    state.supply(&first_id(&state), " ship\r\n").unwrap();
    let result = graph.resume_with(state, shop).await.unwrap();
    assert_eq!((result.output.as_str(), result.state.plans, result.steps), ("odd", 2, 8));
}

#[tokio::test]
async fn a_wrong_answer_or_a_denial_leaves_the_question_open() {
    let (graph, shop) = (workflow(), making("odd"));
    let mut state = paused(graph.run_with(Plan(1), BARE, shop.clone())).await;
    state.supply(&first_id(&state), "maybe").unwrap();
    let error = graph.resume_with(state, shop.clone()).await.unwrap_err();
    assert_eq!(error.kind(), GraphErrorKind::Decision);
    assert!(error.to_string().contains("expected `ship` or `redo`"), "{error}");

    let mut state = error.into_state().unwrap();
    state.deny(&first_id(&state), "No.").unwrap();
    let error = graph.resume_with(state, shop).await.unwrap_err();
    assert_eq!((error.kind(), error.state().unwrap().pending().len()), (GraphErrorKind::Cancelled, 1));
}

#[tokio::test(start_paused = true)]
async fn a_cancelled_run_keeps_its_finished_branches() {
    let slow = Workshop::new(async |part, _| {
        tokio::time::sleep(Duration::from_secs(u64::from(part) * 10)).await;
        Ok("slow".into())
    });
    let run = workflow().run_with(Plan(2), BARE, slow).cancel_on(tokio::time::sleep(Duration::from_secs(5)));
    let error = run.await.unwrap_err();
    assert_eq!(error.kind(), GraphErrorKind::Cancelled);
    let result = workflow().resume_with(error.into_state().unwrap(), Workshop::plain()).await.unwrap();
    assert_eq!(result.output, "slow+p1");
}

/// It has no `Default`.
#[derive(Debug, Serialize, Deserialize)]
struct Tally {
    rounds: u32,
    #[serde(skip)]
    unsaved: u32,
}

#[derive(Serialize, Deserialize)]
struct Spin;

impl Node<Tally> for Spin {
    const NAME: &str = "spin";
    type Next = (Spin, End<u32>);

    async fn run(self, tally: &mut Tally, _: NodeContext) -> NodeResult<Self::Next> {
        tally.rounds -= 1;
        Ok(if tally.rounds == 0 { Next::to(End(tally.unsaved)) } else { Next::to(Spin) })
    }
}

#[tokio::test]
async fn a_loop_may_take_100_steps_and_no_more() {
    let graph = Graph::<Spin, Tally, (), u32>::new().unwrap();
    assert_eq!(graph.run(Spin, Tally { rounds: 100, unsaved: 0 }).await.unwrap().steps, 100);
    let error = graph.run(Spin, Tally { rounds: 101, unsaved: 0 }).await.unwrap_err();
    assert_eq!(error.kind(), GraphErrorKind::StepLimit);
}

#[tokio::test]
async fn a_field_that_serde_skips_lasts_until_the_run_is_resumed() {
    let graph = Graph::<Spin, Tally, (), u32>::new().unwrap();
    let steps = graph.run(Spin, Tally { rounds: 2, unsaved: 7 }).steps();
    assert_eq!(graph.resume(steps.state().unwrap()).await.unwrap().output, 0);
    assert_eq!(steps.finish().await.unwrap().output, 7);
}

#[tokio::test]
async fn a_loop_that_never_waits_can_be_cancelled() {
    let (stop, stopped) = tokio::sync::oneshot::channel::<()>();
    let graph = Graph::<Spin, Tally, (), u32>::new().unwrap().max_steps(10_000);
    tokio::spawn(async { drop(stop) });
    let error = graph.run(Spin, Tally { rounds: 10_000, unsaved: 0 }).cancel_on(stopped).await.unwrap_err();
    assert_eq!(error.kind(), GraphErrorKind::Cancelled);
}

#[tokio::test]
async fn an_answer_may_be_nested_100_levels_and_no_more() {
    let nested = |levels| (0..levels).fold(json!(null), |inner, _| json!([inner]));
    let mut state = paused(workflow().run_with(Plan(1), BARE, making("odd"))).await;
    let id = first_id(&state);
    assert!(state.supply(&id, nested(101)).unwrap_err().to_string().contains("100 levels"));
    state.supply(&id, nested(100)).unwrap();
}

/// Goes to a node, or to the end, with a value of so many levels.
#[derive(Serialize, Deserialize)]
enum Nest {
    Node(u32),
    Output(u32),
}

#[derive(Serialize, Deserialize)]
struct Hold(serde_json::Value);

impl Node for Nest {
    const NAME: &str = "nest";
    type Next = (Hold, End<serde_json::Value>);

    async fn run(self, _: &mut (), _: NodeContext) -> NodeResult<Self::Next> {
        let nested = |levels: u32| (0..levels).fold(json!(null), |inner, _| json!([inner]));
        Ok(match self {
            Self::Node(levels) => Next::to(Hold(nested(levels))),
            Self::Output(levels) => Next::to(End(nested(levels))),
        })
    }
}

impl Node for Hold {
    const NAME: &str = "hold";
    type Next = (End<serde_json::Value>,);

    async fn run(self, _: &mut (), _: NodeContext) -> NodeResult<Self::Next> {
        Ok(Next::to(End(self.0)))
    }
}

#[tokio::test]
async fn a_node_and_an_output_may_be_nested_100_levels_and_no_more() {
    let graph = Graph::<Nest, (), (), serde_json::Value>::new().unwrap();
    for start in [Nest::Node, Nest::Output] {
        let store = MemoryCheckpoints::new();
        graph.run(start(100), ()).save_to(store.clone(), "a").await.unwrap();
        GraphState::load(&store, "a").await.unwrap().unwrap();
        let error = graph.run(start(101), ()).await.unwrap_err();
        assert_eq!((error.kind(), error.node()), (GraphErrorKind::Node, Some("nest")));
        assert!(error.to_string().ends_with("nested more than 100 levels deep"), "{error}");
    }
}

#[tokio::test]
async fn a_node_can_go_to_its_twelfth_successor() {
    #[derive(Serialize, Deserialize)]
    struct Wide;
    impl Node for Wide {
        const NAME: &str = "wide";
        type Next = (Wide, Wide, Wide, Wide, Wide, Wide, Wide, Wide, Wide, Wide, Wide, End<u8>);
        async fn run(self, _: &mut (), _: NodeContext) -> NodeResult<Self::Next> {
            Ok(Next::to(End(12_u8)))
        }
    }
    assert_eq!(Graph::<Wide, (), (), u8>::new().unwrap().run(Wide, ()).await.unwrap().output, 12);
}
