//! Each limit, at its value and beyond.

use serde_json::json;
use typed_agent_spec::Spec;

use crate::{folder, mistake, spec};

#[test]
fn a_file_may_have_one_mebibyte() {
    let text = |bytes: usize| format!("name: {}", "a".repeat(bytes - 6));
    let folder = folder(&[("at", &text(1 << 20)), ("over", &text((1 << 20) + 1))]);
    Spec::read(folder.path().join("at")).and(Spec::parse(&text(1 << 20))).unwrap();
    for over in [Spec::read(folder.path().join("over")), Spec::parse(&text((1 << 20) + 1))] {
        assert!(over.unwrap_err().message().contains("limit of 1048576 bytes"));
    }
}

#[test]
fn values_may_nest_32_deep() {
    let nested =
        |levels: usize| format!("metadata: {{a: {}{}}}", "[".repeat(levels - 2), "]".repeat(levels - 2));
    spec(&nested(32)).unwrap();
    assert!(mistake(&nested(33)).contains("32 levels"));
    assert!(mistake(&nested(400_000)).starts_with("line 2: "));
}

#[test]
fn a_spec_may_have_50_000_values() {
    // Seven are the two maps, the list, three keys and the model.
    let list = |values: usize| format!("metadata: {{a: [{}]}}", "0,".repeat(values - 7));
    spec(&list(50_000)).unwrap();
    assert!(mistake(&list(50_001)).contains("50000 values"));
}

#[test]
fn aliases_count_as_what_they_expand_to() {
    let level = |n: usize| format!("  a{n}: &a{n} [{}]\n", format!("*a{},", n - 1).repeat(9));
    let laughs = |levels| format!("metadata:\n  a0: &a0 ha\n{}", (1..=levels).map(level).collect::<String>());
    spec(&laughs(3)).unwrap();
    assert!(mistake(&laughs(12)).contains("this is too large"), "{}", mistake(&laughs(12)));

    let copies = |bytes: usize| {
        let (bytes, piece) = (bytes - "modelopenai:gpt-5metadataab".len(), 1 << 16);
        let [first, last] = [piece, bytes % piece].map(|length| "x".repeat(length));
        format!("metadata: {{a: &a {first}, b: [{}{last}]}}", "*a, ".repeat(bytes / piece - 1))
    };
    spec(&copies(4 << 20)).unwrap();
    assert!(mistake(&copies((4 << 20) + 1)).contains("4194304 bytes"));
}

#[test]
fn a_templates_blocks_may_nest_32_deep() {
    let nested = |n: usize| format!("instructions: '{}{}'", "{{#if a}}".repeat(n), "{{/if}}".repeat(n));
    spec(&nested(32)).unwrap();
    for levels in [33, 50_000] {
        assert!(mistake(&nested(levels)).contains("more than 32 deep"));
    }
}

#[test]
fn dependencies_cannot_make_instructions_without_end() {
    let plain = spec("instructions: '{{a}}'").unwrap();
    // The tag, and the empty text on each side of it, cost one each.
    plain.check_deps(&json!({ "a": "x".repeat((4 << 20) - 3) })).unwrap();
    plain.check_deps(&json!({ "a": "x".repeat((4 << 20) - 2) })).unwrap_err();
    let loops = spec(&format!("instructions: '{}{}'", "{{#each @root.a}}".repeat(5), "{{/each}}".repeat(5)));
    let error = loops.unwrap().check_deps(&json!({ "a": vec![0; 1000] })).unwrap_err();
    assert!(error.to_string().contains("limit of 4194304 bytes"), "{error}");
}
