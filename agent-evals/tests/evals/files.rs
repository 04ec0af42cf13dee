//! Datasets in files.

use std::fs;

use serde_json::{Value, json};
use typed_agent_evals::{Dataset, EvalError};

use crate::{assert_has, sample};

pub(crate) fn read<I: serde::de::DeserializeOwned + Sync>(
    name: &str,
    bytes: impl AsRef<[u8]>,
) -> Result<Dataset<I>, EvalError> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), bytes).unwrap();
    Dataset::read(folder.path().join(name))
}

#[tokio::test]
async fn each_sample_gives_the_same_dataset_however_it_is_saved() {
    for name in ["dataset-v1.yaml", "dataset-v1.json", "dataset-v1.jsonl"] {
        let text = fs::read_to_string(sample(name)).unwrap();
        let windows = format!("\u{feff}{}\r\n", text.replace('\n', "\r\n"));
        let utf16 = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let [old_mac, quoted, pointed] = [("\n", "\r"), (": 1", ": \"1\""), (": 1", ": 1.0")]
            .map(|(from, to)| text.replace(from, to).into_bytes());
        for bytes in [text.into_bytes(), windows.into_bytes(), utf16, old_mac, quoted, pointed] {
            let dataset = read::<String>(&name.to_uppercase(), bytes).unwrap();
            let report = dataset.run(async |_| Ok("Lima".to_owned())).await;
            let rows = report
                .rows()
                .iter()
                .map(|row| json!([row.name, row.metadata, row.grades.len(), row.passed()]));
            assert_eq!(report.name(), "capitals");
            assert_eq!(
                Value::from_iter(rows),
                json!([["peru", { "level": "easy" }, 2, true], ["norway", null, 3, false]])
            );
        }
    }
}

#[test]
fn a_file_that_pydantic_evals_wrote_loads() {
    for name in ["pydantic-evals.yaml", "pydantic-evals.json"] {
        let dataset = Dataset::<String, String>::read(sample(name)).unwrap();
        let shown = format!("{dataset:?}");
        assert_has(
            &shown,
            &["Case 1", "\"Equals\", \"Contains\", \"MaxDuration\"", "LLMJudge", "TrajectoryMatch"],
        );
    }
}

#[test]
fn json_lines_need_no_first_line_and_the_file_names_the_dataset() {
    let dataset = read::<u8>("sums.jsonl", "{\"inputs\": 1}\n\n{\"inputs\": 2}").unwrap();
    assert_eq!(
        (dataset.name(), Vec::from_iter(dataset.iter().map(|case| case.inputs))),
        ("sums", vec![1, 2])
    );
}

#[test]
fn a_mistake_names_the_file_the_line_and_the_cause() {
    let mut wrong = String::new();
    for (name, text, line, cause) in [
        ("a.yaml", "cases:\n- inputs: 1\n- inputs: many\n- inputs: 3", 3, "u8"),
        ("a.yaml", "cases:\n- inputs: 1\n  expected: x\n- inputs: 3", 3, "unknown field `expected`"),
        ("a.yaml", "cases:\n- inputs: 1\n- name: x\n- inputs: 3", 3, "missing field `inputs`"),
        ("a.yaml", "cases:\n- inputs: 1\n  inputs: 2", 3, "duplicate"),
        ("a.yaml", "cases:\n- {name: x, inputs: 1}\n- {name: x, inputs: 2}\n- inputs: 3", 3, "named `x` too"),
        ("a.yaml", "name: x\nversion: 2\ncases: []", 2, "its version is 2"),
        (
            "a.yaml",
            "cases: []\nevaluators:\n- Equals: 1\n- IsInstance: str\n- Equals: 1",
            4,
            "no evaluator `IsInstance`",
        ),
        ("a.yaml", "cases: []\nevaluators:\n- Equals: 1\n- Nope\n- Equals: 1", 4, "no evaluator `Nope`"),
        (
            "a.yaml",
            "cases: []\nevaluators:\n- Equals: 1\n- Contains\n- Equals: 1",
            4,
            "missing field `value`",
        ),
        (
            "a.yaml",
            "cases: []\nevaluators:\n- Equals: 1\n- MaxDuration: -1\n- Equals: 1",
            4,
            "-1 is no duration",
        ),
        (
            "a.yaml",
            "cases: []\nevaluators:\n- Contains:\n    value: x\n    loud: true",
            5,
            "unknown field `loud`",
        ),
        ("a.yaml", "cases: []\nevaluators:\n- Contains: x\n  case_sensitive: false", 3, "a key beside it"),
        ("a.yaml", "cases: []\nreport_evaluators: [Matrix]", 2, "not supported"),
        ("a.yaml", "cases:\n- inputs: 1\n  \"\\e[2J\": 1", 3, r"\u{1b}[2J"),
        ("a.json", "{\"cases\": [\n{\"inputs\": 1},\n{\"inputs\": \"many\"}\n]}", 3, "expected u8"),
        ("a.json", "{\"cases\": [\n{\"inputs\": 1},\n]}", 3, "trailing comma"),
        (
            "a.json",
            "{\"cases\": [\n{\"inputs\": 1},\n{\"name\": \"Case 1\",\n\"inputs\": 1}\n]}",
            3,
            "named `Case 1`",
        ),
        ("a.json", "\"inputs\"", 1, "a mapping with `cases`"),
        ("a.yaml", "- {name: x, inputs: 1}\n- {name: x, inputs: 2}", 2, "named `x` too"),
        ("a.jsonl", "{\"inputs\": 1}\n\n{\"inputs\": 256}", 3, "expected u8"),
        ("a.jsonl", "{\"name\": \"x\", \"input\": 1}", 1, "unknown field `input`"),
        ("a.jsonl", "{\"version\": 1, \"name\": x}\n{\"inputs\": 1}", 1, "expected value"),
        ("a.jsonl", "{\"version\": \"one\"}", 1, "its version is \"one\""),
        ("a.jsonl", "{\"version\": 2}\n{\"inputs\": 1}", 1, "its version is 2"),
        (
            "a.jsonl",
            "{\"version\": 1}\n{\"inputs\": 1}\n{\"name\": \"Case 1\", \"inputs\": 1}",
            3,
            "named `Case 1`",
        ),
    ] {
        let error = read::<u8>(name, text).unwrap_err().to_string();
        if !(error.contains(&format!("{name}: line {line}: ")) && error.contains(cause)) {
            wrong += &format!("{text:?} gave: {error}\n");
        }
    }
    assert!(wrong.is_empty(), "{wrong}");
}

#[test]
fn a_file_with_no_cases_or_of_another_kind_is_refused() {
    for (name, text, cause) in [
        ("a.jsonl", "\n", "it is empty"),
        ("a.yaml", "name: capitals", "no `cases`"),
        ("a.csv", "inputs", "must end in .yaml"),
    ] {
        assert_has(&read::<Value>(name, text).unwrap_err().to_string(), &[name, cause]);
    }
}

#[test]
fn a_list_alone_is_the_cases_and_text_stays_as_it_was_typed() {
    for (name, text) in [
        ("a.yaml", "- inputs: 007\n  expected_output: no\n- inputs: 1.10\n  expected_output: true"),
        (
            "a.json",
            r#"[{"inputs": "007", "expected_output": "no"}, {"inputs": "1.10", "expected_output": "true"}]"#,
        ),
    ] {
        let dataset = read::<String>(name, text).unwrap();
        let cases = Value::from_iter(dataset.iter().map(|case| json!([case.inputs, case.expected])));
        assert_eq!(cases, json!([["007", "no"], ["1.10", "true"]]));
    }
}

#[tokio::test]
async fn a_null_expects_none_of_an_option_and_nothing_of_another_type() {
    let text = r#"{"evaluators": ["EqualsExpected", {"MaxDuration": 600}], "cases": [
        {"inputs": 1, "expected_output": null}, {"inputs": 2}, {"inputs": 3, "evaluators": [{"Equals": {"value": null}}]}
    ]}"#;
    let passes =
        |report: typed_agent_evals::Report| Vec::from_iter(report.rows().iter().map(|row| row.passed()));
    for read in [Dataset::<u8, Option<String>>::from_json, Dataset::from_yaml] {
        let dataset = read(text).unwrap();
        assert_eq!(passes(dataset.run(async |_| Ok(Some("Lima".into()))).await), [false, true, false]);
        assert_eq!(passes(dataset.run(async |_| Ok(None)).await), [true, true, true]);
    }
    let dataset = Dataset::<u8, Value>::from_yaml(text).unwrap();
    assert_eq!(passes(dataset.run(async |_| Ok(json!("Lima"))).await), [true, true, false]);
}
