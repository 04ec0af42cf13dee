//! The docs are compiled and can be found.

use std::{fs, path::Path};

/// Checks the pages in `folder` and below it. `index` is the page that must link to them, and those of a
/// subfolder are linked from the page that has its name.
fn check(root: &Path, folder: &str, index: &str) -> usize {
    let [compiled, links] = ["src/docs.rs", index].map(|file| fs::read_to_string(root.join(file)).unwrap());
    let last = folder.rsplit('/').next().unwrap();
    let mut pages = 0;
    for entry in fs::read_dir(root.join(folder)).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let path = format!("{folder}/{name}");
        if name.ends_with(".md") {
            assert!(compiled.contains(&format!("\"{path}\"")), "add {path} to src/docs.rs");
            assert!(links.contains(&format!("({last}/{name})")), "link to {path} from {index}");
            pages += 1;
        } else if root.join(&path).is_dir() {
            let own = format!("{path}.md");
            pages += check(root, &path, if root.join(&own).exists() { &own } else { index });
        }
    }
    pages
}

#[test]
fn every_page_is_compiled_and_can_be_reached_from_the_readme() {
    assert!(check(Path::new(env!("CARGO_MANIFEST_DIR")), "docs", "README.md") > 0);
}

#[test]
fn the_readmes_example_is_the_quickstart() {
    let [readme, example] = [include_str!("../../README.md"), include_str!("../../examples/quickstart.rs")]
        .map(|text| text.replace("\r\n", "\n"));
    let (_title, code) = example.split_once("\n\n").unwrap();
    assert!(readme.contains(&format!("```rust\n{code}```")), "copy examples/quickstart.rs into README.md");
}
