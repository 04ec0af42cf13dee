//! The table, JSON and JUnit XML.

use serde_json::{Value, json};
use typed_agent_evals::{Case, Dataset, EqualsExpected, Grade, Report, Threshold};

use crate::{miss, shouting};

async fn mixed() -> Report {
    let dataset =
        shouting(&["a", "東京b", "c"]).evaluator(EqualsExpected).check("size", |_| Grade::ratio(1, 4));
    dataset.run(async |word| if word == "c" { Err("down".into()) } else { Ok("A".to_owned()) }).await
}

#[tokio::test(start_paused = true)]
async fn the_table_has_each_row_each_fault_and_the_totals() {
    let table = r#"case   result  tokens  time   scores
a      pass    0       0.00s  size 0.25 (1/4)
東京b  FAIL    0       0.00s  size 0.25 (1/4)
c      ERROR   0       0.00s

東京b: EqualsExpected: expected "東京B", got "A"
c: down

shouting: 1 of 3 passed (33.3%), 1 with an error, in 0.00s
size: 0.25 (2/8)"#;
    assert_eq!(mixed().await.to_string(), table);
}

#[tokio::test]
async fn json_and_junit_give_the_same_figures() {
    let report = mixed().await;
    let json: Value = serde_json::from_str(&report.to_json()).unwrap();
    assert_eq!(
        json!([json["version"], json["pass_rate"], json["scores"]]),
        json!([1, 1.0 / 3.0, { "size": 0.25 }])
    );

    let xml = report.to_junit();
    let xml = roxmltree::Document::parse(&xml).unwrap();
    let all = |tag, attribute| -> Vec<_> {
        xml.descendants()
            .filter(|node| node.has_tag_name(tag))
            .filter_map(|node| node.attribute(attribute))
            .collect()
    };
    assert_eq!(["tests", "failures", "errors"].map(|count| all("testsuite", count)), [["3"], ["1"], ["1"]]);
    assert_eq!(all("testcase", "name"), ["a", "東京b", "c"]);
    assert_eq!(all("failure", "message"), [r#"EqualsExpected: expected "東京B", got "A""#]);
    assert_eq!((all("error", "message"), all("property", "value")[2]), (vec!["down"], "0.25"));
}

#[tokio::test]
async fn no_text_breaks_the_xml_or_acts_on_a_terminal() {
    let controls: String = ('\0'..='\u{9f}').filter(|c| c.is_control()).collect();
    let text = format!("<b a=\"'&amp;]]>\u{1b}[2J\u{202e}\u{fffe}\u{ffff}नमस्ते{controls}");
    let reason = text.clone();
    let dataset = Dataset::<String, String>::new(&text)
        .cases([Case::new("fail").name(&text), Case::new("error")])
        .check(&text, move |_| Grade::fail(&reason).with_score(0.0));
    let output = text.clone();
    let report =
        dataset.run(async move |how| if how == "fail" { Ok(output) } else { Err(output.into()) }).await;

    let xml = report.to_junit();
    let document = roxmltree::Document::parse(&xml).unwrap();
    let name = document.root_element().attribute("name").unwrap();
    assert!(name.starts_with(r#"<b a="'&amp;]]>\u{1b}[2J\u{202e}\u{fffe}\u{ffff}नमस्ते\u{0}"#), "{name}");

    let other = Dataset::<String, String>::new("other").case(Case::new("").name(&text).expected(""));
    let baseline = other.run(async |text| Ok(text)).await;
    let threshold = Threshold::new().pass_rate(1.0).score(&text, 1.0).baseline(baseline);
    for shown in [report.to_string(), miss(&report, threshold), xml.clone()] {
        assert!(!shown.contains(|c: char| c.is_control() && c != '\n' || c == '\u{202e}'), "{shown:?}");
    }
}

#[tokio::test]
async fn a_text_in_the_xml_is_cut_after_10_000_characters() {
    let longest = "é".repeat(10_000);
    for (more, mark) in [("", ""), ("é", "…")] {
        let dataset: Dataset = Dataset::new(format!("{longest}{more}"));
        let xml = dataset.run(async |word| Ok(word)).await.to_junit();
        assert!(xml.contains(&format!("<testsuite name=\"{longest}{mark}\"")));
    }
}
