//! Finding the JSON in a reply.

use serde_json::{Value, json};

use crate::json::repair::extract::{ExtractError, extract};

fn object(text: &str) -> Result<Value, ExtractError> {
    extract(text, |value| value.get("a").is_some())
}

#[test]
fn text_that_parses_is_taken_whatever_accept_says() {
    assert_eq!(object("\u{feff} [{\"a\": 1}]\r\n"), Ok(json!([{"a": 1}])));
    assert_eq!(object(r#""see {\"a\": 1}""#), Ok(json!("see {\"a\": 1}")));
}

#[test]
fn the_answer_is_found_in_fences_and_prose() {
    for text in [
        "Here it is:\n```json\n@\n```\nAnything else?",
        "```JSON\r\n@\r\n```",
        "```json@```",
        "````javascript\n@\n````",
        "```json\n@",
        "It's `@`, isn't it?",
        "答えは@です",
        "As [1] and [2] say [see below], {name} is @ [3].",
        "A 5\" disk [5\" wide], a score in [0, 10): @",
        "Sorry :-[ and :-}\n```\n@\n```\n:-]",
        "The form is {\"a\": <text>}, so: @",
        "```json\n{\"a\": [\n```\nOnce more:\n```json\n@\n```",
        "@ and again ```json\n@\n```",
    ] {
        let answer = json!({"a": "} \" ``` ] {\"a\": 2}", "b": [{"a": 3}]});
        assert_eq!(object(&text.replace('@', &answer.to_string())), Ok(answer), "{text}");
    }
}

#[test]
fn a_scalar_counts_only_when_it_fills_a_fence() {
    assert_eq!(extract("So:\n```json\n42\n```", |_| true), Ok(json!(42)));
    assert_eq!(extract("```json\n\"see [1]\"\n```", |_| true), Ok(json!("see [1]")));
    assert_eq!(extract("```true```", |_| true), Ok(json!(true)));
    for text in ["", "It is not 42.", "```json\n42", "```\n4 2\n```", "```a``` 42 ```b```", "Use items[0]."] {
        assert_eq!(extract(text, |_| true), Err(ExtractError::Missing), "{text}");
    }
}

#[test]
fn a_lone_value_is_given_even_if_it_is_not_accepted() {
    assert_eq!(object(r#"Here: {"b": {"a": 1}}"#), Ok(json!({"b": {"a": 1}})));
    assert_eq!(object(r#"See [1]: {"b": 1}"#), Err(ExtractError::NoneAccepted));
}

#[test]
fn two_different_answers_are_an_error() {
    assert_eq!(object("Not {\"a\": 1} but\n```json\n{\"a\": 2}\n```"), Err(ExtractError::Ambiguous));
    assert_eq!(object(r#"{"a": 1} No, wait: {"a": 2, "#), Err(ExtractError::CutOff));
}

#[test]
fn nothing_is_taken_from_json_that_is_cut_off_anywhere() {
    let whole = r#"{"x": {"a": 1}, "s": "]} \" ```json {} ```", "y": [[1], {"a": 2}], "a": true}"#;
    for (before, after) in [("", ""), ("See [1]: ", ""), ("```json\n", ""), ("```json\n", "\n```")] {
        for end in 1..whole.len() {
            let text = format!("{before}{}{after}", &whole[..end]);
            let result = object(&text);
            assert!(
                matches!(result, Err(ExtractError::CutOff | ExtractError::Invalid(_))),
                "{text}: {result:?}"
            );
        }
    }
}

#[test]
fn nothing_is_taken_from_inside_broken_json() {
    for text in [
        r#"{"x": oops, "y": {"a": 1}}"#,
        r#"{"y": {"a": 1},}"#,
        r#"{x: 1, y: {"a": 1}"#,
        r#"{'x': '}', 'y': {"a": 1}"#,
        r#"[None, {"a": 1}]"#,
        r#"[{"a": 1}, ...]"#,
        r#""y": {"a": 1}}"#,
        r#"{"x": 1}, "y": {"a": 1}}"#,
        r#"{"a": 1}, "y": 2"#,
        r#"{"x": [1]], "y": {"a": 1}"#,
        "{\"x\": \"Write\n```json\n{\"a\": 1}\n```\n\"}",
        "{\"x\": ```json\n{\"a\": 1}\n```",
    ] {
        assert!(object(text).is_err(), "{text}");
    }
}

#[test]
fn a_megabyte_of_brackets_and_fences_gives_no_object() {
    for unit in
        ["{", "[", "]", "{\"a\":", "[\"", "[x]", "{\"\"}", "```\"", "```[", "`", "[1],\"", "{}}", "{a"]
    {
        let text = format!("x {}", unit.repeat(1_000_000 / unit.len()));
        assert!(!object(&text).is_ok_and(|value| value.is_object()), "{unit}");
    }
    assert!(object(&format!("{}{}", "[".repeat(500_000), "]".repeat(500_000))).is_err());
}

#[test]
fn whatever_is_taken_from_random_text_is_written_in_it() {
    let pieces =
        ["{", "}", "[", "]", "\"", "\\", "'", ":", ",", "```", "json", "é", " ", "1", ")", "{\"a\":1}"];
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let text: String = (0..rng.usize(0..12)).filter_map(|_| rng.choice(pieces)).collect();
        if let Ok(value) = object(&text) {
            assert!(text.replace(' ', "").contains(&value.to_string().replace(' ', "")), "{text}");
        }
    }
}
