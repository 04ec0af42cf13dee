//! Holding a report to a pass rate or a score.

use typed_agent_evals::{Grade, Threshold};

use crate::{assert_has, miss, shout_but, shouting};

#[tokio::test]
#[should_panic(expected = "The pass rate is 0.500 (1 of 2), below 0.9.\n- b: EqualsExpected: expected \"B\"")]
async fn a_low_pass_rate_fails_the_test_and_says_why() {
    let report = shout_but(&shouting(&["a", "b"]), &["b"]).await;
    report.assert_pass_rate(0.5);
    report.assert_pass_rate(0.9);
}

#[tokio::test]
async fn a_mean_score_is_held_to_its_threshold_and_ratios_are_pooled() {
    let dataset = shouting(&["a", "bcd", "efghij"])
        .check("steady", |_| 0.7)
        .check("share", |attempt| Grade::ratio(1, attempt.output.len()));
    let report = shout_but(&dataset, &[]).await;
    report.assert(Threshold::new().score("steady", 0.7).score("share", 0.3));
    assert_has(&miss(&report, Threshold::new().score("share", 0.31)), &["`share` is 0.300, below 0.31"]);
}

#[tokio::test]
async fn what_was_not_measured_meets_no_threshold() {
    let any_rate = || Threshold::new().pass_rate(0.0);
    let empty = shout_but(&shouting(&[]), &[]).await;
    assert_has(&miss(&empty, any_rate()), &["No case was run"]);
    assert_has(&miss(&empty, Threshold::new().baseline(empty.clone())), &["No case was run"]);

    let scored = shout_but(&shouting(&["a"]).check("score", |_| 1.0), &[]).await;
    assert_has(&miss(&scored, any_rate()), &["No evaluator gave a verdict"]);
    assert_has(&miss(&scored, Threshold::new()), &["The threshold is empty"]);
    assert_has(&miss(&scored, Threshold::new().score("scor", 0.0)), &["`scor` gave no score", "\"score\""]);
    assert_has(&miss(&scored, Threshold::new().score("score", f64::NAN)), &["below NaN"]);
    for rate in [f64::NAN, 90.0, -1.0] {
        assert_has(&miss(&scored, Threshold::new().pass_rate(rate)), &["A pass rate is from 0 to 1"]);
    }
}

#[tokio::test]
async fn a_nan_or_a_failed_task_does_not_drop_out_of_a_mean_score() {
    let dataset =
        shouting(&["a", "b"]).check("score", |attempt| if attempt.output == "b" { f64::NAN } else { 1.0 });
    let failing = dataset.run(async |word| if word == "a" { Ok(word) } else { Err("down".into()) }).await;
    for report in [shout_but(&dataset, &["b"]).await, failing] {
        assert_has(&miss(&report, Threshold::new().score("score", 0.5)), &["Rows with an error: 1"]);
    }
}
