//! The code that the rules propose in place of a line.

use crate::{new_file, offline};

async fn review_of(line: &str) -> String {
    offline(new_file("app.py", line)).await.to_markdown()
}

#[tokio::test]
async fn a_fault_that_one_word_mends_comes_with_the_mended_line() {
    for (line, mended) in [
        ("r = requests.get(url, verify=False)", "r = requests.get(url, verify=True)"),
        ("c = yaml.load(body)", "c = yaml.safe_load(body)"),
        ("signature = hashlib.md5(body).hexdigest()", "signature = hashlib.sha256(body).hexdigest()"),
    ] {
        assert!(review_of(line).await.contains(mended), "{line}");
    }
}

#[tokio::test]
async fn a_fast_hash_is_never_proposed_for_a_password() {
    let review = review_of("h = hashlib.md5(password.encode()).hexdigest()").await;
    assert!(review.contains("Argon2id") && !review.contains("sha256"), "{review}");
}
