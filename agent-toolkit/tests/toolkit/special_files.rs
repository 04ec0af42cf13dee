//! Links, FIFOs, sockets and permissions.

use std::{
    fs::{self, Permissions},
    os::unix::{
        fs::{MetadataExt, PermissionsExt, chown, symlink},
        net::UnixListener,
    },
    process::Command,
};

use serde_json::json;
use typed_agent_toolkit::{FileSource, Files, Folder};

use crate::{assert_fails, call, files::assert_all_fail, names, project};

#[tokio::test]
async fn no_link_leads_out_of_the_root() {
    let outer = project(&[("root/a", ""), ("out/file", "private")]);
    let (root, out) = (outer.path().join("root"), outer.path().join("out"));
    symlink(out.join("file"), root.join("absolute")).unwrap();
    for (target, link) in [("../out/file", "relative"), ("../out", "folder"), ("../out/new", "dangling")] {
        symlink(target, root.join(link)).unwrap();
    }
    let (files, folder) = (Files::new(&root).unwrap(), Folder::open(&root).unwrap());
    for path in ["absolute", "relative", "dangling", "folder", "folder/file", "folder/new/deep"] {
        assert_all_fail(&files, path, "outside").await;
        assert!(folder.write(path, Vec::new()).await.is_err(), "{path}");
    }
    assert!(folder.read("../out/file", 9).await.is_err());
    assert_eq!(files.search("", "private").await.unwrap(), "Lines found: 0.");
    assert_eq!(names(&out), ["file"]);
    assert_eq!(fs::read_to_string(out.join("file")).unwrap(), "private");
}

#[tokio::test]
async fn a_link_inside_the_root_is_edited_through_unless_links_are_refused() {
    let root = project(&[("real/file", "old")]);
    symlink("real/file", root.path().join("link")).unwrap();
    symlink("real", root.path().join("linked")).unwrap();
    call(&Files::new(&root).unwrap(), "edit_file", json!({ "path": "link", "old": "old", "new": "new" }))
        .await;
    assert!(root.path().join("link").is_symlink());
    assert_eq!(fs::read_to_string(root.path().join("real/file")).unwrap(), "new");

    let strict = Files::from_source(Folder::open(&root).unwrap().without_links());
    assert_all_fail(&strict, "link", "no symbolic link").await;
    assert_all_fail(&strict, "linked/file", "no symbolic link").await;
}

#[tokio::test]
async fn a_fifo_a_socket_or_a_loop_of_links_stalls_no_tool() {
    let root = project(&[("text", "private")]);
    assert!(Command::new("mkfifo").arg(root.path().join("fifo")).status().unwrap().success());
    let _listener = UnixListener::bind(root.path().join("socket")).unwrap();
    symlink("loop", root.path().join("loop")).unwrap();
    symlink(".", root.path().join("here")).unwrap();
    let files = Files::new(&root).unwrap();
    for path in ["fifo", "socket"] {
        assert_fails(&call(&files, "read_file", json!({ "path": path })).await, "not a regular file");
        assert_fails(&call(&files, "write_file", json!({ "path": path, "text": "" })).await, "not a regular");
    }
    assert_all_fail(&files, "loop", "symbolic links").await;
    assert_eq!(files.search("", "private").await.unwrap(), "text:1 private\nLines found: 1.");
    assert!(call(&files, "list_files", json!({})).await.ends_with("There are 5 entries."));
    assert!(Files::new(root.path().join("fifo")).is_err());
}

#[tokio::test]
async fn an_edit_keeps_the_mode_and_the_owner_and_respects_read_only() {
    let root = project(&[("script", "a")]);
    let (files, path) = (Files::new(&root).unwrap(), root.path().join("script"));
    let edit = async || call(&files, "edit_file", json!({ "path": "script", "old": "a", "new": "ab" })).await;
    let rights = || fs::metadata(&path).map(|found| (found.mode(), found.uid(), found.gid())).unwrap();
    // Only root can, and for others the owner is theirs anyway.
    _ = chown(&path, Some(4321), Some(4321));
    fs::set_permissions(&path, Permissions::from_mode(0o751)).unwrap();
    let before = rights();
    assert_eq!((edit().await.as_str(), rights()), ("Places replaced: 1.", before));

    fs::set_permissions(&path, Permissions::from_mode(0o444)).unwrap();
    assert_fails(&edit().await, "read-only");
    assert_eq!(fs::read_to_string(path).unwrap(), "ab");
}
