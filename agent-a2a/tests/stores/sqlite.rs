use std::fs;

use futures_util::future::join_all;
use rusqlite::Connection;
use tempfile::TempDir;
use typed_agent_a2a::store::{self, OpenError, contract};
use typed_agent_core::checkpoint::{Checkpoint, CheckpointError, Checkpoints};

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
    let (folder, url) = place();
    let paused = durable::fill(&url).await;
    let db = Connection::open(folder.path().join("tasks.db")).unwrap();
    assert_eq!(db.query_one("SELECT COUNT(*) FROM typed_agent_log", [], |row| row.get(0)), Ok(2));
    assert_eq!(db.query_one("PRAGMA journal_mode", [], |row| row.get(0)), Ok("wal".to_owned()));
    durable::carry_on(&url, &paused).await;
}

/// The file holds what `durable::fill` and `durable::pause_an_agent` wrote in format 1. It is never made again.
#[tokio::test]
async fn a_database_of_format_1_still_works() {
    let (folder, url) = place();
    let fixture = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stores/format-1.db");
    fs::copy(fixture, folder.path().join("tasks.db")).unwrap();
    durable::carry_on(&url, "a547d78e-be41-4e92-8651-eca0aea1bae8").await;
    durable::approve(&url).await;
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
    Connection::open(&path)
        .unwrap()
        .execute_batch("CREATE TABLE typed_agent_format AS SELECT 999 AS version")
        .unwrap();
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

#[tokio::test]
async fn a_write_that_fails_takes_no_other_of_its_commit_with_it() {
    let (folder, url) = place();
    let store = store::open(url).await.unwrap();
    let db = Connection::open(folder.path().join("tasks.db")).unwrap();
    let refuse =
        "CREATE TRIGGER refuse BEFORE INSERT ON typed_agent_steps WHEN CAST(NEW.body AS TEXT) LIKE '%bad%'
        BEGIN SELECT RAISE(ABORT, 'refused'); END";
    // While this holds the lock, the writes gather.
    db.execute_batch(&format!("{refuse}; BEGIN IMMEDIATE")).unwrap();
    let ids = ["first", "second", "bad", "last"];
    let append = |id| store.append(id, 0, Checkpoint::new(&id).unwrap());
    let (results, ()) =
        tokio::join!(join_all(ids.map(append)), async { db.execute_batch("COMMIT").unwrap() });

    assert_eq!(Vec::from_iter(results.iter().map(Result::is_ok)), [true, true, false, true]);
    for id in ids {
        assert_eq!(store.load(id).await.unwrap().len(), usize::from(id != "bad"));
    }
    store.append("bad", 0, Checkpoint::new(&"mended").unwrap()).await.unwrap();
}

#[tokio::test]
async fn a_commit_that_fails_is_reported_to_no_write_that_was_stored() {
    let (folder, url) = place();
    let store = store::open(url).await.unwrap();
    let db = Connection::open(folder.path().join("tasks.db")).unwrap();
    // One write fails at once, so that each is made alone, and another only at its commit.
    db.execute_batch(
        "CREATE TABLE orphans (run BLOB REFERENCES typed_agent_runs DEFERRABLE INITIALLY DEFERRED);
        CREATE TRIGGER refuse BEFORE INSERT ON typed_agent_steps BEGIN
            SELECT RAISE(ABORT, 'refused') WHERE CAST(NEW.body AS TEXT) LIKE '%bad%';
            INSERT INTO orphans SELECT x'00' WHERE CAST(NEW.body AS TEXT) LIKE '%late%';
        END; BEGIN IMMEDIATE",
    )
    .unwrap();
    let ids = ["first", "second", "third", "bad", "late"];
    let append = |id| store.append(id, 0, Checkpoint::new(&id).unwrap());
    let (results, ()) =
        tokio::join!(join_all(ids.map(append)), async { db.execute_batch("COMMIT").unwrap() });

    assert_eq!(Vec::from_iter(results.iter().map(Result::is_ok)), [true, true, true, false, false]);
    for (id, result) in ids.into_iter().zip(results) {
        assert_eq!(store.load(id).await.unwrap().len(), usize::from(result.is_ok()));
    }
    store.append("late", 0, Checkpoint::new(&"mended").unwrap()).await.unwrap();
}

#[tokio::test]
async fn more_writes_than_one_commit_holds_each_get_their_own_result() {
    let (_folder, url) = place();
    let store = store::open(url).await.unwrap();
    let ids = Vec::from_iter((0..300).map(|number| (number / 2).to_string()));
    let results = join_all(ids.iter().map(|id| store.append(id, 0, Checkpoint::new(id).unwrap()))).await;
    for pair in results.chunks(2) {
        assert!(matches!(pair, [Ok(()), Err(CheckpointError::Conflict)]), "{pair:?}");
    }
}

#[tokio::test]
#[ignore = "slow: SQLite counts the ten seconds by its own clock"]
async fn a_write_gives_up_on_a_lock_while_reads_go_on() {
    let (folder, url) = place();
    let store = store::open(url).await.unwrap();
    let append = || store.append("run", 0, Checkpoint::new(&1).unwrap());
    let db = Connection::open(folder.path().join("tasks.db")).unwrap();
    db.execute_batch("BEGIN IMMEDIATE").unwrap();
    let (written, read) = tokio::join!(append(), store.load("run"));
    assert!(format!("{written:?}").contains("locked"), "{written:?}");
    assert!(read.unwrap().is_empty());
    db.execute_batch("COMMIT").unwrap();
    append().await.unwrap();
}

#[tokio::test]
async fn an_agent_that_paused_goes_on_under_another_server() {
    let (_folder, url) = place();
    durable::pause_an_agent(&url).await;
    durable::approve(&url).await;
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn past_ten_connections_a_read_waits() {
    let (folder, url) = place();
    let (store, path) = (store::open(url).await.unwrap(), folder.path().canonicalize().unwrap());
    // No lock holds up a reader of the store's own file, so readers find one with no WAL in its place.
    let aside = tempfile::tempdir().unwrap();
    fs::rename(&path, aside.path()).and_then(|()| fs::create_dir(&path)).unwrap();
    let file = path.join("tasks.db");
    let db = Connection::open(&file).unwrap();
    db.execute_batch("CREATE TABLE typed_agent_steps (run, number, body); BEGIN EXCLUSIVE").unwrap();
    let readers = || {
        let open = fs::read_dir("/proc/self/fd").unwrap().flatten();
        open.filter(|it| fs::read_link(it.path()).is_ok_and(|target| target == file)).count() - 1
    };
    let unlock = async {
        while readers() < 10 {
            tokio::task::yield_now().await;
        }
        db.execute_batch("COMMIT").unwrap();
    };
    let reads = async { tokio::join!(join_all((0..30).map(|_| store.load("run"))), unlock).0 };
    let reads = tokio::time::timeout(std::time::Duration::from_secs(60), reads).await.unwrap();
    assert_eq!((reads.iter().flatten().count(), readers()), (30, 10));
}

#[tokio::test]
#[ignore = "slow: SQLite counts the ten seconds by its own clock"]
async fn a_write_is_stored_if_a_lock_ends_within_ten_seconds() {
    let write_under_lock = async |seconds: u64| {
        let (folder, url) = place();
        let store = store::open(url).await.unwrap();
        let db = Connection::open(folder.path().join("tasks.db")).unwrap();
        db.execute_batch("BEGIN IMMEDIATE").unwrap();
        let release = async {
            tokio::time::sleep(std::time::Duration::from_secs(seconds)).await;
            db.execute_batch("COMMIT").unwrap();
        };
        let (written, ()) = tokio::join!(store.append("run", 0, Checkpoint::new(&1).unwrap()), release);
        (format!("{written:?}").contains("locked"), store.load("run").await.unwrap().len())
    };
    assert_eq!(tokio::join!(write_under_lock(9), write_under_lock(12)), ((false, 1), (true, 0)));
}
