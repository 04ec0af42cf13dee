//! The docs are compiled and can be found.

use std::{fs, path::Path};

#[test]
fn every_page_is_compiled_and_listed_in_the_readme() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let [compiled, readme] =
        ["src/docs.rs", "README.md"].map(|file| fs::read_to_string(root.join(file)).unwrap());
    let pages = fs::read_dir(root.join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let pages: Vec<String> = pages.filter(|name| name.ends_with(".md")).collect();
    assert!(!pages.is_empty());
    for page in pages {
        assert!(compiled.contains(&format!("\"docs/{page}\"")), "add {page} to src/docs.rs");
        assert!(readme.contains(&format!("(docs/{page})")), "add {page} to README.md");
    }
}
