//! Sends tasks while processes crash, and then checks that none was lost, doubled or paid for twice.

use std::cell::{Cell, RefCell};
use std::path::Path;
use std::time::{Duration, Instant};

use futures_util::future::try_join_all;
use serde_json::Value;
use tokio::time::sleep;

use crate::caller::{Caller, is_final};
use crate::node::{Role, Settings, right_answer};
use crate::process::Process;
use crate::services::Services;
use crate::{Fallible, eventually, journal};

/// Longer than the default lease, so that the worker comes back to tasks that others have taken.
const STALL: Duration = Duration::from_secs(25);
const OUTAGE: Duration = Duration::from_secs(2);
const SENDERS: usize = 8;

#[derive(Debug, Clone, Copy)]
enum Fault {
    KillServer(usize),
    KillWorker(usize),
    StallWorker(usize),
    RestartNats,
    RestartPostgres,
}

/// The nodes come first, so that they end before the services do.
struct System {
    servers: Vec<Process>,
    workers: Vec<Process>,
    services: Option<Services>,
}

impl System {
    async fn start(folder: &Path, is_cluster: bool, attempts: u32) -> Fallible<Self> {
        let services = if is_cluster { Some(Services::start(folder).await?) } else { None };
        let sqlite = format!("sqlite://{}", folder.join("tasks.db").display());
        let settings = Settings {
            role: Role::Both,
            folder: folder.to_owned(),
            store: services.as_ref().map_or(sqlite, |it| it.store.clone()),
            broker: services.as_ref().map(|it| it.broker.clone()),
            model_time: Duration::from_millis(200),
            tool_time: Duration::from_millis(200),
            running_tasks: 32,
            attempts,
        };
        let start = async |role, name: &str, count| {
            let settings = &settings;
            try_join_all((0..count).map(async |n: usize| settings.start(role, &format!("{name}-{n}")).await))
                .await
        };
        let (servers, workers) = match is_cluster {
            true => tokio::try_join!(start(Role::Server, "server", 2), start(Role::Worker, "worker", 3))?,
            false => (start(Role::Both, "server", 1).await?, Vec::new()),
        };
        Ok(Self { servers, workers, services })
    }

    fn urls(&self) -> Vec<String> {
        self.servers.iter().map(|server| server.greeting.clone()).collect()
    }

    async fn suffer(&mut self, fault: Fault, caller: &Caller) -> Fallible {
        match fault {
            Fault::KillServer(n) => {
                // Its port is free once it is dead, and may become another program's.
                caller.known().servers.retain(|url| *url != self.servers[n].greeting);
                self.servers[n].restart().await?;
                caller.known().servers = self.urls();
                Ok(())
            }
            Fault::KillWorker(n) => self.workers[n].restart().await,
            Fault::StallWorker(n) => {
                self.workers[n].signal("STOP")?;
                sleep(STALL).await;
                self.workers[n].signal("CONT")
            }
            Fault::RestartNats | Fault::RestartPostgres => {
                let Services { nats, postgres, .. } =
                    self.services.as_mut().ok_or("there are no services")?;
                let service = if matches!(fault, Fault::RestartNats) { nats } else { postgres };
                service.crash()?;
                sleep(OUTAGE).await;
                service.restart().await
            }
        }
    }
}

fn plan(is_cluster: bool, kills: usize, random: &mut fastrand::Rng) -> Vec<Fault> {
    if !is_cluster {
        return vec![Fault::KillServer(0); kills];
    }
    let mut faults = vec![Fault::StallWorker(random.usize(..3)), Fault::RestartNats, Fault::RestartPostgres];
    faults.extend((0..kills).map(|n| match n % 3 {
        1 => Fault::KillServer(random.usize(..2)),
        _ => Fault::KillWorker(random.usize(..3)),
    }));
    random.shuffle(&mut faults);
    faults
}

/// The seed fixes the faults, their order and the pauses before them. Timing decides what each one hits.
pub(crate) async fn run(is_cluster: bool, tasks: usize, kills: usize, seed: u64) -> Fallible {
    let folder = tempfile::tempdir()?;
    let outcome = trial(folder.path(), is_cluster, tasks, kills, seed).await;
    outcome.inspect_err(|_| eprintln!("The logs are in {}", folder.keep().display()))
}

async fn trial(folder: &Path, is_cluster: bool, tasks: usize, kills: usize, seed: u64) -> Fallible {
    let mut random = fastrand::Rng::with_seed(seed);
    let faults = plan(is_cluster, kills, &mut random);
    // A task may be unlucky enough to meet every fault.
    let mut system = System::start(folder, is_cluster, u32::try_from(faults.len())? * 2 + 1).await?;
    let (caller, began) = (Caller::new().await?, Instant::now());
    caller.known().servers = system.urls();

    // Each fault has its share of the tasks, and strikes while they are being sent and run.
    let (acknowledged, jobs) = (RefCell::new(Vec::new()), Cell::new(0));
    for (n, fault) in faults.iter().enumerate() {
        let share = tasks * (n + 1) / faults.len() - acknowledged.borrow().len();
        let send = async |sender: usize| -> Fallible {
            for _ in (sender..share).step_by(SENDERS) {
                let sent = eventually("a send to be acknowledged", 180, async || {
                    // A send with no answer may have made a task, so each try is another job.
                    let job = jobs.replace(jobs.get() + 1);
                    Some((job, caller.send(job, true).await?))
                });
                let sent = sent.await?;
                acknowledged.borrow_mut().push(sent);
                sleep(Duration::from_millis(200)).await;
            }
            Ok(())
        };
        let strike = async {
            sleep(Duration::from_millis(random.u64(300..1100))).await;
            println!("{:6.1?} {fault:?}", began.elapsed());
            system.suffer(*fault, &caller).await
        };
        tokio::try_join!(try_join_all((0..SENDERS).map(send)), strike)?;
    }

    let mut ended = Vec::new();
    for (job, id) in acknowledged.take() {
        eventually(&format!("task {id} to end"), 180, async || caller.ended(&id).await).await?;
        ended.push((job, id));
    }
    println!("{:6.1?} all tasks have ended", began.elapsed());
    for (_, id) in &ended {
        let is_told =
            async || caller.known().pushes.get(id)?.iter().any(|it| is_final(&it["status"])).then_some(());
        eventually(&format!("the last push of task {id}"), 180, is_told).await?;
    }
    println!("{:6.1?} all pushes have come", began.elapsed());

    let (journal, mut takeovers, mut repeats) = (journal::read(folder)?, 0, 0);
    for (job, id) in &ended {
        let task = eventually("a task to be read again", 60, async || caller.ended(id).await).await?;
        let (work, pushes) = (journal.get(job).ok_or("a task never ran")?, &caller.known().pushes[id]);
        (check(*job, &task, pushes).and(work.check()))
            .map_err(|problem| format!("{problem}: {task} {work:?} {}", Value::from(pushes.clone())))?;
        (takeovers, repeats) = (takeovers + work.takeovers(), repeats + work.repeats());
    }
    if takeovers == 0 {
        return Err("no fault hit a running task, so nothing was shown".into());
    }
    let unanswered = jobs.get() - ended.len() as u64;
    println!(
        "{} tasks completed through {} faults, with {takeovers} takeovers. {repeats} steps that were in flight \
         ran again, and no saved one did. {unanswered} sends were not acknowledged.",
        ended.len(),
        faults.len(),
    );
    Ok(())
}

fn check(job: u64, task: &Value, pushes: &[Value]) -> Result<(), &'static str> {
    let is_right = |artifact: &Value| artifact["parts"] == serde_json::json!([{ "text": right_answer(job) }]);
    if task["status"]["state"] != "TASK_STATE_COMPLETED" {
        Err("the task did not complete")
    } else if !matches!(task["artifacts"].as_array().map(Vec::as_slice), Some([only]) if is_right(only)) {
        Err("the answer is wrong")
    } else if pushes.iter().any(|push| is_final(&push["status"]) && push["status"] != task["status"]) {
        Err("the task had two final states")
    } else if !pushes.iter().any(|push| push["status"]["state"] == "TASK_STATE_WORKING")
        || !pushes.iter().any(|push| is_right(&push["artifact"]))
    {
        Err("a push is missing")
    } else {
        Ok(())
    }
}
