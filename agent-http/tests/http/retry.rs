use std::time::Duration;

use reqwest::{StatusCode, header::HeaderMap};
use tokio::time::Instant;
use typed_agent_http::{Deadline, RetryPolicy, is_retryable, retry_after};

use crate::a_minute;

fn headers(pairs: &[(&'static str, &str)]) -> HeaderMap {
    pairs.iter().map(|(name, value)| (name.parse().unwrap(), value.parse().unwrap())).collect()
}

#[tokio::test(start_paused = true)]
async fn pauses_double_up_to_their_cap_with_jitter_until_the_retries_are_spent() {
    let mut retries = RetryPolicy::new(7).start(a_minute());
    let mut jittered = false;
    for full in [500, 1000, 2000, 4000, 8000, 8000, 8000] {
        let start = Instant::now();
        assert!(retries.wait(None).await);
        let paused = start.elapsed().as_millis();
        assert!((full / 2..=full + 1).contains(&paused), "{paused} of {full}");
        jittered |= paused < full;
    }
    assert!(jittered);
    assert!(!retries.wait(None).await);
}

#[tokio::test(start_paused = true)]
async fn a_pause_that_the_server_asks_for_is_kept_in_full() {
    let start = Instant::now();
    assert!(RetryPolicy::default().start(a_minute()).wait(Some(Duration::from_secs(15))).await);
    assert_eq!(start.elapsed().as_secs(), 15);
}

#[tokio::test(start_paused = true)]
async fn a_pause_past_the_cap_or_the_deadline_is_not_begun() {
    let start = Instant::now();
    assert!(
        !RetryPolicy::default()
            .start(Deadline::after(Duration::MAX))
            .wait(Some(Duration::from_secs(61)))
            .await
    );
    assert!(!RetryPolicy::default().start(a_minute()).wait(Some(Duration::from_secs(60))).await);
    assert_eq!(start.elapsed(), Duration::ZERO);
}

#[test]
fn the_status_decides_unless_the_server_says_otherwise() {
    let retryable = |status, pairs| is_retryable(StatusCode::from_u16(status).unwrap(), &headers(pairs));
    assert!([408, 409, 429, 500, 503, 529].into_iter().all(|status| retryable(status, &[])));
    assert!(![301, 400, 401, 404, 422].into_iter().any(|status| retryable(status, &[])));
    assert!(retryable(400, &[("x-should-retry", "true")]));
    assert!(!retryable(500, &[("x-should-retry", "false")]));
}

#[test]
fn retry_after_is_read_in_all_its_forms() {
    let read = |value| retry_after(&headers(&[("retry-after", value)]));
    assert_eq!(read("1.5"), Some(Duration::from_millis(1500)));
    assert_eq!(read("Sun, 06 Nov 1994 08:49:37 GMT"), Some(Duration::ZERO));
    assert!(read("Fri, 31 Dec 2100 23:59:59 GMT") > Some(Duration::from_secs(3600)));
    assert_eq!(["-1", "NaN", "inf", "soon", ""].map(read), [None; 5]);
    let both = headers(&[("retry-after", "9"), ("retry-after-ms", "250")]);
    assert_eq!(retry_after(&both), Some(Duration::from_millis(250)));
}

#[tokio::test(start_paused = true)]
async fn a_server_may_ask_for_a_minute_twice() {
    let mut retries = RetryPolicy::default().start(Deadline::after(Duration::MAX));
    for is_retried in [true, true, false] {
        assert_eq!(retries.wait(Some(Duration::from_secs(60))).await, is_retried);
    }
}
