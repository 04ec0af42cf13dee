//! The limits on what is read, at their values and beyond.

use std::fs;

use serde::de::IgnoredAny;
use serde_json::Value;
use typed_agent_evals::{Dataset, Report};

use crate::{assert_has, files::read, shouting};

#[track_caller]
fn assert_limit(name: &str, limit: usize, cause: &str, text: impl Fn(usize) -> String) {
    assert_eq!(read::<Value>(name, text(limit)).unwrap().iter().len(), 1);
    assert_has(&read::<Value>(name, text(limit + 1)).map(drop).unwrap_err().to_string(), &[name, cause]);
}

/// The dataset, its list of cases and the case are three of the levels.
fn nested(depth: usize) -> String {
    format!(r#"{{"cases": [{{"inputs": {}{}}}]}}"#, "[".repeat(depth - 3), "]".repeat(depth - 3))
}

#[test]
fn json_may_nest_127_deep_and_yaml_64() {
    assert_limit("a.json", 127, "recursion limit", nested);
    assert_limit("a.yaml", 64, "too deep", nested);
    for name in ["a.json", "a.jsonl", "a.yaml"] {
        assert_has(&read::<Value>(name, nested(100_000)).unwrap_err().to_string(), &["line 1"]);
    }
}

#[test]
fn a_dataset_may_have_32_mib() {
    let padded = |size: usize| nested(4) + &" ".repeat(size - nested(4).len());
    assert_limit("a.json", 32 << 20, "larger than the limit", padded);
    let error = Dataset::<Value>::from_json(&padded((32 << 20) + 1)).unwrap_err();
    assert_has(&error.to_string(), &["larger than the limit"]);
}

#[test]
fn yaml_may_hold_a_million_values_with_its_aliases_written_out() {
    // Six values lead up to the items: the dataset, `cases`, its list, the case, `inputs` and its list.
    assert_limit("a.yaml", 1_000_000, "too large", |values| {
        let (copies, rest) = ((values - 6) / 1000, (values - 6) % 1000);
        let thousand = format!("&a [{}],", "x,".repeat(999));
        format!("cases:\n- inputs: [{thousand}{}{}]", "*a,".repeat(copies - 1), "x,".repeat(rest))
    });
}

#[test]
fn yaml_may_hold_64_mib_of_text_with_its_aliases_written_out() {
    assert_limit("a.yaml", 64 << 20, "too large", |bytes| {
        let (bytes, piece) = (bytes - "casesinputs".len(), 1 << 16);
        let [first, last] = [piece, bytes % piece].map(|length| "x".repeat(length));
        format!("cases:\n- inputs: [&a {first}, {}{last}]", "*a, ".repeat(bytes / piece - 1))
    });
}

#[test]
fn aliases_that_double_are_refused() {
    let doubled = String::from_iter((1..40).map(|n| format!("- inputs: &a{n} [*a{0}, *a{0}]\n", n - 1)));
    let error = read::<IgnoredAny>("a.yaml", format!("cases:\n- inputs: &a0 [x]\n{doubled}")).unwrap_err();
    assert_has(&error.to_string(), &["alias"]);
}

#[test]
fn many_cases_can_share_evaluators_through_an_alias() {
    let cases = "- {inputs: a, evaluators: *all}\n".repeat(300);
    let yaml = format!("cases:\n- {{inputs: a, evaluators: &all [Contains: a]}}\n{cases}");
    assert_eq!(read::<String>("a.yml", yaml).unwrap().iter().len(), 301);
}

#[test]
fn a_report_past_256_mib_is_refused_before_it_is_parsed() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.json");
    for (size, cause) in [(256 << 20, "line 1: expected value"), ((256 << 20) + 1, "larger than the limit")] {
        fs::File::create(&path).unwrap().set_len(size).unwrap();
        assert_has(&Report::read(&path).unwrap_err().to_string(), &[cause]);
    }
}

#[tokio::test(start_paused = true)]
#[ignore = "slow: it writes and parses 256 MiB of JSON"]
async fn a_report_of_256_mib_is_saved_and_read_and_a_larger_one_is_not_saved() {
    let (folder, dataset) = (tempfile::tempdir().unwrap(), shouting(&["a"]).check("any", |_| true));
    let path = folder.path().join("a.json");
    let report = async |bytes: usize| dataset.run(async move |_| Ok("x".repeat(bytes))).await;
    let room = (256 << 20) - (report(1000).await.to_json().len() - 1000);
    report(room).await.save(&path).unwrap();
    assert_has(&report(room + 1).await.save(&path).unwrap_err().to_string(), &["larger than the limit"]);
    assert_eq!(fs::metadata(&path).unwrap().len(), 256 << 20);
    assert_eq!(Report::read(&path).unwrap().rows().len(), 1);
}
