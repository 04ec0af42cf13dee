//! Whom the HTTP server answers.

use axum::Router;
use typed_agent_core::prelude::*;
use typed_agent_mcp::{McpErrorKind, McpToolset, ToMcp};

use crate::{error, names, serve, serving::post, shop, stub::listen};

async fn status(url: &str, (name, text): (&str, &str)) -> u16 {
    post(url, "tools/list", json!({})).header(name, text).send().await.unwrap().status().as_u16()
}

#[tokio::test]
async fn other_hosts_and_all_web_pages_are_refused_until_they_are_allowed() {
    let plain = serve(shop::agent().to_mcp()).await;
    let open =
        serve(shop::agent().to_mcp().allow_host("mcp.example.com").allow_origin("https://app.example.com/"))
            .await;
    for (header, by_default, when_allowed) in [
        (("host", "localhost:1234"), 200, 200),
        (("host", "mcp.example.com"), 403, 200),
        (("host", "localhost.example.com"), 403, 403),
        (("origin", "https://app.example.com"), 403, 200),
        (("origin", "https://app.example.com:8443"), 403, 403),
        (("origin", "http://localhost:3000"), 403, 403),
        (("origin", "null"), 403, 403),
    ] {
        assert_eq!(
            (status(&plain, header).await, status(&open, header).await),
            (by_default, when_allowed),
            "{header:?}"
        );
    }
}

#[tokio::test]
async fn a_token_is_required_once_one_is_set() {
    let server = shop::agent().to_mcp().token("first-s3cret").token("second-s3cret\n").token("");
    assert!(!format!("{server:?}").contains("s3cret"));
    let url = listen(Router::new().nest("/team", server.into_router())).await.replace("/mcp", "/team/mcp");
    for (sent, expected) in [
        ("Bearer first-s3cret", 200),
        ("bearer second-s3cret", 200),
        ("Bearer first", 401),
        ("Bearer ", 401),
        ("Basic first-s3cret", 401),
    ] {
        assert_eq!(status(&url, ("authorization", sent)).await, expected, "{sent}");
    }
    assert_eq!(error(McpToolset::http(&url)).await.kind(), McpErrorKind::Unauthorized);
    assert_eq!(names(&McpToolset::http(&url).bearer("first-s3cret")).await, ["shop_support"]);
}

#[tokio::test]
async fn a_body_may_have_the_size_of_the_limit_and_no_more() {
    for (server, limit) in
        [(shop::agent().to_mcp(), 4 << 20), (shop::agent().to_mcp().max_body_bytes(100), 100)]
    {
        let url = serve(server).await;
        let request = r#"{"jsonrpc":"2.0","id":1,"method":"tools/list"}"#;
        for (size, expected) in [(limit, 200), (limit + 1, 413)] {
            let body = " ".repeat(size - request.len()) + request;
            assert_eq!(post(&url, "", json!({})).body(body).send().await.unwrap().status(), expected);
        }
    }
}

#[tokio::test]
async fn a_body_that_is_not_mcp_is_the_clients_fault() {
    let url = serve(shop::agent().to_mcp()).await;
    for body in [String::new(), "{".to_owned(), "[]".to_owned(), "[".repeat(100_000)] {
        assert!(post(&url, "", json!({})).body(body).send().await.unwrap().status().is_client_error());
    }
}
