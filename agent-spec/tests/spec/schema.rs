//! The JSON Schema for editors.

use std::{env, fs};

use serde_json::Value;
use typed_agent_spec::{Registry, Spec};

use crate::SAMPLE;
use crate::capabilities::with_tone;

const COMMITTED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/schema.json");

#[test]
fn the_committed_schema_is_current() {
    let schema = Registry::<Value>::new().json_schema();
    if env::var_os("TYPED_AGENT_UPDATE_SCHEMA").is_some() {
        fs::write(COMMITTED, format!("{schema:#}\n")).unwrap();
    }
    let committed: Value = serde_json::from_slice(&fs::read(COMMITTED).unwrap()).unwrap();
    assert!(committed == schema, "run this test with TYPED_AGENT_UPDATE_SCHEMA=1, and commit schema.json");
}

#[test]
fn the_schema_and_the_loader_agree() {
    let registry = with_tone(Registry::new());
    let validator = jsonschema::validator_for(&registry.json_schema()).unwrap();
    let verdicts = |text: &str| {
        let loaded = Spec::parse(text).and_then(|spec| spec.builder_with::<Value, Value>(&registry));
        (validator.is_valid(&serde_saphyr::from_str(text).unwrap()), loaded.is_ok())
    };
    assert_eq!(verdicts(&fs::read_to_string(SAMPLE).unwrap()), (true, true));
    let valid = [
        "$schema: schema.json",
        "retries: 2",
        "instructions: [a, b]",
        "model_settings: {thinking: true, cache: 5m, tool_choice: [a], openai_verbosity: low}",
        "capabilities: [Thinking, Thinking: high, Thinking: {effort: false}, Planning: {}, Planning: null]",
        "capabilities: [Tone, Tone: brief, Tone: {times: 1}]",
        "capabilities: [Files: ., Compaction: 1000, WebFetch: [docs.rs], Instrumentation: true]",
        "capabilities: [SubAgents: [{name: a, description: b, capabilities: [Planning]}]]",
    ];
    let wrong = [
        "version: 2",
        "nam: a",
        "retries: {tool: 1}",
        "tool_timeout: 0",
        "model_settings: {temprature: 1}",
        "capabilities: [Thinkin]",
        "capabilities: [Thinking: hard]",
        "capabilities: [Files]",
        "capabilities: [Memory: notes]",
        "capabilities: [Tone: {styl: a}]",
        "capabilities: [{Planning: null, Thinking: null}]",
        "capabilities: [SubAgents: [{name: a, description: b, nam: c}]]",
    ];
    for (cases, is_valid) in [(&valid[..], true), (&wrong[..], false)] {
        for lines in cases {
            assert_eq!(verdicts(&format!("model: openai:gpt-5\n{lines}")), (is_valid, is_valid), "{lines}");
        }
    }
}
