//! Measures tasks per second with one worker and with four, and the store's writes for each task.

use std::time::{Duration, Instant};

use futures_util::future::try_join_all;
use typed_agent_a2a::store::{self, Key, Store};

use crate::caller::{Caller, is_final};
use crate::node::{Role, Settings};
use crate::services::Services;
use crate::{Fallible, eventually};

const RUNNING_TASKS: usize = 4;
const TASKS_FOR_A_WORKER: usize = 24;

pub(crate) async fn measure(model_time: Duration) -> Fallible {
    let folder = tempfile::tempdir()?;
    let services = Services::start(folder.path()).await?;
    let settings = Settings {
        role: Role::Both,
        folder: folder.path().to_owned(),
        store: services.store.clone(),
        broker: Some(services.broker.clone()),
        model_time,
        tool_time: Duration::ZERO,
        running_tasks: RUNNING_TASKS,
        attempts: 1,
    };
    let (server, caller) = (settings.start(Role::Server, "server").await?, Caller::new().await?);
    caller.known().servers.push(server.greeting.clone());
    let store = store::open(&settings.store).await?;
    let writes = async |id: &str| -> Fallible<u64> {
        Ok(store.get(&Key::new("", id)).await?.ok_or("the task is not stored")?.revision() + 1)
    };

    let (mut workers, mut rates) = (Vec::new(), Vec::new());
    for count in [1, 4] {
        while workers.len() < count {
            workers.push(settings.start(Role::Worker, &format!("worker-{}", workers.len())).await?);
        }
        let (tasks, began) = (count * TASKS_FOR_A_WORKER, Instant::now());
        let send = async |first: usize| -> Fallible<Vec<String>> {
            let mut ids = Vec::new();
            for job in (first..tasks).step_by(count) {
                ids.push(caller.send(job as u64, false).await.ok_or("a send was refused")?);
            }
            Ok(ids)
        };
        let mut total = 0;
        let ids = try_join_all((0..count).map(send)).await?.concat();
        for id in &ids {
            let task = eventually("a task to end", 180, async || caller.ended(id).await).await?;
            if task["status"]["state"] != "TASK_STATE_COMPLETED" {
                return Err(format!("a task did not complete: {task}").into());
            }
        }
        let rate = tasks as f64 / began.elapsed().as_secs_f64();
        for id in &ids {
            total += writes(id).await?;
        }
        println!(
            "workers: {count}, tasks a second: {rate:.2}, writes a task: {:.1}",
            total as f64 / tasks as f64
        );
        rates.push(rate);
    }
    println!("4 workers do {:.2} times the tasks of 1", rates[1] / rates[0]);

    let id = caller.send(0, true).await.ok_or("a send was refused")?;
    let is_told =
        async || caller.known().pushes.get(&id)?.iter().any(|it| is_final(&it["status"])).then_some(());
    eventually("the last push", 60, is_told).await?;
    let is_settled = async || store.get(&Key::new("", &id)).await.ok()??.head().due().is_none().then_some(());
    eventually("the last push to be noted", 60, is_settled).await?;
    println!("writes for a task with a webhook: {}", writes(&id).await?);
    Ok(())
}
