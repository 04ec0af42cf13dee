//! Calling a tool, through an agent and directly.

use std::path::Path;

use typed_agent_core::serde_json::Value;
use typed_agent_core::{prelude::*, testing::ScriptedModel};
use typed_agent_macros::tool;

async fn call<Deps: Send + Sync + 'static>(
    tool: Tool<Deps>,
    deps: Deps,
    args: Value,
) -> Result<Value, RunError> {
    let model = ScriptedModel::new().call(&tool.definition().name, args).text("done");
    let agent = Agent::<Deps>::builder(model).tool(tool).retries(0).build().unwrap();
    let messages = agent.run_with("?", deps).await?.messages;
    Ok(messages.iter().flat_map(Message::tool_returns).next().unwrap().content.clone())
}

#[derive(Deserialize, JsonSchema)]
struct Point {
    x: i32,
}

#[tokio::test]
async fn borrowed_arguments_and_defaults_are_filled_in() {
    #[tool]
    async fn mixed<'a>(
        path: &'a Path,
        list: &'a [u8],
        point: &Point,
        other: Option<&Point>,
        #[tool(default = "en")] language: &str,
        #[tool(default = "x")] mut text: String,
        #[tool(default)] flag: bool,
    ) -> String {
        text.push('!');
        format!("{} {list:?} {} {} {language} {text} {flag}", path.display(), point.x, other.is_some())
    }
    let args = json!({ "path": "a/b", "list": [1], "point": { "x": 2 } });
    assert_eq!(call(mixed(), (), args).await.unwrap(), "a/b [1] 2 false en x! false");
}

#[tokio::test]
async fn flattened_and_aliased_arguments_are_not_taken_for_unknown_ones() {
    #[tool]
    fn open(#[serde(flatten)] point: Point, #[serde(alias = "n")] scale: Option<i32>) -> i32 {
        point.x * scale.unwrap_or(1)
    }
    assert_eq!(call(open(), (), json!({ "x": 2, "n": 3 })).await.unwrap(), 6);
}

#[tokio::test]
async fn a_sync_tool_runs_off_the_async_thread() {
    #[tool]
    fn thread_id() -> String {
        format!("{:?}", std::thread::current().id())
    }
    assert_ne!(call(thread_id(), (), json!({})).await.unwrap(), thread_id::call());
}

#[tokio::test]
async fn the_context_may_be_a_value_a_reference_an_alias_or_generic() {
    type Ctx = RunContext<u8>;
    #[tool]
    async fn by_value(ctx: typed_agent_core::RunContext<u8>) -> u8 {
        *ctx.deps()
    }
    #[tool]
    async fn by_reference(ctx: &RunContext<u8>) -> u8 {
        *ctx.deps()
    }
    #[tool]
    fn aliased(#[tool(context)] ctx: Ctx) -> u8 {
        *ctx.deps()
    }
    #[tool]
    async fn generic<D: Copy + Into<u64>>(ctx: RunContext<D>) -> u64 {
        (*ctx.deps()).into()
    }
    for tool in [by_value(), by_reference(), aliased(), generic()] {
        assert_eq!(call(tool, 7, json!({})).await.unwrap(), 7);
    }
    assert_eq!(by_value::call(RunContext::for_test(9)).await, 9);
}

#[tokio::test]
async fn a_result_is_unwrapped_even_where_it_could_be_serialized() {
    #[tool]
    async fn half(n: u8) -> Result<u8, String> {
        if n.is_multiple_of(2) { Ok(n / 2) } else { Err("odd".into()) }
    }
    assert_eq!(call(half(), (), json!({ "n": 4 })).await.unwrap(), 2);
    assert_eq!(call(half(), (), json!({ "n": 3 })).await.unwrap_err().to_string(), "tool `half` failed: odd");
}

#[tokio::test]
async fn the_users_names_do_not_meet_the_macros() {
    #[tool(requires_approval)]
    fn returned(returned: u8, _args: u8, _ctx: u8) -> u8 {
        returned + _args + _ctx
    }
    let returned = returned();
    let error = call(returned, (), json!({ "returned": 1, "args": 1, "ctx": 1 })).await.unwrap_err();
    assert_eq!(error.kind(), RunErrorKind::Paused);
}

#[tokio::test]
async fn another_macro_can_write_a_tool() {
    macro_rules! echo {
        ($name:ident, $context:ty, $argument:ty) => {
            #[tool]
            fn $name(_ctx: $context, text: $argument) -> String {
                text.to_owned()
            }
        };
    }
    echo!(repeat, &RunContext, &str);
    assert_eq!(call(repeat(), (), json!({ "text": "hi" })).await.unwrap(), "hi");
}

#[tokio::test]
async fn a_default_is_written_as_the_plain_value_and_null_asks_for_it() {
    const LANGUAGE: &str = "en";
    #[tool]
    fn defaults(
        #[tool(default = 5)] a: Option<u32>,
        #[tool(default = "x")] b: Option<&str>,
        #[tool(default = LANGUAGE)] c: String,
        #[tool(default = Some(1))] d: Option<u8>,
        #[tool(default = 7)] e: u8,
    ) -> Value {
        json!([a, b, c, d, e])
    }
    assert_eq!(
        call(defaults(), (), json!({ "d": null, "e": null })).await.unwrap(),
        json!([5, "x", "en", null, 7])
    );
}

#[tokio::test]
async fn an_alias_is_held_to_the_arguments_rules() {
    #[tool]
    fn page(
        #[serde(rename = "size", alias = "n")]
        #[schemars(range(max = 50))]
        count: Option<u32>,
    ) -> Option<u32> {
        count
    }
    assert_eq!(call(page(), (), json!({ "n": 50 })).await.unwrap(), 50);
    assert!(call(page(), (), json!({ "n": 51 })).await.unwrap_err().to_string().contains("/size: 51"));
}
