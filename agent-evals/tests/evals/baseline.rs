//! Comparing with a saved report.

use std::fs;
use std::sync::atomic::{AtomicBool, Ordering};

use typed_agent_core::{prelude::*, testing::TestModel};
use typed_agent_evals::{Case, Dataset, Grade, Report, Threshold};

use crate::{assert_has, miss, sample, shout_but, shouting};

async fn capitals(answer: &str) -> Report {
    let dataset: Dataset = Dataset::read(sample("dataset-v1.yaml")).unwrap();
    dataset.run_agent(&Agent::new(TestModel::new().text(answer))).await
}

fn committed() -> Report {
    Report::read(sample("report-v1.json")).unwrap()
}

#[tokio::test]
async fn an_unchanged_agent_meets_the_committed_baseline() {
    let baseline = committed();
    assert_eq!(
        (baseline.name(), baseline.pass_rate(), baseline.usage().total_tokens()),
        ("capitals", 0.5, 12)
    );
    assert_eq!(baseline.rows()[1].error.as_deref(), Some("timed out after 30s"));
    capitals("Lima").await.assert(Threshold::new().baseline(baseline));
}

#[tokio::test]
#[should_panic(expected = "regressed: pass rate of `peru`, 1.000 -> 0.000")]
async fn a_regression_against_the_baseline_fails_the_test_though_another_case_improved() {
    capitals("Oslo").await.assert(Threshold::new().baseline(committed()));
}

#[tokio::test]
async fn a_comparison_names_what_changed_and_a_tolerance_allows_for_noise() {
    let baseline = shout_but(&shouting(&["a", "b", "c", "d", "gone"]), &["a"]).await;
    let report = shout_but(&shouting(&["new", "d", "c", "b", "a"]), &["b", "new"]).await;
    let comparison = report.compare(&baseline);
    assert_eq!((comparison.regressed(), comparison.improved()), (vec!["b"], vec!["a"]));
    assert_eq!([comparison.added(), comparison.missing()], [["new"], ["gone"]]);
    for (tolerance, holds) in [(0.0, false), (0.24, false), (0.25, true), (f64::NAN, false)] {
        let threshold = Threshold::new().baseline(baseline.clone()).tolerance(tolerance);
        assert_eq!(report.check(threshold).is_ok(), holds, "{tolerance}");
    }
}

#[tokio::test]
async fn a_case_that_has_become_flaky_is_a_regression() {
    let (dataset, lucky) = (shouting(&["a"]), &AtomicBool::new(true));
    let flaky = async move |_| Ok(if lucky.swap(false, Ordering::Relaxed) { "A" } else { "a" }.to_owned());
    let threshold = Threshold::new().baseline(shout_but(&dataset, &[]).await);
    assert_has(&miss(&dataset.run(flaky).repeat(2).await, threshold), &["`a`, 1.000 -> 0.500"]);
}

#[tokio::test]
async fn a_score_that_falls_or_is_gone_is_a_regression() {
    let scored =
        async |name: &str, score: f64| shout_but(&shouting(&["a"]).check(name, move |_| score), &[]).await;
    let threshold = Threshold::new().baseline(scored("wit", 0.8).await);
    assert_has(&miss(&scored("wit", 0.7).await, threshold.clone()), &["score of `wit`, 0.800 -> 0.700"]);
    assert_has(&miss(&scored("charm", 0.9).await, threshold.clone()), &["score of `wit`, 0.800 -> unknown"]);
    scored("wit", 0.7).await.assert(threshold.tolerance(0.1));
}

#[tokio::test]
async fn a_baseline_that_shares_no_case_or_holds_only_errors_is_not_met() {
    let report = shout_but(&shouting(&["a"]), &[]).await;
    assert_has(&miss(&report, Threshold::new().baseline(committed()).tolerance(1.0)), &["shares no case"]);
    let broken = shouting(&["a"]).run(async |_| Err("there is no key".into())).await;
    let partly =
        shouting(&["a", "b"]).run(async |word| if word == "a" { Err("down".into()) } else { Ok(word) }).await;
    for baseline in [broken.clone(), partly] {
        assert_has(
            &miss(&broken, Threshold::new().baseline(baseline)),
            &["Every shared row of the baseline"],
        );
    }
}

#[tokio::test]
async fn a_saved_report_is_read_back_whole_and_a_bad_one_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let (path, report) = (folder.path().join("new/baseline.json"), capitals("Lima").await);
    assert_has(&Report::read(&path).unwrap_err().to_string(), &["cannot read the report", "baseline.json"]);
    report.save(&path).unwrap();
    assert_eq!(Report::read(&path).unwrap(), report);

    let deep = (0..130).fold(json!(1), |inner, _| json!([inner]));
    let dataset = Dataset::<String, _>::new("deep").case(Case::new("a"));
    let error = dataset.run(async move |_| Ok(deep)).await.save(&path).unwrap_err();
    assert_has(&error.to_string(), &["could not be read again"]);
    assert_eq!(Report::read(&path).unwrap(), report);

    fs::write(&path, report.to_json().replace("\"version\": 1", "\"version\": 2")).unwrap();
    assert_has(&Report::read(&path).unwrap_err().to_string(), &["baseline.json: line ", "its version is 2"]);
}

#[tokio::test]
async fn a_case_that_the_baseline_could_not_score_does_not_lower_the_mean() {
    let dataset = shouting(&["long", "a"]).check("size", |attempt| attempt.output.len() as f64);
    let baseline = dataset.run(async |word| if word == "a" { Err("down".into()) } else { Ok(word) }).await;
    let threshold = Threshold::new().baseline(baseline);
    shout_but(&dataset, &[]).await.assert(threshold.clone());
    let shorter = dataset.run(async |_| Ok("abc".to_owned())).await;
    assert_has(&miss(&shorter, threshold), &["score of `size`, 4.000 -> 3.000"]);
}

#[tokio::test]
async fn an_output_of_null_is_still_there_when_the_report_is_read() {
    let (folder, case) = (tempfile::tempdir().unwrap(), Case::new("a").expected(None::<u8>));
    let report = Dataset::<String, Option<u8>>::new("none").case(case).run(async |_| Ok(None)).await;
    report.save(folder.path().join("a.json")).unwrap();
    assert_eq!(Report::read(folder.path().join("a.json")).unwrap(), report);
    assert_eq!(report.rows()[0].output, Some(json!(null)));
}

#[tokio::test]
async fn a_mean_score_does_not_rise_because_its_worst_case_broke_down() {
    let dataset = shouting(&["long", "a"])
        .check("size", |attempt| Grade::fail("no").with_score(attempt.output.len() as f64));
    let threshold = Threshold::new().baseline(shout_but(&dataset, &[]).await);
    let report =
        dataset.run(async |word| if word == "a" { Err("down".into()) } else { Ok("abc".to_owned()) }).await;
    assert_has(&miss(&report, threshold), &["score of `size`, 2.500 -> unknown", "a: down"]);
}

#[tokio::test]
async fn a_large_score_does_not_regress_by_rounding() {
    let dataset = shouting(&["a"]).check("bytes", |_| 1_000_000_000.1 * 0.7);
    let baseline = shout_but(&dataset, &[]).await;
    for times in 2..20 {
        let report = dataset.run(async |word| Ok(word)).repeat(times).await;
        report.assert(Threshold::new().baseline(baseline.clone()));
    }
}

#[cfg(unix)]
#[test]
fn saving_replaces_neither_a_link_nor_what_is_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let [file, link, socket] = ["file", "link", "socket"].map(|name| folder.path().join(name));
    fs::write(&file, "").unwrap();
    std::os::unix::fs::symlink(&file, &link).unwrap();
    committed().save(&link).unwrap();
    assert!(link.is_symlink() && Report::read(&file).unwrap() == committed());

    let _listener = std::os::unix::net::UnixListener::bind(&socket).unwrap();
    assert!(committed().save(&socket).is_err() && !socket.is_file());
}
