use std::time::Duration;

use futures_util::{FutureExt, future::join_all};
use tokio::time::{Instant, sleep};
use typed_agent_core::{
    model::{ConcurrencyLimit, ModelErrorKind, ModelEvent, ModelRequest},
    prelude::*,
    testing::FunctionModel,
};

use super::{Breaking, ask, counting, failure};

/// Takes ten seconds, and answers with the seconds that it was allowed.
fn slow() -> FunctionModel {
    FunctionModel::new(async |request| {
        sleep(Duration::from_secs(10)).await;
        Ok(request.answer(request.settings.timeout.map(|time| time.as_secs()))?)
    })
}

#[tokio::test(start_paused = true)]
async fn models_that_share_a_limit_take_turns_in_order() {
    let limit = ConcurrencyLimit::new(2);
    let models = [slow().with_concurrency_limit(limit.clone()), slow().with_concurrency_limit(limit)];
    let start = Instant::now();
    let ends = join_all((0..5).map(|at| ask(&models[at % 2], "Hi").map(|_| start.elapsed().as_secs())));
    assert_eq!(ends.await, [10, 10, 20, 20, 30]);
}

#[tokio::test]
async fn a_stream_holds_its_place_until_its_last_event_or_until_it_is_dropped() {
    let limit = ConcurrencyLimit::new(1);
    let model = counting().with_concurrency_limit(limit.clone());
    let request = ModelRequest::new("Hi");
    let is_free = || model.request(&request).now_or_never().is_some();

    let mut events = model.request_stream(&request).await.unwrap();
    assert!(matches!(events.next().await, Some(Ok(ModelEvent::TextDelta(_)))) && !is_free());
    assert!(matches!(events.next().await, Some(Ok(ModelEvent::Done(_)))) && is_free());

    let unread = model.request_stream(&request).await.unwrap();
    assert!(!is_free());
    drop(unread);
    assert!(is_free());

    let mut broken = Breaking(&[]).with_concurrency_limit(limit).request_stream(&request).await.unwrap();
    assert!(!is_free() && broken.next().await.unwrap().is_err() && is_free());
}

#[tokio::test(start_paused = true)]
async fn a_full_queue_refuses_at_once_and_has_room_again_later() {
    let model = slow().with_concurrency_limit(ConcurrencyLimit::new(1).max_waiting(1));
    for _ in 0..2 {
        let start = Instant::now();
        let third = failure(&model).map(|error| (error, start.elapsed()));
        let (_, _, (error, waited)) = tokio::join!(biased; ask(&model, "a"), ask(&model, "b"), third);
        assert!(error.message().contains("max_waiting") && waited.is_zero(), "{error}");
    }
}

#[tokio::test(start_paused = true)]
async fn waiting_counts_against_the_timeout() {
    let model = slow().with_concurrency_limit(1);
    let [short, long] = [4, 25].map(|time| {
        ModelRequest::new("Hi").with_settings(ModelSettings::new().timeout(Duration::from_secs(time)))
    });
    let (_, short, long) =
        tokio::join!(biased; ask(&model, "a"), model.request(&short), model.request(&long));
    assert_eq!((short.unwrap_err().kind(), long.unwrap().text().as_str()), (ModelErrorKind::Timeout, "15"));
}

#[tokio::test]
async fn a_limit_of_zero_is_an_error_and_a_huge_one_is_no_limit() {
    assert_eq!(failure(&counting().with_concurrency_limit(0)).await.kind(), ModelErrorKind::Config);
    assert_eq!(ask(&counting().with_concurrency_limit(usize::MAX), "Hi").await, "1");
}
