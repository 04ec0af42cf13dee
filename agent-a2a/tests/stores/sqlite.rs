use std::fs;

use sqlx::{Connection, SqliteConnection};
use tempfile::TempDir;
use typed_agent_a2a::store::{self, OpenError, contract};

use crate::durable;

fn place() -> (TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    let url = format!("sqlite://{}/tasks.db", folder.path().display());
    (folder, url)
}

#[tokio::test]
async fn sqlite_keeps_the_contract() {
    let (folder, mut count) = (tempfile::tempdir().unwrap(), 0);
    let mut empty = async || {
        count += 1;
        store::open(format!("sqlite://{}/new é%20/{count}.db", folder.path().display())).await.unwrap()
    };
    contract::check_store(&mut empty).await.unwrap();
    contract::check_checkpoints(&mut empty).await.unwrap();
    assert!(folder.path().join("new é%20/1.db").is_file());
}

#[tokio::test]
async fn stopped_tasks_are_one_row_each_and_go_on_under_another_server() {
    let (_folder, url) = place();
    let paused = durable::fill(&url).await;
    let mut db = SqliteConnection::connect(&url).await.unwrap();
    let rows = sqlx::query_scalar::<_, i64>("SELECT COUNT(*) FROM typed_agent_log").fetch_one(&mut db).await;
    assert_eq!(rows.unwrap(), 2);
    let mode = sqlx::query_scalar::<_, String>("PRAGMA journal_mode").fetch_one(&mut db).await;
    assert_eq!(mode.unwrap(), "wal");
    durable::carry_on(&url, &paused).await;
}

/// The file holds what `durable::fill` wrote in format 1. It is never made again.
#[tokio::test]
async fn a_database_of_format_1_still_works() {
    let (folder, url) = place();
    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stores/format-1.db");
    fs::copy(fixture, folder.path().join("tasks.db")).unwrap();
    durable::carry_on(&url, "a547d78e-be41-4e92-8651-eca0aea1bae8").await;
}

#[tokio::test]
async fn many_may_open_a_new_file_at_once() {
    for _ in 0..5 {
        let (_folder, url) = place();
        durable::open_together(&url).await;
    }
}

#[tokio::test]
async fn deeply_nested_data_can_be_read_again() {
    let (_folder, url) = place();
    durable::read_deep_data(&url).await;
}

#[tokio::test]
async fn age_drops_only_what_has_finished() {
    let (_folder, url) = place();
    durable::expire(&url).await;
}

#[tokio::test]
async fn a_newer_database_or_another_file_is_refused_untouched() {
    let (folder, url) = place();
    let path = folder.path().join("tasks.db");
    let mut db = SqliteConnection::connect(&format!("{url}?mode=rwc")).await.unwrap();
    sqlx::query("CREATE TABLE typed_agent_format AS SELECT 999 AS version").execute(&mut db).await.unwrap();
    db.close().await.unwrap();
    let before = fs::read(&path).unwrap();
    assert!(matches!(store::open(&url).await, Err(OpenError::Newer { found: 999, .. })));
    assert_eq!(fs::read(&path).unwrap(), before);

    let notes = "Notes. ".repeat(100);
    fs::write(&path, &notes).unwrap();
    let error = store::open(&url).await.unwrap_err().to_string();
    assert!(error.contains("tasks.db") && error.contains("not a database"), "{error}");
    assert_eq!(fs::read_to_string(&path).unwrap(), notes);
}

#[cfg(unix)]
#[tokio::test]
async fn only_its_owner_can_read_a_new_database() {
    use std::os::unix::fs::MetadataExt;
    let (folder, url) = place();
    let _store = store::open(url).await.unwrap();
    for file in ["tasks.db", "tasks.db-wal"] {
        assert_eq!(fs::metadata(folder.path().join(file)).unwrap().mode() & 0o777, 0o600);
    }
}
