//! A request's size, depth, encoding and content type.

use reqwest::Method;
use serde_json::{Value, json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::client::*;
use crate::clock::{Clock, around};
use crate::puppet::echo;

fn send(text: &str) -> String {
    envelope("SendMessage", json!({ "message": message(text) }))
}

#[tokio::test]
async fn a_body_at_the_size_limit_is_served_and_one_byte_more_is_refused() {
    let client = Client::of(echo().max_body_bytes(send("abc").len())).await;
    assert_eq!(answer(&read(client.post(send("abc"))).await.1["result"]["task"]), "abc");
    let (status, response) = read(client.post(send("abcd"))).await;
    assert_eq!(status, 413);
    assert!(response["error"]["message"].as_str().unwrap().contains(&format!("{} bytes", send("abc").len())));
}

#[tokio::test]
async fn a_client_that_sends_all_of_a_huge_body_before_it_reads_still_gets_the_refusal() {
    let client = Client::of(echo()).await;
    let (size, address) = (9 << 20, client.url.trim_start_matches("http://").trim_end_matches('/'));
    let body = " ".repeat(size);
    for rest in [
        format!("Content-Length: {size}\r\n\r\n{body}"),
        format!("Transfer-Encoding: chunked\r\n\r\n{size:x}\r\n{body}\r\n0\r\n\r\n"),
    ] {
        let mut connection = tokio::net::TcpStream::connect(address).await.unwrap();
        let request = format!("POST / HTTP/1.1\r\nHost: {address}\r\n{rest}");
        soon(connection.write_all(request.as_bytes())).await.unwrap();
        let mut start = [0; 12];
        soon(connection.read_exact(&mut start)).await.unwrap();
        assert_eq!(&start, b"HTTP/1.1 413");
    }
}

#[tokio::test]
async fn json_may_nest_64_levels_and_brackets_in_text_do_not_count() {
    let client = Client::of(echo()).await;
    // The envelope, `params`, `message`, `parts` and the part are five levels.
    let nested = |levels: usize| {
        let data = (5..levels).fold(Value::from(1), |inner, _| json!([inner]));
        envelope("SendMessage", json!({ "message": with(message(""), "parts", json!([{ "data": data }])) }))
    };
    assert_eq!(state(&read(client.post(nested(64))).await.1["result"]["task"]), "COMPLETED");
    for body in [nested(65), "[".repeat(1 << 20)] {
        let error = &read(client.post(body)).await.1["error"];
        assert_eq!(error["message"], "Invalid request: the JSON is nested deeper than 64 levels");
        assert_eq!(error["code"], -32600);
    }
    let text = format!("\\\"{}", "[".repeat(100));
    assert_eq!(answer(&client.send(message(&text)).await), text);
}

#[tokio::test]
async fn a_body_with_a_byte_order_mark_reads_as_the_clean_one() {
    let client = Client::of(echo()).await;
    let marked = format!("\u{feff}{}\r\n", send("naïve 🦀"));
    let little: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> = marked.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for body in [marked.into_bytes(), little, big] {
        assert_eq!(answer(&read(client.post(body)).await.1["result"]["task"]), "naïve 🦀");
    }
    assert_eq!(read(client.post(b"\"\xE9\"".to_vec())).await.1["error"]["code"], -32700);
}

#[tokio::test]
async fn curls_default_content_type_is_served_but_a_web_pages_form_is_not() {
    let client = Client::of(echo()).await;
    for (content_type, from_a_page, expected) in [
        ("Application/JSON; charset=utf-8", true, 200),
        ("application/a2a+json", false, 200),
        ("application/x-www-form-urlencoded", false, 200),
        ("application/x-www-form-urlencoded", true, 415),
        ("text/plain", false, 415),
    ] {
        let mut request =
            client.request(Method::POST, "").header("content-type", content_type).body(send("a"));
        if from_a_page {
            request = request.header("origin", "null");
        }
        let (status, response) = read(request).await;
        assert_eq!((status, response.get("result").is_some()), (expected, expected == 200), "{content_type}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_body_may_be_silent_for_30_seconds() {
    let (clock, client, body) = (Clock::hold(), Client::of(echo()).await, send("late"));
    let address = client.url.trim_start_matches("http://").trim_end_matches('/');
    let head = format!(
        "POST / HTTP/1.1\r\nHost: {address}\r\nContent-Length: {}\r\nExpect: 100-continue\r\nConnection: close\r\n\r\n",
        body.len()
    );
    for (wait, in_time) in around(30) {
        let mut connection = tokio::net::TcpStream::connect(address).await.unwrap();
        connection.write_all(head.as_bytes()).await.unwrap();
        soon(connection.read_exact(&mut [0; 25])).await.unwrap();
        clock.pass(wait).await;
        if in_time {
            connection.write_all(body.as_bytes()).await.unwrap();
        }
        let mut reply = String::new();
        soon(connection.read_to_string(&mut reply)).await.unwrap();
        assert!(reply.contains(if in_time { "TASK_STATE_COMPLETED" } else { "-32700" }), "{reply}");
    }
}
