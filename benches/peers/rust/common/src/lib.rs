//! What every Rust contender shares: arguments, fixtures, result checks and the measuring loop.
//! `python/bench_pydantic_ai.py` mirrors it.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

pub type Error = Box<dyn std::error::Error + Send + Sync>;

pub const SYSTEM: &str = "You are a concise assistant. Use the tools, then answer.";
pub const PROMPT: &str = "What will the weather be in Paris in three days?";
/// With this prompt the mock drops its latency and shortens the script to `WARM_UP_SIZE`.
pub const WARM_UP_PROMPT: &str = "warm-up";
pub const WARM_UP_SIZE: usize = 2;
/// The dependency that `get_weather` needs: it answers `BASE_TEMP + days`.
pub const BASE_TEMP: i32 = 18;
pub const PAGE_BYTES: usize = 2048;
pub const FIRST_ITEM_ID: usize = 100_000;

pub fn page(n: u32) -> String {
    let mut page = format!("page {n}: ");
    page.push_str(&"lorem ipsum dolor sit amet, ".repeat(PAGE_BYTES / 28 + 1));
    page.truncate(PAGE_BYTES);
    page
}

pub fn token(i: usize) -> String {
    format!("t{:04} ", i % 10_000)
}

/// A model name, `<kind>-<size>[-<latency in ms>]`.
pub struct Script<'a> {
    pub kind: &'a str,
    pub size: usize,
    pub latency: Duration,
}

impl<'a> Script<'a> {
    pub fn parse(model: &'a str) -> Option<Self> {
        let mut parts = model.split('-');
        Some(Self {
            kind: parts.next()?,
            size: parts.next()?.parse().ok()?,
            latency: Duration::from_millis(parts.next().unwrap_or("0").parse().ok()?),
        })
    }
}

pub enum Job {
    Tools,
    Text,
    /// Typed partial outputs, at most one per `debounce` (zero: one per delta).
    Partials {
        debounce: Duration,
    },
}

/// `<base url> <job> <model> <ops> <concurrency> <warm-up ops>`
pub struct Args {
    pub url: String,
    pub job: Job,
    pub model: String,
    ops: usize,
    concurrency: usize,
    warm_up: usize,
}

impl Args {
    pub fn from_env() -> Self {
        let args: Vec<String> = std::env::args().skip(1).collect();
        let [url, job, model, ops, concurrency, warm_up] = &args[..] else {
            panic!("usage: <base url> <job> <model> <ops> <concurrency> <warm-up ops>");
        };
        let job = match job.as_str() {
            "tools" => Job::Tools,
            "text" => Job::Text,
            "partials" => Job::Partials { debounce: Duration::ZERO },
            "partials-100ms" => Job::Partials { debounce: Duration::from_millis(100) },
            other => panic!("unknown job {other}"),
        };
        let number = |s: &str| s.parse().expect("a number");
        Self {
            url: url.clone(),
            job,
            model: model.clone(),
            ops: number(ops),
            concurrency: number(concurrency),
            warm_up: number(warm_up),
        }
    }
}

/// One operation's prompt, and what a right result looks like.
#[derive(Clone, Copy)]
pub struct Case {
    pub prompt: &'static str,
    size: usize,
    text: &'static str,
}

impl Case {
    fn new(prompt: &'static str, size: usize) -> Self {
        Self { prompt, size, text: (0..size).map(token).collect::<String>().leak() }
    }

    pub fn check_report(&self, city: &str, temp_c: i32, tool_calls: u32) -> Result<(), Error> {
        if (city, temp_c, tool_calls as usize) != ("Paris", BASE_TEMP + 3, self.size) {
            return Err(format!("wrong report: {city} {temp_c} {tool_calls}").into());
        }
        Ok(())
    }

    pub fn check_text(&self, text: &str) -> Result<(), Error> {
        if text != self.text {
            return Err(format!("wrong text ({} bytes): {text:.60}", text.len()).into());
        }
        Ok(())
    }

    pub fn check_items(&self, ids: impl Iterator<Item = usize>) -> Result<(), Error> {
        if !ids.eq(FIRST_ITEM_ID..FIRST_ITEM_ID + self.size) {
            return Err("wrong items".into());
        }
        Ok(())
    }
}

/// Warms up, runs `op` as the arguments ask, and prints one JSON line. `op` returns how many
/// stream items it saw (0 if it does not stream).
pub async fn measure<S, F, Fut>(args: &Args, state: S, op: F) -> Result<(), Error>
where
    S: Send + Sync + 'static,
    F: Fn(Arc<S>, Case) -> Fut + Copy + Send + 'static,
    Fut: Future<Output = Result<usize, Error>> + Send,
{
    let state = Arc::new(state);
    let size = Script::parse(&args.model).ok_or("bad model name")?.size;
    let batch = async |case: Case, ops: usize, concurrency: usize| {
        let started = Arc::new(AtomicUsize::new(0));
        let mut workers = tokio::task::JoinSet::new();
        for _ in 0..concurrency {
            let (state, started) = (state.clone(), started.clone());
            workers.spawn(async move {
                let mut items = 0;
                while started.fetch_add(1, Relaxed) < ops {
                    items += op(state.clone(), case).await?;
                }
                Ok::<_, Error>(items)
            });
        }
        workers.join_all().await.into_iter().sum::<Result<usize, Error>>()
    };

    batch(Case::new(WARM_UP_PROMPT, size.min(WARM_UP_SIZE)), args.warm_up, 1).await?;
    let case = Case::new(PROMPT, size);
    let rss_before = status_kib("VmRSS:");
    let (cpu, wall) = (cpu_seconds(), Instant::now());
    let items = batch(case, args.ops, args.concurrency).await?;
    let result = serde_json::json!({
        "cpu_s": cpu_seconds() - cpu,
        "wall_s": wall.elapsed().as_secs_f64(),
        "items": items,
        "rss_before_kib": rss_before,
        "rss_peak_kib": status_kib("VmHWM:"),
    });
    println!("{result}");
    Ok(())
}

/// User + system time of all the process's threads.
fn cpu_seconds() -> f64 {
    let time = rustix::time::clock_gettime(rustix::time::ClockId::ProcessCPUTime);
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}

fn status_kib(field: &str) -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").expect("Linux /proc");
    let line = status.lines().find_map(|line| line.strip_prefix(field)).expect(field);
    line.trim_end_matches("kB").trim().parse().expect(field)
}

/// Listens on the loopback port named by the first argument, with a backlog deep enough for W5.
pub fn listener() -> Result<tokio::net::TcpListener, Error> {
    let port: u16 = std::env::args().nth(1).ok_or("usage: <port>")?.parse()?;
    let socket = tokio::net::TcpSocket::new_v4()?;
    socket.set_reuseaddr(true)?;
    socket.set_nodelay(true)?; // accepted sockets inherit it
    socket.bind(([127, 0, 0, 1], port).into())?;
    Ok(socket.listen(8192)?)
}
