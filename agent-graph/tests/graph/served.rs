use std::{future::pending, sync::Arc, time::Duration};

use tokio::sync::Notify;
use typed_agent_a2a::{
    A2aClient, A2aServer, Part, Rejection, Reply, TaskState, Worker,
    client::{Outgoing, Question, Started},
    store,
};

use crate::workshop::*;

async fn serve(server: A2aServer<impl Worker>) -> A2aClient {
    let bound = server.bind("127.0.0.1:0").await.unwrap();
    let url = bound.url().to_owned();
    tokio::spawn(bound.serve_until(pending::<()>()));
    A2aClient::connect(url).await.unwrap()
}

async fn question(client: &A2aClient, message: impl Into<Outgoing>) -> Question {
    client.send(message).await.unwrap_err().question().unwrap()
}

async fn ending(client: &A2aClient, message: impl Into<Outgoing>) -> (TaskState, String) {
    let error = client.send(message).await.unwrap_err();
    let task = error.task().unwrap();
    (task.state(), task.status_message().unwrap().text())
}

#[tokio::test]
async fn the_first_node_is_read_from_data_or_text() {
    let client = serve(workflow().to_a2a_with(Workshop::plain())).await;
    for part in [Part::data(json!(2)), Part::data(json!(2.0)), Part::text("\u{feff}2\r\n")] {
        assert_eq!(client.send(part).await.unwrap().text(), "p0+p1");
    }
    let (state, reason) = ending(&client, "é".repeat(5000)).await;
    assert!(
        state == TaskState::Rejected && reason.ends_with("expected u32.") && reason.len() < 400,
        "{reason}"
    );
    assert_eq!(ending(&client, Part::bytes(*b"2")).await.0, TaskState::Rejected);
    let twice = Outgoing::new(Part::data(json!(1))).part(Part::data(json!(2)));
    assert!(ending(&client, twice).await.1.contains("one data part"));
}

#[tokio::test]
async fn a_question_is_input_required_until_its_answer_fits() {
    let shop = making("odd");
    let client = serve(workflow().to_a2a_with(shop.clone())).await;
    let asked = question(&client, "1").await;
    assert_eq!(asked.text(), "Ship it?");
    let again = question(&client, asked.reply("maybe")).await;
    assert!(again.text().starts_with("Nothing was done: the answer does not fit"), "{}", again.text());
    let next = question(&client, again.reply(Part::data(json!({ "redo": { "parts": 1.0 } })))).await;
    assert_eq!(client.send(next.reply("ship")).await.unwrap().text(), "odd");
    assert_eq!(shop.log(), "plan make0 assemble plan make0 assemble");

    let denial = question(&client, "1").await.decide(|_| Decision::Deny("No.".into()));
    assert_eq!(ending(&client, denial).await, (TaskState::Failed, "The question was denied.".into()));
}

#[tokio::test]
async fn an_agents_approval_is_input_required() {
    let shop = drilling();
    let client = serve(workflow().to_a2a_with(shop.clone())).await;
    let asked = question(&client, "2").await;
    assert_eq!(question(&client, asked.reply("hm")).await.pending(), asked.pending());
    let wrong = question(&client, asked.decide(|_| Decision::ApproveWith(json!({ "mm": 999 })))).await;
    assert_eq!(wrong.pending(), asked.pending());
    assert_eq!(client.send(asked.reply("approve")).await.unwrap().text(), "holed+holed");
    assert_eq!(shop.log().matches("drill3").count(), 2);
}

#[tokio::test]
async fn a_refused_decision_is_asked_for_again_and_the_others_stand() {
    let shop = drilling();
    let client = serve(workflow().to_a2a_with(shop.clone())).await;
    let (asked, mut mm) = (question(&client, "2").await, [999, 5].into_iter());
    let again = question(&client, asked.decide(|_| Decision::ApproveWith(json!({ "mm": mm.next() })))).await;
    assert!(again.text().starts_with("A decision was refused: "), "{}", again.text());
    assert_eq!(again.pending(), &asked.pending()[..1]);
    assert_eq!(client.send(again.reply("approve")).await.unwrap().text(), "holed+holed");
    assert_eq!(shop.log().matches("drill5").count(), 1);
}

#[tokio::test]
async fn a_node_can_reject_the_task() {
    let picky = Workshop::new(async |_, _| Err(Rejection::new("No parts today.").into()));
    let client = serve(workflow().to_a2a_with(picky)).await;
    assert_eq!(ending(&client, "1").await, (TaskState::Rejected, "No parts today.".into()));
}

#[tokio::test]
async fn a_caller_learns_of_a_limit_but_nothing_of_a_nodes_error() {
    let (state, reason) = ending(&serve(workflow().to_a2a_with(making("bent"))).await, "1").await;
    assert!(state == TaskState::Failed && !reason.contains("fit") && !reason.contains("assemble"));
    let limited = serve(workflow().max_steps(1).to_a2a_with(Workshop::plain())).await;
    assert!(ending(&limited, "1").await.1.contains("step limit"));
}

#[tokio::test]
async fn typed_output_is_data_and_dependencies_come_from_the_opening_message() {
    #[derive(Serialize, Deserialize)]
    struct Count(String);
    impl Node<(), String> for Count {
        const NAME: &str = "count";
        type Next = (Ask<Count>, End<Vec<String>>);
        async fn run(self, (): &mut (), ctx: NodeContext<String>) -> NodeResult<Self::Next> {
            Ok(match &self.0 == ctx.deps() {
                true => Next::to(Ask::new("And?")),
                false => Next::to(End(vec![ctx.deps().clone(), self.0])),
            })
        }
    }
    let graph = Graph::<Count, (), String, Vec<String>>::new().unwrap();
    let client = serve(graph.to_a2a_per_task(async |task| Ok(task.message().text()))).await;
    let answer = client.send(question(&client, "one").await.reply("two")).await.unwrap();
    assert_eq!(answer.parse::<Vec<String>>().unwrap(), ["one", "two"]);
    assert_eq!(answer.artifacts()[0].metadata()["json_schema"]["type"], "array");
}

#[tokio::test]
async fn another_server_carries_a_task_on_from_its_last_branch() {
    let folder = tempfile::tempdir().unwrap();
    let store = store::open(format!("sqlite://{}", folder.path().join("tasks.db").display())).await.unwrap();
    let (graph, stuck) = (workflow().concurrency(1), Arc::new(Notify::new()));
    let signal = stuck.clone();
    let doomed = Workshop::new(async move |part, _| {
        if part == 1 {
            signal.notify_one();
            pending::<()>().await;
        }
        Ok("before".into())
    });
    let first = graph.to_a2a_with(doomed).store(store.clone()).shutdown_grace(Duration::ZERO);
    let first = first.bind("127.0.0.1:0").await.unwrap();
    let url = first.url().to_owned();
    let start = async { A2aClient::connect(url).await.unwrap().start("2").await.unwrap() };
    let (stop, stopped) = tokio::sync::oneshot::channel::<()>();
    let (served, started) = tokio::join!(first.serve_until(stopped), async {
        let started = start.await;
        stuck.notified().await;
        drop(stop);
        started
    });
    served.unwrap();
    let Started::Task(task) = started else { panic!("there is no task") };

    let shop = Workshop::plain();
    let client = serve(graph.to_a2a_with(shop.clone()).store(store)).await;
    assert_eq!(client.wait(task.id()).await.unwrap().text(), "before+p1");
    assert_eq!(shop.log(), "make1 assemble");
}

#[tokio::test]
async fn render_makes_the_reply_and_a_task_that_it_keeps_open_starts_another_run() {
    let shop = making("odd");
    let server = workflow().to_a2a_with(shop.clone()).render(|output, shop| {
        Ok(match shop.log().matches("plan").count() {
            1 => Reply::input_required(format!("Made {output}. More?")),
            plans => Reply::completed().message(format!("{output} after {plans} plans")),
        })
    });
    let client = serve(server).await;
    let more = question(&client, question(&client, "1").await.reply("ship")).await;
    assert_eq!(more.text(), "Made odd. More?");
    let second = question(&client, more.reply("1")).await;
    assert_eq!(second.text(), "Ship it?");
    assert_eq!(client.send(second.reply("ship")).await.unwrap().text(), "odd after 2 plans");
    assert_eq!(shop.log(), "plan make0 assemble plan make0 assemble");
}
