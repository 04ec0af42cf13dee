//! Notes, in both stores.

use std::{fs, sync::Arc, time::Duration};

use futures_util::future::join_all;
use serde_json::Value;
use typed_agent_core::{prelude::*, testing::ScriptedModel};
use typed_agent_toolkit::{FolderNotes, Memory, MemoryNotes, NoteStore, Notes};

use crate::{answers, assert_fails, names, project};

const SAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples/notes-1");

fn memory(store: impl NoteStore) -> Memory<String> {
    Memory::new(store, async |ctx: RunContext<String>| Ok(ctx.deps().clone()))
}

/// One conversation of one command.
async fn ask(memory: &Memory<String>, user: &str, command: Value) -> Result<String, RunError> {
    let model = ScriptedModel::new().call("memory", command).text("Done.");
    let agent = Agent::<String>::builder(model).capability(memory.clone()).build().unwrap();
    Ok(answers(&agent.run_with("Go.", user.to_owned()).await?.messages).remove(0))
}

fn create(path: &str, text: &str) -> Value {
    json!({ "command": "create", "path": path, "file_text": text })
}

fn view(path: &str) -> Value {
    json!({ "command": "view", "path": path })
}

fn rename(old: &str, new: &str) -> Value {
    json!({ "command": "rename", "old_path": old, "new_path": new })
}

#[tokio::test]
async fn each_command_does_its_part_and_a_wrong_one_changes_nothing() {
    let store = MemoryNotes::new();
    let memory = memory(store.clone());
    let ask = async |command| ask(&memory, "u", command).await.unwrap();
    assert_eq!(ask(view("/memories")).await, "Notes: 0.");
    let insert = |line| json!({ "command": "insert", "path": "/memories/a/b", "insert_line": line, "insert_text": "2\n" });
    for command in [
        create("/memories/a/b", "1\nthree"),
        create("/memories/ab", "x"),
        create("/memories/old/c", ""),
        insert(1),
        json!({ "command": "str_replace", "path": "/memories/a/b", "old_str": "three", "new_str": "3" }),
        json!({ "command": "delete", "path": "/memories/old" }),
    ] {
        assert_eq!(ask(command).await, "Done.");
    }
    for (command, why) in [
        (insert(4), "has 3 lines"),
        (rename("/memories/a/b", "/memories/ab"), "already"),
        (rename("/memories/a", "/memories/ab/c"), "both a note and a folder"),
        (create("/memories", ""), "needs a name"),
        (json!({ "command": "create", "path": "/memories/ab" }), "needs `file_text`"),
        (json!({ "command": "delete", "path": "/memories/" }), "name a note"),
        (view("/memories/old"), "no such note"),
    ] {
        assert_fails(&ask(command).await, why);
    }
    ask(rename("/memories/a", "/memories/z")).await;
    assert_eq!(ask(view("/memories/")).await, "/memories/ab (1 bytes)\n/memories/z/b (6 bytes)\nNotes: 2.");
    let end = json!({ "command": "view", "path": "/memories/z/b", "view_range": [2, -1] });
    assert_eq!(ask(end).await, "2 2\n3 3\nThe note has 3 lines.");
}

#[tokio::test]
async fn no_id_and_no_argument_reaches_another_users_notes() {
    let outer = project(&[]);
    let stores: [Arc<dyn NoteStore>; 2] =
        [Arc::new(MemoryNotes::new()), Arc::new(FolderNotes::new(outer.path().join("notes")))];
    for store in stores {
        let (memory, long) = (memory(store.clone()), "u".repeat(5_000));
        let users = ["u", "U", "u ", "u/", "../u", "u\0", "é", "e\u{301}", &long];
        for (user, text) in users.iter().zip('a'..) {
            assert_eq!(ask(&memory, user, view("/memories")).await.unwrap(), "Notes: 0.");
            ask(&memory, user, create("/memories/n", &text.to_string())).await.unwrap();
        }
        for path in ["/memories/../u/n", "../u/n", "/memoriesn", "/u/n"] {
            assert_fails(&ask(&memory, "v", view(path)).await.unwrap(), "below `/memories`");
        }
        let named = json!({ "command": "view", "path": "/memories", "user": "u" });
        assert!(!ask(&memory, "v", named).await.unwrap().contains("/memories/n"));
        assert!(ask(&memory, " ", view("/memories")).await.unwrap_err().to_string().contains("id is blank"));

        store.forget("U").await.unwrap();
        assert_eq!(store.load("U").await.unwrap(), Notes::new());
        assert_eq!(store.load("u").await.unwrap()["n"], "a");
    }
    assert_eq!(names(&outer), ["notes"]);
}

#[tokio::test]
async fn notes_cannot_grow_past_the_caps_but_can_shrink_toward_them() {
    let roomy = memory(MemoryNotes::new());
    ask(&roomy, "u", create("/memories/a", "123456")).await.unwrap();
    let tight = roomy.max_notes(2).max_note_bytes(3);
    let ask = async |path, text| ask(&tight, "u", create(path, text)).await.unwrap();
    assert_eq!([ask("/memories/a", "12345").await, ask("/memories/b", "123").await], ["Done."; 2]);
    assert_fails(&ask("/memories/b", "1234").await, "3 bytes at most");
    assert_fails(&ask("/memories/c", "").await, "2 notes at most");
}

#[tokio::test(flavor = "multi_thread")]
async fn stores_that_share_a_folder_lose_no_note() {
    let folder = project(&[]);
    let memories = Vec::from_iter((0..12).map(|_| memory(FolderNotes::new(folder.path()))));
    let writes =
        memories.iter().zip(0..).map(|(memory, n)| ask(memory, "u", create(&format!("/memories/{n}"), "")));
    assert!(join_all(writes).await.into_iter().all(|answer| answer.unwrap() == "Done."));
    assert_eq!(FolderNotes::new(folder.path()).load("u").await.unwrap().len(), 12);
}

#[tokio::test]
async fn format_1_is_read_and_written_as_in_the_sample() {
    let notes = FolderNotes::new(SAMPLES).load("user-1").await.unwrap();
    assert_eq!(notes["work/tools.md"], "Uses Rust.\nWrites naïve code first.\n");
    let (folder, name) = (project(&[]), names(SAMPLES).remove(0));
    assert!(FolderNotes::new(folder.path()).replace("user-1", &Notes::new(), notes).await.unwrap());
    let sample = fs::read_to_string(format!("{SAMPLES}/{name}")).unwrap().replace("\r\n", "\n");
    assert_eq!(fs::read_to_string(folder.path().join(name)).unwrap(), sample);
}

#[tokio::test]
async fn a_file_that_is_damaged_newer_or_anothers_is_named_and_left_alone() {
    let name = names(SAMPLES).remove(0);
    for (text, why) in [
        (r#"{"version": 1, "user": "user-1", "no"#, "EOF"),
        (r#"{"version": 2}"#, "it has format 2"),
        (r#"{"version": 1, "user": "user-1", "notes": "private"}"#, "a text for each name"),
        (r#"{"version": 1, "user": "user-2", "notes": {}}"#, "another user's"),
    ] {
        let folder = project(&[(&name, text)]);
        let error = ask(&memory(FolderNotes::new(folder.path())), "user-1", create("/memories/a", "")).await;
        let error = error.unwrap_err().to_string();
        assert!(error.contains(why) && error.contains(&name) && !error.contains("private"), "{error}");
        assert_eq!(fs::read_to_string(folder.path().join(&name)).unwrap(), text);
    }
}

#[tokio::test]
async fn a_file_that_an_editor_saved_again_gives_the_same_notes() {
    let (clean, name) = (FolderNotes::new(SAMPLES).load("user-1").await.unwrap(), names(SAMPLES).remove(0));
    let text = fs::read_to_string(format!("{SAMPLES}/{name}")).unwrap();
    let text = format!("\u{feff}{}", Vec::from_iter(text.lines()).join("\r\n"));
    for bytes in [text.encode_utf16().flat_map(u16::to_le_bytes).collect(), text.into_bytes()] {
        let folder = project(&[]);
        fs::write(folder.path().join(&name), bytes).unwrap();
        assert_eq!(FolderNotes::new(folder.path()).load("user-1").await.unwrap(), clean);
    }
}

#[tokio::test]
async fn a_file_of_more_than_64_mib_is_refused_but_can_be_forgotten() {
    let (folder, name) = (project(&[]), names(SAMPLES).remove(0));
    let (store, file) =
        (FolderNotes::new(folder.path()), fs::File::create(folder.path().join(name)).unwrap());
    for (size, is_too_large) in [(64 << 20, false), ((64 << 20) + 1, true)] {
        file.set_len(size).unwrap();
        let error = store.load("user-1").await.unwrap_err().to_string();
        assert_eq!(error.contains("more than 64 MiB"), is_too_large, "{error}");
    }
    drop(file);
    store.forget("user-1").await.unwrap();
    assert_eq!(store.load("user-1").await.unwrap(), Notes::new());
}

#[tokio::test]
async fn each_default_limit_holds_at_its_value_and_not_beyond() {
    for extra in [0, 1] {
        let store = MemoryNotes::new();
        let others = (0..99 + extra).map(|number| (number.to_string(), String::new())).collect();
        assert!(store.replace("many", &Notes::new(), others).await.unwrap());
        let memory = memory(store);
        for (user, command) in [
            ("many", create("/memories/last", "")),
            ("large", create("/memories/a", &"x".repeat((16 << 10) + extra))),
            ("long", create(&format!("/memories/{}", "x".repeat(200 + extra)), "")),
        ] {
            assert_eq!(ask(&memory, user, command).await.unwrap() == "Done.", extra == 0, "{user}");
        }
    }
}

#[tokio::test]
#[ignore = "slow: the lock is waited for on the real clock"]
async fn a_lock_is_waited_for_30_seconds_and_no_longer() {
    let write_under_lock = async |seconds| {
        let folder = project(&[]);
        let lock = fs::File::create(folder.path().join(".lock")).unwrap();
        lock.lock().unwrap();
        let release = async move {
            tokio::time::sleep(Duration::from_secs(seconds)).await;
            drop(lock);
        };
        let memory = memory(FolderNotes::new(folder.path()));
        tokio::join!(ask(&memory, "u", create("/memories/a", "")), release).0
    };
    let (within, beyond) = tokio::join!(write_under_lock(28), write_under_lock(33));
    assert_eq!(within.unwrap(), "Done.");
    assert!(beyond.unwrap_err().to_string().contains("another process holds `.lock`"));
}

#[tokio::test]
#[ignore = "slow: it writes and parses 64 MiB of JSON"]
async fn a_file_of_64_mib_is_written_and_read_and_a_larger_one_is_not_written() {
    let (folder, name) = (project(&[]), names(SAMPLES).remove(0));
    let store = FolderNotes::new(folder.path());
    let notes = |bytes: usize| Notes::from_iter([("a".to_owned(), "x".repeat(bytes))]);
    assert!(store.replace("user-1", &Notes::new(), notes(0)).await.unwrap());
    let room = (64 << 20) - fs::read(folder.path().join(name)).unwrap().len();
    let error = store.replace("user-1", &notes(0), notes(room + 1)).await.unwrap_err().to_string();
    assert!(error.contains("more than 64 MiB"), "{error}");
    assert!(store.replace("user-1", &notes(0), notes(room)).await.unwrap());
    assert_eq!(store.load("user-1").await.unwrap()["a"].len(), room);
}

#[cfg(unix)]
#[tokio::test]
async fn only_their_owner_can_read_the_notes_in_a_folder_that_was_there() {
    use std::os::unix::fs::PermissionsExt;
    let folder = tempfile::tempdir().unwrap();
    let create = json!({ "command": "create", "path": "/memories/a", "file_text": "private" });
    ask(&memory(FolderNotes::new(folder.path())), "ann", create).await.unwrap();
    let file = folder.path().join(crate::names(&folder).pop().unwrap());
    assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600, "{file:?}");
}
