//! Instructions as templates over the dependencies.

use serde_json::{Value, json};

use crate::{assert_mistakes, request, spec};

/// Templates with what they make of [`deps`]. PydanticAI is held to these too.
pub(crate) const CASES: &[(&str, &str)] = &[
    ("{{name}} {{{name}}} {{ name }}", "A<b>& A<b>& A<b>&"),
    ("{{count}} {{share}} {{yes}}", "3 2.5 true"),
    ("{{user.city}} {{tags.[1]}} {{this.count}}", "Oslo b 3"),
    ("a\n{{#if yes}}\nb\n{{/if}}\nc", "a\n\nb\n\nc"),
    ("{{#if zero}}a{{else if none}}b{{else if user}}c{{else}}d{{/if}}", "c"),
    ("{{#unless none}}empty{{/unless}}", "empty"),
    ("{{#each tags}}{{@index}}={{this}}{{#unless @last}}, {{/unless}}{{/each}}", "0=a, 1=b"),
    ("{{#each tags as |tag at|}}{{at}}{{tag}}{{../count}}{{@root.count}}{{/each}}", "0a331b33"),
    ("{{#each user}}{{#if @first}}!{{/if}}{{@key}}:{{.}};{{/each}}", "!city:Oslo;zip:1;"),
    ("{{#each none}}x{{else}}nothing{{/each}}", "nothing"),
    ("{{#with user}}{{city}}{{/with}}", "Oslo"),
    ("a {{~count~}} b{{! remark }}{{!-- }} --}}", "a3b"),
    (r"\{{count}} \\{{count}}", r"{{count}} \3"),
    ("{{braces}}", "{{count}}"),
];

pub(crate) fn deps() -> Value {
    json!({
        "name": "A<b>&", "count": 3, "share": 2.5, "yes": true, "zero": 0, "none": [], "tags": ["a", "b"],
        "user": { "city": "Oslo", "zip": 1 }, "braces": "{{count}}",
    })
}

async fn rendered(lines: &str, deps: Value) -> String {
    request(&spec(lines).unwrap(), deps).await.instructions.unwrap().to_string()
}

#[tokio::test]
async fn a_template_prints_chooses_and_repeats() {
    for (template, expected) in CASES {
        assert_eq!(rendered(&format!("instructions: {}", json!(template)), deps()).await, *expected);
    }
}

#[tokio::test]
async fn lists_and_objects_are_printed_as_json() {
    let text = rendered("instructions: '{{tags}} {{user}}'", deps()).await;
    assert_eq!(text, r#"["a","b"] {"city":"Oslo","zip":1}"#);
}

#[tokio::test]
async fn a_missing_value_is_its_default_or_nothing_if_a_schema_has_it_and_otherwise_an_error() {
    let schema = "deps_schema: {type: object, properties: {tone: {default: warm}, nick: {type: string}}}";
    assert_eq!(
        rendered(&format!("instructions: 'Be {{{{tone}}}}{{{{nick}}}}.'\n{schema}"), json!({})).await,
        "Be warm."
    );
    let error = spec("instructions: Be {{tone}}.").unwrap().check_deps(&json!({})).unwrap_err();
    assert_eq!(error.to_string(), "the dependencies do not fit the spec: `tone` is missing");
}

#[test]
fn a_variable_that_the_schema_lacks_is_found_at_load_on_its_line() {
    let with = |template: &str| {
        format!(
            "instructions: |\n  Mind the nam, {{{{user_name}}}}.\n  {template}\ndeps_schema:
  $defs: {{order: {{type: object, properties: {{number: {{type: string}}}}}}}}
  type: object
  properties: {{user_name: {{type: string}}, orders: {{type: array, items: {{$ref: '#/$defs/order'}}}}}}"
        )
    };
    spec(&with("{{#each orders as |o|}}{{o.number}} {{number}} {{../user_name}}{{/each}}")).unwrap();
    assert_mistakes(&[
        (&with("{{ user_nam }}"), "line 4: unknown variable `user_nam`. Did you mean `user_name`?"),
        (&with("{{#if order}}{{/if}}"), "line 4: unknown variable `order`. Did you mean `orders`?"),
        (
            &with("{{#each orders}}{{numbr}}{{/each}}"),
            "line 4: unknown variable `numbr`. Did you mean `number`?",
        ),
        (&with("{{user_name.first}}"), "line 4: unknown variable `first`"),
        (&with("{{@index}}"), "line 4: `instructions`: `@index` is outside its block"),
    ]);
}

#[test]
fn a_broken_template_is_found_at_load_on_its_line() {
    let with = |template: &str| format!("instructions: |\n  Hello.\n  {template}");
    assert_mistakes(&[
        (&with("{{name"), "line 4: `instructions`: `{{name` is never closed"),
        (&with("{{#if a}}"), "line 4: `instructions`: `{{#if a}}` is not closed by `{{/if}}`"),
        (&with("{{#if a}}{{/each}}"), "line 4: `instructions`: `{{#if a}}` is not closed"),
        (&with("{{/if}}"), "line 4: `instructions`: `{{/if}}` is outside any block"),
        (&with("{{#eech a}}{{/eech}}"), "line 4: unknown block `eech`. Did you mean `each`?"),
        (&with("{{lookup a 0}}"), "line 4: `instructions`: `lookup a 0` is not a variable"),
        (&with("{{\"a\": 1}}"), "line 4: `instructions`: `\"a\": 1` is not a variable"),
    ]);
}
