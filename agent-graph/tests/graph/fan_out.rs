use std::{collections::HashSet, time::Duration};

use tokio::time::{Instant, sleep};

use crate::workshop::*;

#[tokio::test(start_paused = true)]
async fn outputs_join_in_the_order_of_the_branches() {
    let shop = Workshop::new(async |part, ctx| {
        sleep(Duration::from_secs(u64::from(9 - part))).await;
        ctx.deps().note(format!("done{part}"));
        Ok(part.to_string())
    });
    assert_eq!(workflow().run_with(Plan(3), BARE, shop.clone()).await.unwrap().output, "0+1+2");
    assert!(shop.log().contains("done2 done1 done0"));
}

#[tokio::test(start_paused = true)]
async fn no_more_branches_run_at_once_than_the_bound() {
    let shop = Workshop::new(async |_, _| {
        sleep(Duration::from_secs(1)).await;
        Ok(String::new())
    });
    for (bound, rounds) in [(0, 12), (3, 4), (usize::MAX, 1)] {
        let start = Instant::now();
        workflow().concurrency(bound).run_with(Plan(12), BARE, shop.clone()).await.unwrap();
        assert_eq!(start.elapsed().as_secs(), rounds);
    }
    for (branches, rounds) in [(8, 1), (9, 2)] {
        let start = Instant::now();
        workflow().run_with(Plan(branches), BARE, shop.clone()).await.unwrap();
        assert_eq!(start.elapsed().as_secs(), rounds, "the default is 8");
    }
}

#[tokio::test]
async fn a_fan_out_to_nothing_joins_at_once() {
    let shop = Workshop::plain();
    workflow().run_with(Plan(0), BARE, shop.clone()).await.unwrap();
    assert_eq!(shop.log(), "plan assemble");
}

#[tokio::test(start_paused = true)]
async fn after_a_panic_running_branches_finish_and_no_more_start() {
    let shop = Workshop::new(async |part, _| {
        assert_ne!(part, 1, "snapped");
        sleep(Duration::from_secs(1)).await;
        Ok("old".into())
    });
    let error = workflow().concurrency(2).run_with(Plan(3), BARE, shop.clone()).await.unwrap_err();
    assert!(error.to_string().starts_with("branch 1 of `make` panicked: "), "{error}");
    assert_eq!(shop.log(), "plan make0 make1");
    let result = workflow().resume_with(error.into_state().unwrap(), Workshop::plain()).await.unwrap();
    assert_eq!(result.output, "old+p1+p2");
}

#[tokio::test]
async fn a_panic_in_the_join_keeps_the_branches() {
    let shop = making("unjoinable");
    let error = workflow().run_with(Plan(1), BARE, shop.clone()).await.unwrap_err();
    assert_eq!(error.to_string(), "joining into `assemble` panicked: cannot join");
    workflow().resume_with(error.into_state().unwrap(), shop.clone()).await.unwrap_err();
    assert_eq!(shop.log(), "plan make0");
}

#[tokio::test]
async fn an_idempotency_key_repeats_only_for_the_same_branch_of_the_same_run() {
    let keys = Workshop::new(async |_, ctx| Ok(ctx.idempotency_key().to_owned()));
    let mut steps = workflow().run_with(Plan(2), BARE, keys.clone()).steps();
    steps.next().await;
    let again = workflow().resume_with(steps.state().unwrap(), keys.clone()).await.unwrap().output;
    assert_eq!(steps.finish().await.unwrap().output, again);
    let other = workflow().run_with(Plan(2), BARE, keys).await.unwrap().output;
    assert_eq!(again.split('+').chain(other.split('+')).collect::<HashSet<_>>().len(), 4);
}
