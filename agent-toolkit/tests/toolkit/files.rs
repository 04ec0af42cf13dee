//! Listing, reading and searching, their limits, and the root.

use std::{fs, io};

use typed_agent_core::prelude::*;
use typed_agent_toolkit::{FileSource, Files};

use crate::{assert_fails, call, names, project};

#[tokio::test]
async fn a_listing_is_shallow_first_and_paged_and_enters_generated_folders_only_when_asked() {
    let root = project(&[("src/a/deep.rs", ""), ("src/lib.rs", ""), ("z.md", ""), ("target/out", "")]);
    let files = Files::new(&root).unwrap().max_lines(4);
    let list = async |args| call(&files, "list_files", args).await;
    assert_eq!(list(json!({})).await, "src/\ntarget/\nz.md\nsrc/a/\nThere are 6 entries.");
    assert_eq!(list(json!({ "from_entry": 5 })).await, "src/lib.rs\nsrc/a/deep.rs\nThere are 6 entries.");
    assert_eq!(list(json!({ "path": "./target/" })).await, "target/out\nThere are 1 entries.");
}

#[tokio::test]
async fn a_file_is_read_in_pages_with_long_lines_cut_between_characters() {
    let root = project(&[("a.txt", "one\nééé\nthree\nfour\n")]);
    let files = Files::new(&root).unwrap().max_lines(2).max_line_bytes(5);
    let page = call(&files, "read_file", json!({ "path": "a.txt", "from_line": 2 })).await;
    assert_eq!(page, "2 éé…\n3 three\nThe file has 4 lines.");
    assert_eq!(files.read("a.txt", usize::MAX).await.unwrap(), "The file has 4 lines.");
}

#[tokio::test]
async fn a_search_takes_a_text_or_a_pattern_and_says_what_it_left_out() {
    let large = "a.b\n".repeat(30);
    let root =
        project(&[("x/one", "a.b\r\nA-B\r\n"), ("binary", "a.b\0"), ("large", &large), ("two", "-\na.b")]);
    let files = Files::new(&root).unwrap().max_file_bytes(100);
    let search = async |args| call(&files, "search_files", args).await;
    assert_eq!(
        search(json!({ "text": "a.b" })).await,
        "two:2 a.b\nx/one:1 a.b\nLines found: 2. Files too large to search: 1."
    );
    let found = search(json!({ "text": "(?i)a.b$", "regex": true, "path": "x/one" })).await;
    assert_eq!(found, "x/one:1 a.b\nx/one:2 A-B\nLines found: 2.");
    assert_fails(&search(json!({ "text": "(", "regex": true })).await, "unclosed group");
    assert_fails(&search(json!({ "text": "(a{999}){999}", "regex": true })).await, "size limit");
    assert_fails(&search(json!({ "text": "a", "path": "binary" })).await, "binary");
    let first = files.max_lines(1).search("x", "").await.unwrap();
    assert_eq!(first, "x/one:1 a.b\nLines found: 1. There may be more.");
}

#[tokio::test]
async fn a_walk_stops_at_its_limit_and_says_so() {
    let root = project(&[("a/1", "x"), ("a/2", "x"), ("b/c/3", "x")]);
    let files = Files::new(&root).unwrap().max_entries(4);
    assert!(call(&files, "list_files", json!({})).await.ends_with("There are more than 4 entries."));
    assert!(files.search("", "x").await.unwrap().ends_with("Lines found: 2. There may be more."));
}

#[tokio::test]
async fn a_file_past_the_limit_is_not_read_written_or_grown_to() {
    let root = project(&[("small", "aaaaaaaaaa")]);
    fs::File::create(root.path().join("large")).unwrap().set_len(1 << 30).unwrap();
    let files = Files::new(&root).unwrap().max_file_bytes(10);
    for (tool, args) in [
        ("read_file", json!({ "path": "large" })),
        ("write_file", json!({ "path": "large", "text": "" })),
        ("write_file", json!({ "path": "new", "text": "eleven byte" })),
        ("edit_file", json!({ "path": "small", "old": "a", "new": "bb", "all": true })),
    ] {
        assert_fails(&call(&files, tool, args).await, "10 bytes at most");
    }
    assert_eq!(names(&root), ["large", "small"]);
    assert_eq!(files.read("small", 1).await.unwrap(), "1 aaaaaaaaaa\nThe file has 1 lines.");
}

/// Calls each of the five tools on `path`, and expects each to fail.
pub(crate) async fn assert_all_fail(files: &Files, path: &str, why: &str) {
    for (tool, args) in [
        ("list_files", json!({ "path": path })),
        ("read_file", json!({ "path": path })),
        ("search_files", json!({ "path": path, "text": "private" })),
        ("write_file", json!({ "path": path, "text": "changed" })),
        ("edit_file", json!({ "path": path, "old": "private", "new": "changed" })),
    ] {
        assert_fails(&call(files, tool, args).await, why);
    }
}

#[tokio::test]
async fn no_tool_takes_a_path_that_goes_up_or_is_absolute() {
    let outer = project(&[("root/in/a", ""), ("outside", "private")]);
    let (files, outside) = (Files::new(outer.path().join("root")).unwrap(), outer.path().join("outside"));
    for path in ["..", "../outside", "in/../../outside", "..\\outside", "a\0", outside.to_str().unwrap()] {
        assert_all_fail(&files, path, "from the root").await;
    }
    assert_eq!(fs::read_to_string(outside).unwrap(), "private");
}

#[tokio::test]
async fn read_only_files_have_no_tool_that_writes() {
    let root = project(&[]);
    let files = Files::new(&root).unwrap().read_only();
    let answer = call(&files, "write_file", json!({ "path": "a", "text": "" })).await;
    assert!(answer.contains("The tools are: list_files, read_file, search_files."), "{answer}");
    assert!(names(&root).is_empty());
}

#[test]
fn a_missing_root_is_named() {
    assert!(Files::new("no-such").unwrap_err().to_string().starts_with("cannot open the folder no-such: "));
}

#[tokio::test]
async fn the_deepest_path_is_written_and_a_longer_one_is_refused() {
    let root = project(&[]);
    let (files, path) = (Files::new(&root).unwrap(), "a/".repeat(499) + "bc");
    assert_eq!(call(&files, "write_file", json!({ "path": path, "text": "x" })).await, "The file is made.");
    assert_eq!(files.search("", "x").await.unwrap(), format!("{path}:1 x\nLines found: 1."));
    assert_all_fail(&files, &(path + "d"), "1000 bytes at most").await;
}

/// So many files, each of them too large.
struct Huge(usize);

#[async_trait::async_trait]
impl FileSource for Huge {
    async fn read(&self, _path: &str, limit: u64) -> io::Result<Vec<u8>> {
        Ok(vec![0; limit as usize])
    }

    async fn list(&self, _folder: &str, _limit: usize) -> io::Result<Vec<String>> {
        Ok((0..self.0).map(|number| number.to_string()).collect())
    }
}

#[tokio::test]
async fn a_search_opens_no_file_once_it_has_read_more_than_256_mib() {
    let search = async |count| Files::from_source(Huge(count)).search("", "x").await.unwrap();
    assert_eq!(search(257).await, "Lines found: 0. Files too large to search: 257.");
    assert_eq!(search(258).await, "Lines found: 0. There may be more. Files too large to search: 257.");
}

#[tokio::test]
async fn each_default_limit_holds_at_its_value_and_not_beyond() {
    for extra in [0, 1] {
        let long = "x".repeat(1_000 + extra);
        let (large, lines) = ("x".repeat((1 << 20) + extra), "x\n".repeat(200 + extra));
        let root = project(&[("large", &large), ("long", &long), ("lines", &lines)]);
        let files = Files::new(&root).unwrap();
        let entries = call(&Files::from_source(Huge(20_000 + extra)), "list_files", json!({})).await;
        let search = call(&files, "search_files", json!({ "text": long, "path": "long" })).await;
        let is_whole = [
            files.read("large", 1).await.is_ok(),
            files.read("long", 1).await.unwrap().contains(&long),
            files.read("lines", 1).await.unwrap().matches('x').count() == 200 + extra,
            files.search("lines", "x").await.unwrap().ends_with("Lines found: 200."),
            entries.ends_with("There are 20000 entries."),
            search.ends_with("Lines found: 1."),
        ];
        assert_eq!(is_whole, [extra == 0; 6]);
    }
}

#[tokio::test]
async fn a_pattern_may_take_1_mib_once_compiled() {
    let root = project(&[]);
    let files = Files::new(&root).unwrap();
    let search = async |text| call(&files, "search_files", json!({ "text": text, "regex": true })).await;
    // Each letter takes 32 bytes, so 32,768 would fill it.
    assert_eq!(search("a{32700}").await, "Lines found: 0.");
    assert_fails(&search("a{32800}").await, "size limit of 1048576 bytes");
}

#[tokio::test]
async fn by_default_a_listing_has_200_names() {
    for count in [200, 201] {
        let listing = call(&Files::from_source(Huge(count)), "list_files", json!({})).await;
        let (page, last) = listing.rsplit_once('\n').unwrap();
        assert_eq!(page.lines().count(), 200);
        assert_eq!(last, format!("There are {count} entries."));
    }
}

#[tokio::test]
async fn a_file_is_not_taken_for_a_folder_nor_made_in_the_place_of_one() {
    let root = project(&[("a.txt", "a")]);
    let files = Files::new(&root).unwrap();
    assert_fails(&call(&files, "list_files", json!({ "path": "a.txt/x" })).await, "no such file");
    assert!(call(&files, "list_files", json!({ "path": "a.txt" })).await.starts_with("a.txt\n"));
    for path in ["src/", "src/."] {
        assert_fails(&call(&files, "write_file", json!({ "path": path, "text": "" })).await, "a file's path");
    }
    assert_eq!(names(&root), ["a.txt"]);
}
