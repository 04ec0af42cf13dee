//! Bundles and hooks.

use tokio::time::sleep;
use typed_agent_core::{
    AgentBuilder,
    capability::{Bundle, Placement, RunEnd},
};

use crate::{fixtures::*, streaming::watch};

fn with(model: impl Model, bundle: Bundle) -> Agent {
    Agent::builder(model).tool(add).capability(bundle).build().unwrap()
}

#[tokio::test]
async fn one_value_brings_tools_instructions_and_settings() {
    let model = TestModel::new();
    let bundle =
        Bundle::new("math").tool(add).instructions("Use add.").settings(ModelSettings::new().seed(2));
    let agent: Agent = Agent::builder(model.clone())
        .capability(bundle)
        .instructions("Help.")
        .settings(ModelSettings::new().seed(1))
        .build()
        .unwrap();
    agent.run("?").await.unwrap();
    let request = &model.requests()[0];
    assert_eq!(
        (offered(request), request.instructions.as_deref(), request.settings.seed),
        (vec!["add"], Some("Help.\n\nUse add."), Some(2))
    );
}

#[tokio::test]
async fn hooks_nest_with_the_first_capability_outermost() {
    macro_rules! logging {
        ($bundle:expr, $log:ident, $name:expr, $($hook:ident),*) => {
            $bundle$(.$hook({
                let log = $log.clone();
                async move |_, passing| {
                    log.push(format!("{} {}", $name, stringify!($hook)));
                    Ok(passing)
                }
            }))*
        };
    }
    let log = Log::default();
    let bundle = |name: &'static str| -> Bundle {
        let bundle =
            logging!(Bundle::new(name), log, name, before_run, after_run, before_request, after_request);
        logging!(bundle, log, name, before_validation, after_validation, before_tool, after_tool)
    };
    let agent: Agent = Agent::builder(TestModel::new())
        .tool(add)
        .capability(bundle("a"))
        .capability(bundle("b"))
        .build()
        .unwrap();
    agent.run("?").await.unwrap();
    let nested = |what| {
        [
            format!("a before_{what}"),
            format!("b before_{what}"),
            format!("b after_{what}"),
            format!("a after_{what}"),
        ]
    };
    let mut expected = nested("run").to_vec();
    expected.splice(2..2, ["request", "validation", "tool", "request"].into_iter().flat_map(nested));
    assert_eq!(log.all(), expected);
}

#[tokio::test]
async fn a_capability_can_ask_for_its_place() {
    let build = |wishes: Vec<(&str, Placement)>| {
        let model = TestModel::new();
        let add = |builder: AgentBuilder, (name, placement): (&str, Placement)| {
            builder.capability(Bundle::new(name).instructions(name).placement(placement))
        };
        wishes.into_iter().fold(Agent::builder(model.clone()), add).build().map(|agent| (agent, model))
    };
    let any = Placement::new;
    let (agent, model) = build(vec![
        ("last", any().innermost()),
        ("c", any().inside("b").requires("b").inside("absent")),
        ("b", any()),
        ("a", any().outside("b")),
        ("first", any().outermost()),
    ])
    .unwrap();
    agent.run("?").await.unwrap();
    assert_eq!(model.requests()[0].instructions.as_deref(), Some("first\n\na\n\nb\n\nc\n\nlast"));

    assert_says(build(vec![("a", any().requires("b"))]).unwrap_err(), &["`a` requires capability `b`"]);
    assert_says(
        build(vec![("a", any().outermost().inside("b")), ("b", any())]).unwrap_err(),
        &["`a`, `b` contradict"],
    );
}

#[tokio::test]
async fn hooks_change_what_passes() {
    let bundle = Bundle::new("meddler")
        .before_run(async |_, mut input| {
            input.prompt = Some("changed".into());
            Ok(input)
        })
        .before_validation(async |_, mut call| {
            call.args = json!({ "a": 1, "b": 1 }).into();
            Ok(call)
        })
        .before_tool(async |_, mut call| {
            call.args["a"] = json!(call.tool().name.len());
            Ok(call)
        })
        .after_tool(async |_, output| Ok(ToolOutput::new(format!("<{}>", output.value))))
        .after_run(async |_, mut end| {
            end.output_mut::<String>().unwrap().push('!');
            Ok(end)
        });
    let result = with(calling(&["add"]), bundle).run("original").await.unwrap();
    assert_eq!((outline(&result.messages)[0].as_str(), result.output.as_str()), ("user changed", "done!"));
    assert_eq!(contents(&result.messages), ["<4>"]);
}

#[tokio::test]
async fn a_hook_can_swap_the_model_after_an_error_and_each_attempt_counts() {
    let bundle =
        Bundle::new("fallback").around_request(async |_, call, next| match next.run(call.clone()).await {
            Err(error) if error.downcast_ref::<ModelError>().is_some() => {
                next.run(call.with_model(TestModel::new().call_no_tools().text("spare"))).await
            }
            result => result,
        });
    let result = with(ScriptedModel::new(), bundle).run("?").await.unwrap();
    assert_eq!((result.output.as_str(), result.usage.requests), ("spare", 2));
}

#[tokio::test]
async fn a_hook_can_ask_for_a_retry_within_the_budget() {
    let bundle = Bundle::new("censor").after_request(async |_, response| match response.text() == "bad" {
        true => Err(ModelRetry::new("Not that.").into()),
        false => Ok(response),
    });
    let agent = with(
        ScriptedModel::new().text("bad").text("good").text("bad").text("good").text("bad").text("bad"),
        bundle,
    );
    assert_eq!(
        outline(&agent.run("?").await.unwrap().messages),
        ["user ?", "say bad", "feedback", "say good"]
    );
    assert_eq!(watch(agent.run("?").stream()).await, ["text bad", "retry", "text good", "done"]);
    assert_eq!(agent.run("?").await.unwrap_err().kind(), RunErrorKind::RetriesExhausted);
}

#[tokio::test]
async fn a_reader_sees_the_response_as_the_hooks_left_it() {
    let rewrite = Bundle::new("rewrite").after_request(async |_, _| Ok(ModelResponse::from_text("new")));
    assert_eq!(
        watch(with(ScriptedModel::new().text("old"), rewrite).run("?").stream()).await,
        ["text old", "retry", "text new", "done"]
    );
    let cache = Bundle::new("cache").around_request(async |_, _, _| Ok(ModelResponse::from_text("kept")));
    assert_eq!(watch(with(ScriptedModel::new(), cache).run("?").stream()).await, ["text kept", "done"]);
}

#[tokio::test]
async fn error_hooks_recover_and_a_pause_is_no_error() {
    let broken: Tool = Tool::new("broken", "", async |_, (): ()| Err::<(), _>("disk full".into()));
    let bundle = Bundle::new("net")
        .tool(broken)
        .tool(Tool::ask_user())
        .on_validation_error(async |_, _| Ok(json!({ "a": 2, "b": 2 })))
        .on_tool_error(async |_, error| Ok(ToolOutput::new(error.to_string())))
        .on_request_error(async |_, _| Ok(ModelResponse::from_text("offline")));
    let agent = with(ScriptedModel::new().calls([("add", "{"), ("broken", "{}")]), bundle);
    let result = agent.run("?").await.unwrap();
    assert_eq!(
        (contents(&result.messages), result.output.as_str()),
        (vec![json!(4), json!("tool `broken` failed: disk full")], "offline")
    );
    assert_eq!(paused(agent.run("?").model(TestModel::new()).outcome().await).pending().len(), 1);

    let sorry = Bundle::new("sorry").on_run_error(async |_, _| Ok(RunEnd::new("Sorry.".to_owned())));
    assert_eq!(with(ScriptedModel::new(), sorry).run("?").await.unwrap().output, "Sorry.");
    let wrong_type = Bundle::new("wrong").on_run_error(async |_, _| Ok(RunEnd::new(5)));
    assert_says(
        with(ScriptedModel::new(), wrong_type).run("?").await.unwrap_err(),
        &["not the agent's", "String"],
    );
}

#[tokio::test]
async fn an_error_names_the_capability_that_made_it() {
    let inner = Bundle::new("inner").before_tool(async |_, _| Err("forbidden".into()));
    let agent: Agent = Agent::builder(TestModel::new())
        .tool(add)
        .capability(Bundle::new("outer"))
        .capability(inner)
        .build()
        .unwrap();
    let error = agent.run("?").await.unwrap_err();
    assert_eq!(
        (error.kind(), error.to_string().as_str()),
        (RunErrorKind::Callback, "capability `inner` failed: forbidden")
    );
}

#[tokio::test(start_paused = true)]
async fn a_timeout_counts_only_the_hooks_own_time() {
    let run = |own: u64| {
        let bundle = Bundle::new("slow").timeout(ms(10)).tool(Log::default().tool("nap", 1000));
        let bundle = bundle.around_tool(async move |_, call, next| {
            sleep(ms(own)).await;
            let output = next.run(call).await;
            sleep(ms(own)).await;
            output
        });
        with(calling(&["nap"]), bundle).run("?")
    };
    assert!(run(4).await.is_ok());
    assert_says(run(6).await.unwrap_err(), &["capability `slow`", "10ms"]);
}

#[tokio::test]
async fn an_event_hook_changes_what_the_reader_sees_and_not_the_run() {
    let log = Log::default();
    let seen = log.clone();
    let bundle = Bundle::new("mask").on_event(async move |_, event| {
        Ok(match event {
            RunEvent::TextDelta(text) => Some(RunEvent::TextDelta("*".repeat(text.len()))),
            RunEvent::ToolCall(call) => {
                seen.push(call.tool_name);
                None
            }
            other => Some(other),
        })
    });
    let agent = with(TestModel::new().text("secret"), bundle);
    assert_eq!(watch(agent.run("?").stream()).await, ["result 0", "text ******", "done"]);
    assert_eq!(agent.run("?").await.unwrap().output, "secret");
    assert_eq!(log.all(), ["add", "add"]);
}

#[tokio::test]
async fn a_rejected_response_is_kept_as_the_rejecting_hook_saw_it() {
    let bundle =
        Bundle::new("both")
            .after_request(async |ctx, response| {
                if ctx.retry() == 0 { Err(ModelRetry::new("Again.").into()) } else { Ok(response) }
            })
            .after_request(async |_, response| {
                Ok(ModelResponse::from_text(response.text().replace("4111", "****")))
            });
    let agent: Agent = Agent::builder(ScriptedModel::new().text("card 4111").text("ok"))
        .capability(std::sync::Arc::new(bundle))
        .build()
        .unwrap();
    assert_eq!(
        outline(&agent.run("?").await.unwrap().messages),
        ["user ?", "say card ****", "feedback", "say ok"]
    );
}

#[tokio::test]
async fn an_output_from_a_hook_reaches_the_text_stream() {
    let cache = Bundle::new("cache").around_run(async |_, _, _| Ok(RunEnd::new("kept".to_owned())));
    assert_eq!(
        with(ScriptedModel::new(), cache).run("?").stream().text().next().await.unwrap().unwrap(),
        "kept"
    );
}
