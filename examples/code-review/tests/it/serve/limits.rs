//! The limits on each agent's requests and on a question, at their values and beyond.

use serde_json::{Value, json};

use super::{Server, text};
use crate::limits::shown_as;
use crate::mock::{Mock, call, summary};
use crate::new_file;

/// The last request of this agent.
fn last(mock: &Mock, agent: &str) -> Value {
    serde_json::from_str(mock.requests_of(agent).last().unwrap()).unwrap()
}

#[tokio::test(flavor = "multi_thread")]
async fn a_pass_has_12_requests_and_a_summary_or_an_answer_6_and_then_one_without_tools() {
    let agents = [
        ("security", "describe_change", 12),
        ("summary", "list_findings", 6),
        ("answer", "list_findings", 6),
    ];
    let calls = |tool, count| Vec::from_iter((0..count).map(|_| call(tool, json!({}))));
    let mock = Mock::start(agents.map(|(agent, tool, count)| (agent, calls(tool, count)))).await;
    let server = Server::start(mock.command());
    for message in [&new_file("a.py", "a = 1"), "Why?"] {
        assert_eq!(server.send(json!([text(message)])).await["status"]["state"], "completed");
    }
    for (agent, tool, count) in agents {
        let offers = |request: &String| {
            let request: Value = serde_json::from_str(request).unwrap();
            request["tools"].to_string().contains(tool)
                && request["tool_choice"] != "none"
                && !request["tool_choice"].is_object()
        };
        let offered = Vec::from_iter(mock.requests_of(agent).iter().map(offers));
        assert_eq!(offered, [vec![true; count], vec![false]].concat(), "{agent}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_question_has_4000_bytes_and_48_000_of_the_code() {
    let mock = Mock::start([]).await;
    let (server, question) = (Server::start(mock.command()), format!("{:x<4000}", "Why "));
    for (more, code_end, mark) in [("", "x\n", ""), ("x", "x…", "…")] {
        let diff = shown_as("a.txt", 24_000) + &shown_as("b.txt", 24_000 + more.len());
        server.send(json!([text(&diff)])).await;
        server.send(json!([text(&format!("{question}{more}"))])).await;
        let request = last(&mock, "answer");
        let prompt = request["messages"].as_array().unwrap().last().unwrap()["content"].as_str().unwrap();
        let code = prompt.strip_prefix("The change:\n").unwrap().split_once("\nThe review: ").unwrap().0;
        assert!(code.len() == 48_000 + mark.len() && code.ends_with(code_end), "{}", code.len());
        assert!(prompt.ends_with(&format!("The question:\n{question}{mark}")));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_question_has_60_000_tokens_of_history() {
    // A token is 4 bytes, and the questions take up to 100 tokens of their own.
    for (bytes, is_kept) in [(239_600, true), (240_001, false)] {
        let (mut reply, long) = (summary(""), "x".repeat(bytes));
        reply["choices"][0]["message"] = json!({ "role": "assistant", "content": long });
        reply["choices"][0]["finish_reason"] = json!("stop");
        let mock = Mock::start([("answer", vec![reply])]).await;
        let server = Server::start(mock.command());
        for message in [&new_file("a.py", "a = 1"), "Why?", "How?"] {
            server.send(json!([text(message)])).await;
        }
        let request = last(&mock, "answer").to_string();
        assert_eq!((request.contains(&long), request.contains("How?")), (is_kept, true));
    }
}
