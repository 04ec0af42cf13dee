//! The rules. A case in `cases/` opens with `=== CWE@LINE title`, or with `=== safe title`.

mod labelled;

use code_review::{Change, ReviewDeps, Severity};

fn found(change: Change) -> Vec<String> {
    let deps = ReviewDeps::new(change);
    let cwe = |cwe: Option<&str>| cwe.unwrap().replace("CWE-", "");
    deps.rule_findings()
        .iter()
        .map(|finding| format!("{}@{}", cwe(finding.cwe.as_deref()), finding.line))
        .collect()
}

fn file(name: &str, text: &str) -> Change {
    Change::from_file(Some(name), text.as_bytes()).unwrap()
}

fn check_cases(extension: &str, cases: &str) {
    let mut wrong = Vec::new();
    for case in cases.split("=== ").skip(1) {
        let (title, code) = case.split_once('\n').unwrap();
        let expected = title.split(' ').next().unwrap().replace("safe", "");
        let mut forms = vec![
            ("a file", file(&format!("code.{extension}"), code)),
            ("a fence", Change::from_message(&format!("Is it OK?\n```{extension}\n{code}```\nThanks."))),
        ];
        // With no language named, what is safe in only one language may be reported.
        forms.extend((!expected.is_empty()).then(|| ("bare text", Change::from_message(code))));
        for (form, change) in forms {
            let found = found(change).join(",");
            if found != expected {
                wrong.push(format!("{title}, as {form}: found [{found}]"));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn python_faults_are_found_and_their_look_alikes_are_not() {
    check_cases("py", include_str!("cases/python.txt"));
}

#[test]
fn javascript_and_typescript_faults_are_found_and_their_look_alikes_are_not() {
    check_cases("js", include_str!("cases/javascript.txt"));
    check_cases("tsx", include_str!("cases/javascript.txt"));
}

#[test]
fn go_faults_are_found_and_their_look_alikes_are_not() {
    check_cases("go", include_str!("cases/go.txt"));
}

#[test]
fn java_faults_are_found_and_their_look_alikes_are_not() {
    check_cases("java", include_str!("cases/java.txt"));
}

#[test]
fn rust_faults_are_found_and_their_look_alikes_are_not() {
    check_cases("rs", include_str!("cases/rust.txt"));
}

#[test]
fn only_added_lines_are_reported() {
    let diff = "--- a/a.py\n+++ b/a.py\n@@ -10,2 +10,2 @@\n eval(old)\n-eval(gone)\n+eval(new)\n";
    assert_eq!(found(file("a.diff", diff)), ["95@11"]);
}

#[test]
fn a_new_line_that_runs_old_sql_is_reported() {
    let diff =
        "--- a/a.py\n+++ b/a.py\n@@ -5 +5,2 @@\n q = f'SELECT * FROM t WHERE a = {a}'\n+db.execute(q)\n";
    assert_eq!(found(file("a.diff", diff)), ["89@6"]);
}

#[test]
fn a_hunk_that_starts_inside_a_docstring_is_read_the_right_way_round() {
    let hunk = "@@ -5,2 +5,4 @@\n     Works it out.\n+    eval(text) is the slow way.\n     \"\"\"\n+    eval(text)\n";
    assert_eq!(found(file("a.diff", &format!("--- a/a.py\n+++ b/a.py\n{hunk}"))), ["95@8"]);
}

#[test]
fn severity_follows_where_the_value_comes_from_and_where_the_code_runs() {
    let severity = |name, code| ReviewDeps::new(file(name, code)).rule_findings()[0].severity;
    assert_eq!(severity("app.py", "x = request.args['x']\neval(x)"), Severity::Critical);
    assert_eq!(severity("app.py", "eval(x)"), Severity::High);
    assert_eq!(severity("app.py", "db.execute(f'SELECT * FROM {table}')"), Severity::Medium);
    assert_eq!(severity("tests/test_app.py", "eval(x)"), Severity::Low);
    assert_eq!(severity("docs/conf.py", "eval(x)"), Severity::Medium);
    assert_eq!(severity("app.py", "mark_safe(widget(request))"), Severity::Medium);
    assert_eq!(severity("app.py", "mark_safe(request.GET['q'])"), Severity::Critical);
    assert_eq!(severity("app.py", "hashlib.md5(password)"), Severity::High);
    assert_eq!(severity("app.py", "hashlib.md5(data)"), Severity::Medium);
    assert_eq!(severity("a.go", "c.InsecureSkipVerify = true"), Severity::High);
    assert_eq!(severity("a.go", "if opts.Insecure {\n c.InsecureSkipVerify = true\n}"), Severity::Medium);
}

#[test]
fn tokens_keys_and_settings_are_found_in_files_of_any_kind() {
    // In pieces, so that no scanner takes this file for a leak.
    let aws = ["AKIA", "Q7RZ3MNB5TYW2KLP"].concat();
    let key = ["-----BEGIN RSA PRIV", "ATE KEY-----\n", &"MIIEpAq7Zr3k\n".repeat(5).replace('\n', ""), "\n"]
        .concat();
    assert_eq!(found(file("README.md", &format!("Use\n{aws}"))), ["798@2"]);
    assert_eq!(found(file("a.py", &format!("# {aws}"))), ["798@1"]);
    assert_eq!(found(file("id_rsa", &key)), ["798@2"]);
    assert_eq!(found(file("app.yml", "db:\n  password: Pl41n-text\n  token: ${TOKEN}")), ["798@2"]);
    assert_eq!(found(file("locales/nl.json", r#""password": "Wachtwoord","#)), [""; 0]);
    assert_eq!(found(file("text/de-DE.json", r#""password": "Kennwort","#)), [""; 0]);
    assert_eq!(found(file("Cargo.toml", "rpassword = \"7.5.4\"")), [""; 0]);
    assert_eq!(found(file(".env", "DEBUG=1\nDB_PASSWORD=Pl41n-text\nAPI_KEY=")), ["798@2"]);
    assert_eq!(found(file("a.py", &["key = 'AKIA", "IOSFODNN7EXAMPLE'"].concat())), [""; 0]);
}

#[test]
fn code_is_found_among_prose() {
    let cases = [
        ("Please review: query = \"SELECT * FROM users WHERE id = \" + user_id", "89@1"),
        (
            "Review this code: def get(id): return db.execute(f\"SELECT * FROM users WHERE id = {id}\")",
            "89@1",
        ),
        (
            "Here's what I've got, isn't it fine?\n\nq = f'SELECT * FROM t WHERE a = {a}'\nrun(q)\n\nThanks!",
            "89@3",
        ),
        ("What's wrong with `db.execute(\"SELECT * FROM t WHERE a = \" + a)`?", "89@1"),
        ("Check ```python q = 'DELETE FROM t WHERE a = %s' % a``` please", "89@1"),
        ("Review this:\n```\nimport os\nos.system('ls ' + d)\n```\nand\n```js\neval(x)\n```", "78@2,95@1"),
        (
            "My PR:\n```diff\n--- a/x.py\n+++ b/x.py\n@@ -7,9 +7,9 @@\n a = 1\n+eval(b)\n```\n- is it safe?",
            "95@8",
        ),
        (
            "Look:\n\ndiff --git a/x.py b/x.py\n--- a/x.py\n+++ b/x.py\n@@ -0,0 +1 @@\n+eval(b)\n\nThank you.",
            "95@1",
        ),
        ("-x = int(b)\n+x = eval(b)", "95@1"),
        ("Is eval(user_input) safe?", "95@1"),
        ("Review: password = \"Tr0ub4dor&3\"", "798@1"),
    ];
    for (message, expected) in cases {
        assert_eq!(found(Change::from_message(message)).join(","), expected, "{message}");
    }
}

#[test]
fn a_message_of_prose_alone_has_no_files() {
    for message in ["", "Hello!", "Can you review my pull request(s)? Select one from the list."] {
        assert_eq!(Change::from_message(message).paths().count(), 0, "{message}");
    }
}

#[test]
fn no_mix_of_fragments_makes_the_reader_panic() {
    let all = [include_str!("cases/python.txt"), include_str!("cases/rust.txt"), crate::SAMPLE].concat();
    let mut pieces: Vec<_> = all.split_inclusive([' ', '(', '"', '\n']).collect();
    pieces.extend(
        ["é", "§", "\\", "`", "```", "${", "/*", "'''", "\r", "@@@ -1 -1 +1 @@@\n", "\n@@ -1 +1 @@\n"]
            .repeat(60),
    );
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..300 {
        let text: String = (0..60).map(|_| *random.choice(&pieces).unwrap()).collect();
        let names = ["a.py", "a.js", "a.go", "a.java", "a.rs", "a.diff"];
        let files = names.into_iter().filter_map(|name| Change::from_file(Some(name), text.as_bytes()).ok());
        for change in files.chain([Change::from_message(&text)]) {
            let paths: Vec<_> = change.paths().map(str::to_owned).collect();
            assert!(
                ReviewDeps::new(change).rule_findings().iter().all(|finding| paths.contains(&finding.path))
            );
        }
    }
}
