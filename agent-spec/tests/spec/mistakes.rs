//! A mistake names the file, the line and the nearest valid key.

use serde_json::Value;
use typed_agent_spec::Spec;

use crate::{assert_mistakes, folder, mistake, spec};

#[test]
fn a_mistake_names_the_file_the_line_and_the_nearest_key_in_yaml_and_in_json() {
    let folder = folder(&[
        ("agent.yaml", "model: openai:gpt-5\n\ninstrutions: Hi\n"),
        ("agent.json", "{\n  \"model\": \"openai:gpt-5\",\n  \"instrutions\": \"Hi\"\n}"),
    ]);
    for name in ["agent.yaml", "agent.json"] {
        let path = folder.path().join(name);
        let error = Spec::read(&path).unwrap_err();
        assert_eq!((error.file(), error.line()), (Some(&*path), Some(3)));
        let expected =
            format!("{}:3: unknown key `instrutions`. Did you mean `instructions`?", path.display());
        assert_eq!(error.to_string(), expected);
    }
}

#[test]
fn a_wrong_name_at_any_depth_has_its_own_line() {
    assert_mistakes(&[
        ("Name: a", "line 2: unknown key `Name`. Did you mean `name`?"),
        ("zzz: a", "line 2: unknown key `zzz`. The nearest is"),
        (
            "model_settings:\n  seed: 1\n  temprature: 1",
            "line 4: unknown key `temprature`. Did you mean `temperature`?",
        ),
        (
            "model_settings:\n  openai_verbosty: low",
            "line 3: unknown key `openai_verbosty`. Did you mean `openai_verbosity`?",
        ),
        ("model_settings:\n  top_k: 3", "line 3: `top_k` differs by provider"),
        ("retries:\n  tools: 1\n  outputs: 1", "line 4: unknown key `outputs`. Did you mean `output`?"),
        ("end_strategy: erly", "line 2: unknown value `erly`. Did you mean `early`?"),
        (
            "capabilities:\n- Planning\n- Thinkin",
            "line 4: unknown capability `Thinkin`. Did you mean `Thinking`?",
        ),
        (
            "capabilities:\n- WebFetch:\n    max_uses: 1\n    max_char: 1",
            "line 5: unknown key `max_char`. Did you mean `max_chars`?",
        ),
        ("capabilities:\n- Planning\n- Thinking: hihg", "line 4: unknown value `hihg`. Did you mean `high`?"),
    ]);
}

#[test]
fn a_wrong_value_says_what_was_expected() {
    assert_mistakes(&[
        ("retries: -1", "line 2: `retries`: expected a whole number of 0 or more, found `-1`"),
        ("retries: [1, 2]", "line 2: `retries`: expected keys with values, found a list"),
        ("limits: [1, 2, 3, 4, 5]", "line 2: `limits`: expected keys with values, found a list"),
        ("capabilities: [Planning: true]", "line 2: `Planning`: expected nothing, found `true`"),
        (
            "capabilities: [Compaction: 0]",
            "line 2: `tokens`: expected a whole number of 1 or more, found `0`",
        ),
        ("tool_timeout: 0", "line 2: `tool_timeout`: expected a number of seconds"),
        ("tool_timeout: 1e300", "line 2: `tool_timeout`: expected a number of seconds"),
        ("instructions:\n- a\n- {b: c}", "line 4: `instructions`: expected text, found keys with values"),
        ("capabilities: Planning", "line 2: `capabilities`: expected a list, found text"),
        ("capabilities:\n- Thinking:\n  effort: high", "line 3: `capabilities`: write `Name`"),
        ("capabilities:\n- Files", "line 3: `Files`: the key `root` is missing"),
        ("version: 2\nfuture: 1", "line 2: `version`: this typed-agent reads only version 1"),
        (
            "output_schema:\n  properties:\n    a:\n      type: strin",
            "line 5: `output_schema` is not a valid JSON Schema",
        ),
        ("deps_schema: {$ref: 'other.json'}", "line 2: `deps_schema` is not a valid JSON Schema"),
        (
            "model_settings:\n  extra_headers:\n    a: {env: TYPED_AGENT_NEVER_SET}",
            "line 4: `a`: the variable TYPED_AGENT_NEVER_SET is not set",
        ),
    ]);
}

#[test]
fn text_that_is_no_spec_is_refused() {
    assert_mistakes(&[
        ("name: a\nname: b", "line 3: "),
        ("instructions: {{user}} is here", "line 2: text that starts with `{{` needs quotes (column 16)"),
        ("instructions: Note: be kind", "line 2: a key cannot start here (column 19). Check the indentation"),
        ("name: 'a", "line 2: "),
        ("name: *nothing", "line 2: "),
        ("name: !include other.yaml", "line 2: "),
        ("---\nname: a", "line 3: "),
    ]);
    for text in ["", "# Nothing.", "- a", "words"] {
        assert!(
            Spec::parse(text).unwrap_err().message().starts_with("a spec is keys with values"),
            "{text:?}"
        );
    }
    let missing = Spec::read("no-such.yaml").unwrap_err().to_string();
    assert!(missing.starts_with("no-such.yaml: cannot be read: "), "{missing}");
}

#[test]
fn a_model_that_is_missing_or_unknown_is_a_mistake() {
    let error = |text| Spec::parse(text).unwrap().builder::<(), Value>().unwrap_err().to_string();
    assert_eq!(error("name: a"), "line 1: the key `model` is missing");
    let unknown = error("name: a\nmodel: opnai:gpt-5");
    assert!(unknown.starts_with("line 2: `model`: ") && unknown.contains("opnai"), "{unknown}");
}

#[test]
fn a_secret_is_in_no_error_and_no_debug_text() {
    for lines in
        ["retries: sk-123", "model_settings: {extra_headers: sk-123}", "name: [sk-123", "name: sk-123: a"]
    {
        assert!(!mistake(lines).contains("sk-123"), "{}", mistake(lines));
    }
    let key = "model: {name: 'openai:a', provider: {openai: {api_key: sk-123}}}";
    assert_eq!(Spec::parse(key).unwrap_err().message(), "`api_key`: expected `{env: NAME}`, found text");
    let spec = spec("model_settings: {extra_headers: {authorization: sk-123}}").unwrap();
    assert!(!format!("{spec:?} {:?}", spec.builder::<(), Value>().unwrap()).contains("sk-123"));
}
