//! Broken histories, and the capabilities that change one.

use typed_agent_core::{
    capability::{KeepLast, ProcessHistory, RestoreSystemPrompt, Summarize},
    messages::RequestMessage,
};

use crate::fixtures::*;

fn exchange(id: &str) -> [Message; 2] {
    let call = ToolCallPart::new(id, json!({})).with_call_id(id);
    let result = ToolReturnPart::new(&call, ToolOutcome::Success, "ok");
    [ModelResponse::new([call]).into(), RequestMessage::new([result.into()]).into()]
}

/// The outline of what the model is sent after `history`.
async fn sent(capability: impl Capability<()>, history: Vec<Message>) -> Vec<String> {
    let model = TestModel::new();
    let agent: Agent =
        Agent::builder(model.clone()).system_prompt("mine").capability(capability).build().unwrap();
    agent.run("now").history(history).await.unwrap();
    outline(&model.requests()[0].messages)
}

#[tokio::test]
async fn a_result_with_no_call_is_dropped_and_a_call_with_no_result_is_closed() {
    let ([_, orphan], [open, _]) = (exchange("orphan"), exchange("open"));
    let model = TestModel::new();
    let result =
        Agent::new(model.clone()).run("now").history([Message::user("then"), orphan, open]).await.unwrap();
    assert_eq!(outline(&model.requests()[0].messages), ["user then", "call open", "result open", "user now"]);
    assert_eq!(outcomes(&result.messages), [ToolOutcome::Interrupted]);
    assert_eq!(outline(result.new_messages())[0], "user now");
}

#[test]
fn keeping_the_last_messages_drops_a_call_and_its_result_together() {
    let [call, result] = exchange("look");
    let history = [Message::system("s"), Message::user("q"), call, result, Message::assistant("a")];
    assert_eq!(outline(&KeepLast::messages(2).apply(&history)), ["system s", "user q", "say a"]);
    assert_eq!(outline(&KeepLast::messages(3).apply(&history)), outline(&history));
    assert_eq!(outline(&KeepLast::messages(0).apply(&history[..4])), outline(&history[..4]));
    assert!(KeepLast::messages(0).apply(&[]).is_empty());
}

#[test]
fn no_cut_of_a_random_history_parts_a_pair_or_opens_with_the_model() {
    let mut rng = fastrand::Rng::with_seed(3);
    for _ in 0..300 {
        let mut history = Vec::new();
        for turn in 0..rng.usize(1..4) {
            history.push(Message::user("q".repeat(rng.usize(1..40))));
            history.extend((0..rng.usize(..3)).flat_map(|step| exchange(&format!("t{turn}_{step}"))));
            history.push(Message::assistant("a"));
        }
        history.pop();
        let keep =
            if rng.bool() { KeepLast::messages(rng.usize(..9)) } else { KeepLast::tokens(rng.usize(..30)) };
        let kept = keep.apply(&history);
        let calls: Vec<_> =
            kept.iter().flat_map(Message::tool_calls).map(|call| &call.tool_call_id).collect();
        assert_eq!(calls, results(&kept).iter().map(|result| &result.tool_call_id).collect::<Vec<_>>());
        assert!(outline(&kept)[0].starts_with("user"));
        assert_eq!(kept.last(), history.last());
    }
}

#[tokio::test]
async fn keeping_the_last_tokens_goes_by_size() {
    let history = vec![
        Message::user("x".repeat(400)),
        Message::assistant("1"),
        Message::user("short"),
        Message::assistant("2"),
    ];
    assert_eq!(sent(KeepLast::tokens(4), history.clone()).await, ["user short", "say 2", "user now"]);
    assert_eq!(sent(KeepLast::tokens(200), history.clone()).await.len(), 5);
    let each = 50;
    assert_eq!(sent(KeepLast::tokens_by(99, move |_| each), history).await, ["user now"]);
}

#[tokio::test]
async fn a_processor_of_the_users_own_cannot_part_a_pair() {
    let history = [vec![Message::user("q")], exchange("look").into(), vec![Message::assistant("a")]].concat();
    let last_three = ProcessHistory::new(async |_, messages| Ok(messages[messages.len() - 3..].to_vec()));
    assert_eq!(sent(last_three, history).await, ["say a", "user now"]);

    let agent: Agent = Agent::builder(TestModel::new())
        .capability(ProcessHistory::new(async |_, _| Ok(Vec::new())))
        .build()
        .unwrap();
    assert_says(agent.run("?").await.unwrap_err(), &["`ProcessHistory`", "no request"]);
}

#[tokio::test]
async fn a_summary_is_made_once_counted_and_reused_by_later_runs() {
    let (model, writer) = (TestModel::new().text("a"), ScriptedModel::new().text("S1").text("S2"));
    let summarize = Summarize::new(writer.clone()).above(4).keep(1);
    let agent: Agent =
        Agent::builder(model.clone()).system_prompt("s").capability(summarize).build().unwrap();
    let (mut history, mut requests) = (Vec::new(), Vec::new());
    for turn in 1..=5 {
        let stored = serde_json::to_string(&history).unwrap();
        let result = agent
            .run(turn.to_string())
            .history(serde_json::from_str::<Vec<Message>>(&stored).unwrap())
            .await
            .unwrap();
        requests.push(result.usage.requests);
        history = result.messages;
    }
    assert_eq!((requests, history.len()), (vec![1, 1, 2, 1, 2], 10));
    let fourth = outline(&model.requests()[3].messages);
    assert!(fourth[1].ends_with("S1"));
    assert_eq!([&fourth[..1], &fourth[2..]].concat(), ["system s", "user 3", "say a", "user 4"]);
    let second_input = outline(&writer.requests()[1].messages).concat();
    assert_says(&second_input, &["S1", r#"{"user":"3"}"#, r#"{"user":"4"}"#]);
    assert!(!second_input.contains(r#"{"user":"2"}"#));
}

#[tokio::test]
async fn a_lost_system_prompt_is_put_back_and_a_foreign_one_can_be_replaced() {
    let bare = vec![Message::user("q"), Message::assistant("a")];
    let foreign = [vec![Message::system("theirs")], bare.clone()].concat();
    let restored = ["system mine", "user q", "say a", "user now"];
    assert_eq!(sent(RestoreSystemPrompt::new(), bare).await, restored);
    assert_eq!(sent(RestoreSystemPrompt::new(), foreign.clone()).await[0], "system theirs");
    assert_eq!(sent(RestoreSystemPrompt::replacing(), foreign).await, restored);
    assert_eq!(sent(RestoreSystemPrompt::new(), Vec::new()).await, ["system mine", "user now"]);
}

#[tokio::test]
async fn one_run_can_restore_the_system_prompt_whoever_spoke_first() {
    let agent: Agent = Agent::builder(TestModel::new()).system_prompt("Be brief.").build().unwrap();
    let (hi, hello) = (Message::user("Hi."), Message::assistant("Hello."));
    for history in [vec![hi, hello.clone()], vec![hello]] {
        let result = agent.run("Go.").history(history).restore_system_prompt().await.unwrap();
        let first = &result.messages[0].request_parts()[0];
        assert!(matches!(first, RequestPart::SystemPrompt(part) if part.content == "Be brief."));
        assert_eq!(result.new_messages().len(), 2);
    }
}
