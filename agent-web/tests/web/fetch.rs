//! The local fetch: its guard, its limits and the files that it reads.

use std::time::Duration;

use axum::{Router, response::Redirect, routing::get};
use typed_agent_core::{messages::RequestPart, model::ModelProfile};

use crate::fixtures::*;

async fn redirecting_to(url: &str) -> Site {
    Site::new(Router::new().route("/", get(Redirect::temporary(url)))).await
}

#[tokio::test]
async fn a_private_address_is_refused_however_it_is_spelled() {
    let site = Site::of_page("text/plain", "secret").await;
    for host in ["127.0.0.1", "localhost", "LOCALHOST.", "2130706433", "0x7f.1", "[::ffff:127.0.0.1]"] {
        let told = fetched(WebFetch::new(), &format!("http://{host}:{}/", site.port)).await;
        assert!(told.contains("is not a public address"), "{host}: {told}");
    }
    assert_eq!(site.hits(), 0);
    assert_eq!(fetched(local_fetch(), &site.url()).await, "secret");
}

#[tokio::test]
async fn only_http_urls_are_fetched() {
    for url in ["data:text/plain,secret", "no url"] {
        let result = result_of(local_fetch(), "web_fetch", json!({ "url": url })).await;
        assert!(result.outcome == ToolOutcome::Failed && result.text().contains("URL"), "{result:?}");
    }
}

#[tokio::test]
async fn a_redirect_is_judged_by_its_address_and_by_its_domain() {
    let inner = Site::of_page("text/plain", "secret").await;
    let outer = redirecting_to(&format!("http://localhost:{}/", inner.port)).await;
    let both = || local_fetch().allow_private_host("localhost");
    for (fetch, refusal) in [
        (local_fetch(), "is not a public address"),
        (both().block(["LocalHost"]), "is not among the allowed domains"),
        (both().allow(["127.0.0.1"]), "is not among the allowed domains"),
    ] {
        let told = fetched(fetch, &outer.url()).await;
        assert!(told.contains(refusal), "{told}");
    }
    assert_eq!((outer.hits(), inner.hits()), (3, 0));
    assert_eq!(fetched(both(), &outer.url()).await, "secret");
}

#[tokio::test]
async fn five_redirects_are_followed_and_no_more() {
    let site = redirecting_to("/").await;
    assert!(fetched(local_fetch(), &site.url()).await.starts_with("The tool failed"));
    assert_eq!(site.hits(), 6);
}

#[tokio::test]
async fn a_page_may_have_max_bytes_and_no_more() {
    let site = Site::of_page("text/plain", "x".repeat(100)).await;
    assert_eq!(fetched(local_fetch().max_bytes(100), &site.url()).await.len(), 100);
    let told = fetched(local_fetch().max_bytes(99), &site.url()).await;
    assert!(told.starts_with("The tool failed") && told.contains("99"), "{told}");
}

#[tokio::test]
async fn by_default_5_mib_are_downloaded_and_50_000_characters_are_given() {
    for (bytes, ending) in [(50_000, "xx"), (50_001, "start = 50000.]"), (5 << 20, "start = 50000.]")] {
        let site = Site::of_page("text/plain", "x".repeat(bytes)).await;
        assert!(fetched(local_fetch(), &site.url()).await.ends_with(ending), "{bytes}");
    }
    let site = Site::of_page("text/plain", "x".repeat((5 << 20) + 1)).await;
    assert!(fetched(local_fetch(), &site.url()).await.starts_with("The tool failed"));
}

#[tokio::test]
async fn a_missing_or_silent_page_is_told_to_the_model_and_the_run_goes_on() {
    let site = Site::new(Router::new().route("/", get(std::future::pending::<()>))).await;
    assert!(fetched(local_fetch(), &(site.url() + "gone")).await.contains("HTTP 404"));
    let told = fetched(local_fetch().timeout(Duration::from_millis(20)), &site.url()).await;
    assert!(told.starts_with("The tool failed") && told.contains("20ms"), "{told}");
}

#[tokio::test]
async fn a_long_page_is_read_in_parts() {
    let site = Site::of_page("text/html", "<p>äbcdéfgh</p>").await;
    for (start, expected) in [
        (0, "äbcd\n\n[There is more. Fetch again with start = 4.]"),
        (4, "éfgh"),
        (u64::MAX, "[The page ends before that.]"),
    ] {
        let args = json!({ "url": site.url(), "start": start });
        assert_eq!(result_of(local_fetch().max_chars(4), "web_fetch", args).await.text(), expected);
    }
}

#[tokio::test]
async fn a_page_reads_the_same_in_any_encoding() {
    let utf16 = "\u{feff}<p>café".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let pages: [(_, Vec<u8>); 7] = [
        ("text/html", "\u{feff}<p>café\r\n".into()),
        ("text/html; charset=utf-8", utf16),
        ("TEXT/HTML; Charset=\"Macintosh\"", b"<P>caf\x8e".into()),
        ("text/html", b"<meta charset='macintosh'><p>caf\x8e".into()),
        ("text/html", b"<p>caf\xe9".into()),
        ("application/octet-stream", "<!DOCTYPE html><p>café".into()),
        ("application/json", "café".into()),
    ];
    for (media_type, bytes) in pages {
        assert_eq!(fetched(local_fetch(), &Site::of_page(media_type, bytes).await.url()).await, "café");
    }
}

#[tokio::test]
async fn a_picture_is_attached_only_for_a_model_that_takes_pictures() {
    let site = Site::of_page("image/png", b"\x89PNG\0").await;
    assert!(fetched(local_fetch(), &site.url()).await.contains("image/png, which this model cannot read"));

    let model = calling("web_fetch", json!({ "url": site.url() }));
    let agent = agent(model.with_profile(ModelProfile::default().images(true)), local_fetch());
    let messages = agent.run("Go.").await.unwrap().messages;
    let Some(RequestPart::UserPrompt(attached)) = messages[2].request_parts().last() else { panic!() };
    assert!(attached.content.items().contains(&BinaryContent::new(*b"\x89PNG\0", "image/png").into()));
}

#[tokio::test(start_paused = true)]
async fn by_default_a_page_may_take_30_seconds() {
    // While a blocking task runs, the paused clock moves only by hand.
    let (_hold, held) = std::sync::mpsc::channel::<()>();
    tokio::task::spawn_blocking(move || held.recv());
    for (millis, ending) in [(29_990, "Late."), (30_010, "its timeout of 30s")] {
        let late = async move || {
            tokio::time::advance(Duration::from_millis(millis)).await;
            "Late."
        };
        let told = fetched(local_fetch(), &Site::new(Router::new().route("/", get(late))).await.url()).await;
        assert!(told.ends_with(ending), "{told}");
    }
}
