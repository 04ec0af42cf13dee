//! Text from the change and from the model stays text.

use code_review::{Change, Report, ReviewDeps, Reviewer};
use pulldown_cmark::{Event, Options, Parser, Tag};
use serde_json::json;
use typed_agent::testing::FunctionModel;

use crate::mock::finding;
use crate::{SAMPLE, SAMPLE_SECRET};

async fn report(text: &str, fix: &str) -> Report {
    let path = format!("a{text}.py");
    let code = format!("x = 1 # {}", text.replace('\n', " "));
    let mut finding = finding(&path, 1, &format!("{text}."));
    finding["fix"] = json!(fix);
    let answer = json!({ "summary": format!("{text}."), "findings": [finding] });
    let reviewer =
        Reviewer::new(FunctionModel::new(async move |request| Ok(request.answer(answer)?))).unwrap();
    reviewer.review(Change::from_file(Some(&path), code.as_bytes()).unwrap()).await.unwrap()
}

/// All that a Markdown reader sees in a page, but its text.
fn structure(markdown: &str) -> Vec<String> {
    let events = Parser::new_ext(markdown, Options::all() - Options::ENABLE_SMART_PUNCTUATION);
    let shape = |event| match event {
        Event::Text(_) | Event::Code(_) | Event::End(_) => None,
        Event::Start(Tag::Heading { level, .. }) => Some(level.to_string()),
        other => Some(format!("{other:?}")),
    };
    events.filter_map(shape).collect()
}

#[tokio::test]
async fn no_text_changes_the_structure_of_a_report_or_reaches_the_terminal_as_a_code() {
    let pieces = "`|``|```|~~~|\n|\n\n| |    |# |- |1. |> |---|===|*|**|_|a|\\|<b>|<!--|&lt;|$|![a](b)|[a]: b|[^a]|[[a]]\
                  |http://a.test|@a|\u{1b}[2J|\u{9b}|\u{202e}|\r|\u{7}|: |+++";
    let pieces: Vec<_> = pieces.split('|').chain(["|"]).collect();
    let mut random = fastrand::Rng::with_seed(1);
    let plain = [
        structure(&report("a", "a").await.to_markdown()),
        structure(&report("a", "a\na").await.to_markdown()),
    ];
    for _ in 0..150 {
        let text: String = (0..random.usize(1..8)).map(|_| *random.choice(&pieces).unwrap()).collect();
        let report = report(&text, &format!("a{text}a")).await;
        let (markdown, json) = (report.to_markdown(), report.to_json());
        assert_eq!(structure(&markdown), plain[usize::from(text.contains('\n'))], "{text:?}\n{markdown}");
        assert_eq!(structure(&report.headline()), ["Start(Paragraph)"], "{text:?}");
        assert!(
            !(markdown + &json + &report.to_terminal(false) + &report.to_sarif())
                .contains(['\u{1b}', '\u{9b}', '\u{202e}', '\r', '\u{7}']),
            "{text:?}"
        );
        assert_eq!(serde_json::from_str::<Report>(&json).unwrap().summary, report.summary);
    }
}

#[tokio::test]
async fn addresses_and_mentions_become_code_and_plain_words_stay_as_they_are() {
    let report = report("Ask @team about #12 at https://a.test/x or call `get_all()` on user_id", "a").await;
    let expected = "\nAsk `@team` about `#12` at `https://a.test/x` or call `get_all()` on user_id.\n";
    assert!(report.to_markdown().contains(expected), "{}", report.to_markdown());
}

#[test]
fn debug_output_holds_no_secret() {
    let deps = ReviewDeps::new(Change::from_message(SAMPLE));
    assert!(format!("{deps:?}").contains("shop/settings.py") && !format!("{deps:?}").contains(SAMPLE_SECRET));
}
