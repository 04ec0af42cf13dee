//! Writing and editing keep a file as it was saved.

use std::{
    fs, io,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use futures_util::future::join_all;
use serde_json::{Value, json};
use tokio::time::sleep;
use typed_agent_toolkit::{FileSource, Files};

use crate::{assert_fails, call, calling, names, project};

/// The answer to the call, and the file after it.
async fn changed(before: &[u8], tool: &str, mut args: Value) -> (String, Vec<u8>) {
    let root = project(&[]);
    fs::write(root.path().join("file"), before).unwrap();
    args["path"] = "file".into();
    let answer = call(&Files::new(&root).unwrap(), tool, args).await;
    assert_eq!(names(&root), ["file"]);
    (answer, fs::read(root.path().join("file")).unwrap())
}

#[tokio::test]
async fn a_file_reads_alike_and_stays_as_it_was_saved_in_each_encoding_and_line_end() {
    let encodings: [fn(String) -> Vec<u8>; 4] = [
        String::into_bytes,
        |text| format!("\u{feff}{text}").into_bytes(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for (encode, end) in
        encodings.into_iter().flat_map(|encode| ["\n", "\r\n", "\r"].map(|end| (encode, end)))
    {
        let saved = |text: &str| encode(text.replace('\n', end));
        let before = saved("é\ntwo\n🦀");
        let read = changed(&before, "read_file", json!({})).await.0;
        assert_eq!(read, "1 é\n2 two\n3 🦀\nThe file has 3 lines.");
        let edit = changed(&before, "edit_file", json!({ "old": "é\ntwo\n", "new": "1\r\n2\n3\n" })).await;
        assert_eq!(edit.1, saved("1\n2\n3\n🦀"), "{end:?}");
        assert_eq!(changed(&before, "write_file", json!({ "text": "a\nb\n" })).await.1, saved("a\nb\n"));
    }
}

#[tokio::test]
async fn mixed_line_ends_around_an_edit_keep_their_bytes() {
    let args = json!({ "old": "b", "new": "B", "all": true });
    let (answer, after) = changed(b"a\r\nb\nb\r\nc\rb\r\r\n", "edit_file", args).await;
    assert_eq!((answer.as_str(), &after[..]), ("Places replaced: 3.", &b"a\r\nB\nB\r\nc\rB\r\r\n"[..]));
    let joined = changed(b"a\r\nb\r\nc\n", "edit_file", json!({ "old": "\nb", "new": "" })).await;
    assert_eq!(joined.1, b"a\r\nc\n");
}

#[tokio::test]
async fn an_edit_that_is_unclear_or_would_damage_the_file_changes_nothing() {
    let cases: [(&[u8], _); 5] = [
        (b"bb", "not there"),
        (b"aa aa", "more than once"),
        (b"aaa", "more than once"),
        (b"aa caf\xe9", "Save it as UTF-8"),
        (b"aa\0", "binary"),
    ];
    for (before, why) in cases {
        let (answer, after) = changed(before, "edit_file", json!({ "old": "aa", "new": "b" })).await;
        assert_fails(&answer, why);
        assert_eq!(after, before);
    }
}

#[tokio::test]
async fn a_new_file_gets_its_folders() {
    let root = project(&[]);
    call(&Files::new(&root).unwrap(), "write_file", json!({ "path": "a/b/c", "text": "x\r\n" })).await;
    assert_eq!(fs::read(root.path().join("a/b/c")).unwrap(), b"x\r\n");
}

#[tokio::test(flavor = "multi_thread")]
async fn runs_that_edit_one_file_lose_no_edit_and_a_reader_never_sees_half_of_it() {
    let filler = ".".repeat(200_000);
    let root = project(&[("file", &format!("abcdefgh{filler}"))]);
    let (files, path) = (Files::new(&root).unwrap(), root.path().join("file"));
    let edits = tokio::spawn(async move {
        let edit = |c: char| json!({ "path": "file", "old": c, "new": c.to_ascii_uppercase() });
        join_all(('a'..='h').map(|c| call(&files, "edit_file", edit(c)))).await
    });
    while !edits.is_finished() {
        assert_eq!(fs::read(&path).unwrap().len(), 200_008);
    }
    assert!(fs::read(&path).unwrap().starts_with(b"ABCDEFGH"));
}

#[tokio::test]
async fn no_change_makes_a_text_file_binary() {
    for (tool, args) in
        [("write_file", json!({ "text": "a\0" })), ("edit_file", json!({ "old": "a", "new": "\0" }))]
    {
        let (answer, after) = changed(b"a", tool, args).await;
        assert_fails(&answer, "NUL");
        assert_eq!(after, b"a");
    }
}

/// One file. As on a disk, a write lands even if nobody waits for it. The first is slow.
#[derive(Clone)]
struct SlowAtFirst(Arc<Mutex<Vec<u8>>>, Arc<AtomicU64>);

#[async_trait::async_trait]
impl FileSource for SlowAtFirst {
    async fn read(&self, _path: &str, _limit: u64) -> io::Result<Vec<u8>> {
        Ok(self.0.lock().unwrap().clone())
    }

    async fn list(&self, _folder: &str, _limit: usize) -> io::Result<Vec<String>> {
        Err(io::ErrorKind::NotADirectory.into())
    }

    async fn write(&self, _path: &str, bytes: Vec<u8>) -> io::Result<()> {
        let (file, seconds) = (self.0.clone(), self.1.swap(0, Ordering::SeqCst));
        let landing = tokio::spawn(async move {
            sleep(Duration::from_secs(seconds)).await;
            *file.lock().unwrap() = bytes;
        });
        Ok(landing.await?)
    }
}

#[tokio::test(start_paused = true)]
async fn the_late_write_of_a_cancelled_run_undoes_no_other_edit() {
    let source = SlowAtFirst(Arc::new(b"ab".to_vec().into()), Arc::new(10.into()));
    let files = Files::from_source(source.clone());
    let edit = |old: &str| json!({ "path": "file", "old": old, "new": old.to_uppercase() });
    let first = calling(&files, "edit_file", edit("a")).run("Go.").cancel_on(sleep(Duration::from_secs(1)));
    first.await.unwrap_err();
    assert_eq!(call(&files, "edit_file", edit("b")).await, "Places replaced: 1.");
    sleep(Duration::from_secs(20)).await;
    assert_eq!(*source.0.lock().unwrap(), b"AB");
}
