use std::time::Duration;

use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tokio::io::copy_bidirectional;
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinHandle;
use tokio::time::timeout;
use typed_agent_a2a::store::{self, AnyStore, OpenError, contract};
use typed_agent_core::checkpoint::{Checkpoint, Checkpoints};

use crate::clock::{Clock, around};
use crate::cluster::{Cluster, provided};
use crate::durable::{self, Server, said};

const SILENT: &str = "PostgreSQL did not answer in time";

fn server() -> Option<String> {
    provided("TYPED_AGENT_POSTGRES_URL")
}

/// The URL of a new, empty schema.
async fn place(server: &str) -> String {
    let schema = format!("test_{}", uuid::Uuid::new_v4().simple());
    let mut db = PgConnection::connect(server).await.unwrap();
    sqlx::query(AssertSqlSafe(format!("CREATE SCHEMA {schema}"))).execute(&mut db).await.unwrap();
    format!("{server}{}options=-csearch_path%3D{schema}", if server.contains('?') { '&' } else { '?' })
}

async fn number(url: &str, sql: &'static str) -> i64 {
    sqlx::query_scalar(sql).fetch_one(&mut PgConnection::connect(url).await.unwrap()).await.unwrap()
}

#[tokio::test]
async fn postgres_keeps_the_contract() {
    let Some(server) = server() else { return };
    let empty = async || store::open(place(&server).await).max_connections(4).await.unwrap();
    contract::check_store(empty).await.unwrap();
    contract::check_checkpoints(empty).await.unwrap();
}

#[tokio::test]
async fn stopped_tasks_are_one_row_each_and_go_on_under_another_server() {
    let Some(server) = server() else { return };
    let url = place(&server).await;
    let paused = durable::fill(&url).await;
    assert_eq!(number(&url, "SELECT COUNT(*) FROM typed_agent_log").await, 2);
    durable::carry_on(&url, &paused).await;
}

/// The dump holds what `durable::fill` and `durable::pause_an_agent` wrote in format 1. It is never made again.
#[tokio::test]
async fn a_database_of_format_1_still_works() {
    let Some(server) = server() else { return };
    let url = place(&server).await;
    let dump =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stores/format-1.sql")).unwrap();
    let mut db = PgConnection::connect(&url).await.unwrap();
    sqlx::raw_sql(AssertSqlSafe(dump.clone())).execute(&mut db).await.unwrap();
    let paused = dump.lines().find_map(|line| line.strip_prefix("-- The paused task: ")).unwrap();
    durable::carry_on(&url, paused).await;
    durable::approve(&url).await;
}

#[tokio::test]
async fn many_may_open_a_new_database_at_once() {
    let Some(server) = server() else { return };
    durable::open_together(&place(&server).await).await;
}

#[tokio::test]
async fn deeply_nested_data_can_be_read_again() {
    let Some(server) = server() else { return };
    durable::read_deep_data(&place(&server).await).await;
}

#[tokio::test]
async fn age_drops_only_what_has_finished() {
    let Some(server) = server() else { return };
    durable::expire(&place(&server).await).await;
}

#[tokio::test]
async fn a_newer_database_is_refused_untouched_and_no_password_is_shown() {
    let Some(server) = server() else { return };
    let url = place(&server).await;
    let store = store::open(&url).await.unwrap();
    number(&url, "UPDATE typed_agent_format SET version = 999 RETURNING version").await;
    let error = store::open(&url).await.unwrap_err();
    assert!(matches!(error, OpenError::Newer { found: 999, .. }));
    assert_eq!(number(&url, "SELECT version FROM typed_agent_format").await, 999);
    if let Some(password) = reqwest::Url::parse(&url).unwrap().password() {
        assert!(!format!("{store:?} {error:?}").contains(&format!(":{password}")));
    }
}

#[tokio::test]
async fn sends_are_refused_while_the_database_is_down_and_work_once_it_is_back() {
    let Some(cluster) = Cluster::new() else { return };
    let server = Server::on(store::open(cluster.url()).await.unwrap()).await;
    let paused = server.send("ask", "chat", None).await;
    assert!(cluster.crash());
    assert!(server.send("lost", "chat", None).await.is_null());
    cluster.start();
    assert_eq!(said(&server.send("this one", "chat", paused["id"].as_str()).await), r#"[] ["asked"]"#);
}

#[tokio::test(start_paused = true)]
async fn connecting_may_take_five_seconds() {
    let (Some(server), clock) = (server(), Clock::hold()) else { return };
    for (wait, in_time) in around(5) {
        let mut url = reqwest::Url::parse(&place(&server).await).unwrap();
        let real = url.socket_addrs(|| Some(5432)).unwrap();
        let relay = TcpListener::bind("127.0.0.1:0").await.unwrap();
        url.set_ip_host([127, 0, 0, 1].into()).unwrap();
        url.set_port(Some(relay.local_addr().unwrap().port())).unwrap();
        let mut opening = tokio::spawn(store::open(url).into_future());
        let (mut near, _) = relay.accept().await.unwrap();
        let ended = clock.stall(&mut opening, wait).await.map(|it| it.unwrap().unwrap_err().to_string());
        assert_eq!(ended.map(|error| error.ends_with(SILENT)), (!in_time).then_some(true));
        if in_time {
            _ = copy_bidirectional(&mut near, &mut TcpStream::connect(&*real).await.unwrap()).await;
            opening.await.unwrap().unwrap();
        }
    }
}

/// Keeps every read and write of checkpoints waiting, until it is closed.
async fn lock(url: &str) -> PgConnection {
    let mut db = PgConnection::connect(url).await.unwrap();
    sqlx::raw_sql("BEGIN; LOCK TABLE typed_agent_steps").execute(&mut db).await.unwrap();
    db
}

async fn until_blocked(url: &str, calls: i64) {
    let count =
        "SELECT COUNT(*) FROM pg_locks WHERE relation = 'typed_agent_steps'::regclass AND NOT granted";
    timeout(Duration::from_secs(60), async { while number(url, count).await != calls {} }).await.unwrap();
}

/// Starts to read or to write checkpoints.
fn start(store: &AnyStore, writes: bool) -> JoinHandle<Result<(), String>> {
    let store = store.clone();
    tokio::spawn(async move {
        let outcome = match writes {
            true => store.append("run", 0, Checkpoint::new(&1).unwrap()).await,
            false => store.load("run").await.map(drop),
        };
        outcome.map_err(|error| format!("{error:?}"))
    })
}

#[tokio::test(start_paused = true)]
async fn a_read_or_a_write_may_take_30_seconds() {
    let (Some(server), clock) = (server(), Clock::hold()) else { return };
    for writes in [false, true] {
        for (wait, in_time) in around(30) {
            let url = place(&server).await;
            let (store, lock) = (store::open(&url).await.unwrap(), lock(&url).await);
            let mut call = start(&store, writes);
            until_blocked(&url, 1).await;
            let ended = clock.stall(&mut call, wait).await.map(|it| it.unwrap().unwrap_err());
            assert_eq!(ended.map(|error| error.contains(SILENT)), (!in_time).then_some(true));
            lock.close().await.unwrap();
            let call = if in_time { call } else { start(&store, writes) };
            call.await.unwrap().unwrap();
        }
    }
}

#[tokio::test(start_paused = true)]
async fn past_ten_connections_a_call_waits_for_five_seconds() {
    let (Some(server), clock) = (server(), Clock::hold()) else { return };
    for (wait, in_time) in around(5) {
        let url = place(&server).await;
        let (store, lock) = (store::open(&url).await.unwrap(), lock(&url).await);
        let mut calls = Vec::from_iter((0..10).map(|_| start(&store, false)));
        until_blocked(&url, 10).await;
        let mut eleventh = start(&store, false);
        let ended = clock.stall(&mut eleventh, wait).await.map(|it| it.unwrap().unwrap_err());
        assert_eq!(ended.map(|error| error.contains("every connection is busy")), (!in_time).then_some(true));
        lock.close().await.unwrap();
        calls.extend(in_time.then_some(eleventh));
        for call in calls {
            call.await.unwrap().unwrap();
        }
    }
}

#[test]
#[ignore = "slow: PostgreSQL counts the ten seconds by its own clock"]
fn a_process_may_stall_within_a_write_for_ten_seconds() {
    let Some(server) = server() else { return };
    let runtime = || tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    for (seconds, is_stored) in [(9, true), (11, false)] {
        // The first runtime stands still whenever it is not in `block_on`.
        let (stalling, other) = (runtime(), runtime());
        let url = other.block_on(place(&server));
        let store = stalling.block_on(store::open(&url).into_future()).unwrap();
        let (lock, _entered) = (other.block_on(lock(&url)), stalling.enter());
        let write = start(&store, true);
        stalling.block_on(until_blocked(&url, 1));
        other.block_on(lock.close()).unwrap();
        std::thread::sleep(Duration::from_secs(seconds));
        assert_eq!(stalling.block_on(write).unwrap().is_ok(), is_stored);
        assert_eq!(stalling.block_on(store.load("run")).unwrap().len(), usize::from(is_stored));
    }
}
