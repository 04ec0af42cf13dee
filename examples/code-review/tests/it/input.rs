//! Files as people save them, and files that are damaged.

use std::io::Read;

use code_review::{Change, InputError, Risk, Verdict};

use crate::{SAMPLE, new_file, offline};

#[tokio::test]
async fn the_sample_gives_its_four_findings_worst_first() {
    let report = offline(SAMPLE).await;
    let found = report.findings.iter().map(|f| format!("{}:{} {}", f.path, f.line, f.cwe.as_ref().unwrap()));
    let expected = [
        "shop/orders.py:19 CWE-89",
        "shop/orders.py:29 CWE-78",
        "shop/settings.py:5 CWE-798",
        "web/cart.js:3 CWE-95",
    ];
    assert_eq!(found.collect::<Vec<_>>(), expected);
    assert_eq!((report.risk, report.verdict), (Risk::Critical, Verdict::RequestChanges));
}

#[tokio::test]
async fn every_way_of_saving_a_diff_gives_the_same_report() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let windows = format!("\u{feff}{}", SAMPLE.replace('\n', "\r\n"));
    let forms = [
        utf16(&windows, u16::to_le_bytes),
        utf16(&windows, u16::to_be_bytes),
        utf16(SAMPLE, u16::to_le_bytes),
        windows.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        windows.into_bytes(),
        SAMPLE.replace('\n', "\r").into_bytes(),
        SAMPLE.replace("\n \n", "\n\n").into_bytes(),
        SAMPLE.replace('\n', " \n").into_bytes(),
        SAMPLE.trim_end().into(),
        format!("\n\n{SAMPLE}\n\n").into_bytes(),
    ];
    let expected = offline(SAMPLE).await.to_markdown();
    for (index, form) in forms.iter().enumerate() {
        assert_eq!(offline(form).await.to_markdown(), expected, "form {index}");
    }
}

#[tokio::test]
async fn the_output_of_diff_u_is_read() {
    let time = "\t2031-01-02 03:04:05.000000000 +0000";
    let diff = format!(
        "diff -ru old/a b.py new/a b.py\n--- old/a b.py{time}\n+++ new/a b.py{time}\n@@ -1 +1 @@\n-a\n+b\n"
    );
    let report = offline(diff + "Only in new: c.py\n").await;
    let files: Vec<_> =
        report.files.iter().map(|file| (file.path.as_str(), file.added, file.reviewed)).collect();
    assert_eq!(files, [("a b.py", 1, true), ("new/c.py", 0, false)]);
}

#[tokio::test]
async fn a_lone_hunk_and_code_that_starts_like_a_commit_are_reviewed() {
    assert_eq!(offline("@@ -7 +7,2 @@\n a\n+eval(x)\n").await.findings[0].line, 8);
    assert_eq!(offline("facade1 is new:\neval(x)\n").await.findings[0].line, 2);
}

#[test]
fn a_broken_diff_names_its_line_and_quotes_nothing() {
    let cases = [
        ("@@ -1,2 +1,2 @@\n private\n", 4),
        ("@@ -1 +1 @@\n-a\n+b\n+private\n", 6),
        ("@@ -1,2 +1,2 @@\nprivate\n b\n", 4),
        ("@@ private @@\n+a\n", 3),
        ("@@ -1 +99999999999 @@\n+a\n", 3),
    ];
    for (hunk, line) in cases {
        let error = Change::from_file(None, format!("--- a/x\n+++ b/x\n{hunk}").as_bytes()).unwrap_err();
        assert!(matches!(&error, InputError::Diff(broken) if broken.line() == line), "{hunk}: {error}");
        assert!(!format!("{error} {error:?}").contains("private"));
    }
}

#[test]
fn endless_input_is_refused() {
    let error = Change::from_file(None, std::io::repeat(b'a').take(u64::MAX)).unwrap_err();
    assert!(error.to_string().contains("32 MiB"));
}

#[tokio::test]
async fn only_a_change_that_was_read_whole_and_found_clean_is_approved() {
    let cases: [(&[u8], _); 5] = [
        (b"total = add(1, 2)", Verdict::Approve),
        (b"db.execute(f'SELECT * FROM {table}')", Verdict::Comment),
        (b"\x89PNG\0\0\0\x01", Verdict::Comment),
        (b" \n", Verdict::Comment),
        (b"eval(text)", Verdict::RequestChanges),
    ];
    for (input, verdict) in cases {
        assert_eq!(offline(input).await.verdict, verdict, "{input:?}");
    }
}

#[tokio::test]
async fn a_language_that_the_rules_do_not_know_is_named() {
    let report = offline(new_file("index.php", "<?php echo 1;")).await;
    assert!(report.notes[0].starts_with("Checked for secrets only") && report.notes[0].contains("index.php"));
}

#[tokio::test]
async fn the_report_has_more_findings_than_a_model_is_shown() {
    let report = offline(new_file("a.py", &"eval(x)\n".repeat(120))).await;
    assert_eq!(report.findings.len(), 120);
    assert!(report.summary.starts_with("Found 120 security problems."));
}
