//! The tools that a server lists.

use typed_agent_core::{prelude::*, testing::ScriptedModel};
use typed_agent_mcp::McpErrorKind;

use crate::{
    calling, error, names, returns,
    stub::{Answer, Stub, greeting, tool},
    until, value,
};

/// Page `n` has the tools and the next cursor that `page(n)` gives.
async fn paged(page: impl Fn(usize) -> (usize, Option<String>) + Send + Sync + 'static) -> Stub {
    Stub::start(&[], move |_, request| {
        let number = request.params["cursor"].as_str().map_or(0, |cursor| cursor.parse().unwrap());
        let (count, next) = page(number);
        let tools: Vec<_> = (0..count).map(|index| tool(&format!("t{number}_{index}"))).collect();
        match request.method.as_str() {
            "tools/list" => Answer::Result(json!({ "tools": tools, "nextCursor": next })),
            _ => Answer::Usual,
        }
    })
    .await
}

#[tokio::test]
async fn pages_are_followed_to_the_end() {
    for end in [None, Some("")] {
        let stub =
            paged(move |n| (1, if n < 2 { Some((n + 1).to_string()) } else { end.map(str::to_owned) })).await;
        assert_eq!(names(&stub.toolset()).await, ["t0_0", "t1_0", "t2_0"]);
    }
}

#[tokio::test]
async fn a_cursor_that_repeats_is_an_error() {
    let stub = paged(|n| (1, Some((n % 2 + 1).to_string()))).await;
    let error = error(stub.toolset()).await;
    assert_eq!(error.kind(), McpErrorKind::Protocol);
    assert_eq!(
        error.to_string(),
        "MCP server `stub`: its list of tools repeats a cursor, and so never ends."
    );
    assert_eq!(stub.seen("tools/list").len(), 3);
}

#[tokio::test]
async fn a_list_may_have_200_pages_and_5000_tools_and_no_more() {
    let pages = async |last| paged(move |n| (1, (n + 1 < last).then(|| (n + 1).to_string()))).await.toolset();
    assert_eq!(names(&pages(200).await).await.len(), 200);
    assert!(error(pages(201).await).await.to_string().contains("more than 200 pages"));
    assert_eq!(names(&paged(|_| (5000, None)).await.toolset()).await.len(), 5000);
    assert!(
        error(paged(|_| (5001, None)).await.toolset()).await.to_string().contains("more than 5000 tools")
    );
}

#[tokio::test]
async fn a_name_is_made_legal_for_the_model_and_mapped_back_for_the_call() {
    assert_eq!(
        value(&Stub::plain(&["files.read"]).await.toolset(), "files_read", json!({})).await,
        "files.read"
    );

    let long = ["x".repeat(70) + "1", "x".repeat(70) + "2", "y".repeat(64)];
    let own = ["a.b", "a/b", "a_b", "größe", "", &long[0], &long[1], &long[2]];
    for toolset in [Stub::plain(&own).await.toolset(), Stub::plain(&own).await.toolset().prefix("my server")]
    {
        let legal = names(&toolset).await;
        assert_eq!(legal.len(), own.len());
        for (legal, own) in legal.iter().zip(own) {
            assert_eq!(value(&toolset, legal, json!({})).await, own);
        }
    }
    assert_eq!(names(&Stub::plain(&own[..3]).await.toolset()).await, ["a_b_108bf50c", "a_b_3a8e75c1", "a_b"]);

    // Gemini refuses a name that begins with a digit or a dash.
    let stub = Stub::plain(&["2fa", "-v"]).await;
    assert_eq!(names(&stub.toolset()).await, ["_2fa", "_-v"]);
    assert_eq!(value(&stub.toolset().prefix("1password"), "_1password_2fa", json!({})).await, "2fa");
}

#[tokio::test]
async fn a_tool_with_a_broken_schema_costs_only_itself() {
    let stub = Stub::plain(&["sound", "sound"]).await;
    stub.tools.lock().unwrap().extend([
        json!({ "name": "broken", "inputSchema": { "type": "object", "properties": { "a": { "type": "text" } } } }),
        json!({ "name": "list", "inputSchema": { "type": "array" } }),
        json!({ "name": "bare", "inputSchema": { "properties": null, "required": null } }),
    ]);
    assert_eq!(names(&stub.toolset()).await, ["sound", "bare"]);
    assert_eq!(value(&stub.toolset(), "bare", json!({})).await, "bare");
}

#[tokio::test]
async fn a_server_without_tools_offers_none() {
    let stub = Stub::start(&[], |_, request| match request.method.as_str() {
        "initialize" => Answer::Result(greeting(json!({ "prompts": {} }))),
        _ => Answer::Error(-32601, "Method not found".into()),
    });
    assert!(names(&stub.await.toolset()).await.is_empty());
}

#[tokio::test]
async fn a_run_lists_once_and_the_next_run_sees_changes_that_nobody_announced() {
    let stub = Stub::plain(&["old"]).await;
    let toolset = stub.toolset();
    value(&toolset, "old", json!({})).await;
    assert_eq!(stub.seen("tools/list").len(), 1);
    *stub.tools.lock().unwrap() = vec![tool("new")];
    assert_eq!(names(&toolset).await, ["new"]);
}

#[tokio::test]
async fn an_announced_change_reaches_a_run_that_is_under_way() {
    let stub = Stub::plain(&["old"]).await;
    let (toolset, run) = (stub.toolset(), RunContext::for_test(()));
    assert_eq!(toolset.tools(&run).await.unwrap().len(), 1);
    until("the client listens", || stub.is_listened_to()).await;
    stub.tools.lock().unwrap().push(tool("new"));
    assert_eq!(toolset.tools(&run).await.unwrap().len(), 1);
    stub.announce_change();
    let changed = async {
        while toolset.tools(&run).await.unwrap().len() != 2 {
            tokio::time::sleep(std::time::Duration::from_millis(10)).await;
        }
    };
    tokio::time::timeout(std::time::Duration::from_secs(60), changed).await.unwrap();
}

#[tokio::test]
async fn a_tool_that_a_call_adds_is_offered_at_the_next_step() {
    let stub = Stub::start(&["unlock"], |stub, request| {
        if request.params["name"] == "unlock" {
            stub.tools.lock().unwrap().push(tool("open"));
        }
        match request.method.as_str() {
            "initialize" => Answer::Result(greeting(json!({ "tools": { "listChanged": true } }))),
            _ => Answer::Usual,
        }
    });
    let model = ScriptedModel::new().call("unlock", json!({})).call("open", json!({})).text("Done.");
    let result = Agent::new(model).run("Go.").toolset(stub.await.toolset()).await.unwrap();
    assert_eq!(returns(&result)[1].content, "open");
}

#[tokio::test]
async fn prefixes_filters_and_approval_work_as_on_any_toolset() {
    let stub = Stub::plain(&["files.read", "files.write", "files.delete"]).await;
    let chosen = stub.toolset().allow(["files.read", "files.delete"]).block(["files.delete"]);
    assert_eq!(names(&chosen).await, ["files_read"]);
    assert!(names(&chosen.allow(["files.write"])).await.is_empty());

    let kept = stub.toolset::<()>().filtered(|_, tool| tool.metadata["mcp"]["name"] == "files.write");
    let tools = kept.prefixed("disk").requires_approval();
    assert_eq!(names(&tools).await, ["disk_files_write"]);
    let agent = calling(tools, "disk_files_write", json!({}));
    let mut state = agent.run("Go.").await.unwrap_err().into_state().unwrap();
    assert!(stub.seen("tools/call").is_empty());
    state.approve(state.pending()[0].id()).unwrap();
    assert_eq!(returns(&agent.resume(state).await.unwrap())[0].content, "files.write");
}

#[tokio::test]
async fn a_tool_that_is_malformed_costs_none_of_the_others() {
    let stub = Stub::plain(&["good"]).await;
    let malformed = [json!({ "name": "bare" }), json!({ "name": "null", "inputSchema": null }), json!(7)];
    stub.tools.lock().unwrap().extend(malformed);
    assert_eq!(names(&stub.toolset()).await, ["good"]);
}
