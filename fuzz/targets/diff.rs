//! Any bytes, as a file or as a message, are refused or get a review from the rules.
#![no_main]

use std::sync::LazyLock;

use code_review::{Change, Reviewer};
use tokio::runtime::{Builder, Runtime};

static REVIEWER: LazyLock<Reviewer> = LazyLock::new(|| Reviewer::offline().unwrap());
static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Builder::new_current_thread().enable_time().build().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let from_file = Change::from_file(None, bytes).ok();
    let from_message = std::str::from_utf8(bytes).ok().map(Change::from_message);
    for change in from_file.into_iter().chain(from_message) {
        RUNTIME.block_on(REVIEWER.review(change)).unwrap();
    }
});
