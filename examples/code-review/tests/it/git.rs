//! Diffs that git itself writes, checked against its own counts.
#![cfg(unix)]

use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use crate::{has, offline};

struct Repo(tempfile::TempDir);

impl Repo {
    fn new() -> Self {
        let repo = Self(tempfile::tempdir().unwrap());
        repo.git("init -q -b main");
        repo
    }

    fn git(&self, words: &str) -> Vec<u8> {
        self.git_with(&words.split_whitespace().collect::<Vec<_>>())
    }

    fn git_with(&self, arguments: &[&str]) -> Vec<u8> {
        let mut git = Command::new("git");
        git.env_clear().env("PATH", std::env::var_os("PATH").unwrap()).env("GIT_CONFIG_NOSYSTEM", "1");
        git.args(["-c", "user.name=Test", "-c", "user.email=test@example.com"]);
        let output = git.args(arguments).current_dir(&self.0).output().unwrap();
        assert!(output.status.success(), "git {arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }

    fn write(&self, path: &str, content: impl AsRef<[u8]>) {
        let path = self.0.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }

    fn commit(&self, message: &str) {
        self.git("add -A");
        self.git_with(&["commit", "-q", "--allow-empty", "-m", message]);
    }

    fn numstat(&self, options: &str) -> Vec<(String, usize, usize)> {
        let output = String::from_utf8(self.git(&format!("show --format= --numstat -z {options}"))).unwrap();
        let (mut fields, mut files) = (output.split_terminator('\0'), Vec::new());
        while let Some(entry) = fields.next() {
            let [added, removed, path] = entry.splitn(3, '\t').collect::<Vec<_>>()[..] else {
                panic!("{entry}")
            };
            let path = if path.is_empty() { fields.nth(1).unwrap() } else { path };
            files.push((path.to_owned(), added.parse().unwrap_or(0), removed.parse().unwrap_or(0)));
        }
        files
    }

    async fn files(&self, command: &str) -> Vec<(String, usize, usize)> {
        files(self.git(command)).await
    }
}

async fn files(diff: Vec<u8>) -> Vec<(String, usize, usize)> {
    offline(diff).await.files.into_iter().map(|file| (file.path, file.added, file.removed)).collect()
}

fn awkward_commit() -> Repo {
    let repo = Repo::new();
    let long = |word: &str| (0..30).map(|n| format!("{word} {n}\n")).collect::<String>();
    for name in ["moved.py", "edited and moved.py", "gone.py", "mode.sh", "becomes-link", "source.go"] {
        repo.write(name, long(name));
    }
    repo.write("dashes.sql", "-- a/x\n\nkept\n");
    repo.write("no-newline", "a");
    repo.write("gone.png", b"\x89PNG\0\x02");
    repo.write("gone-empty", "");
    repo.commit("Start");

    repo.git("mv moved.py dé.py");
    repo.git_with(&["rm", "-q", "edited and moved.py", "gone.py", "becomes-link", "gone.png", "gone-empty"]);
    repo.write("new place/é b/x.py", long("edited and moved.py") + "more\n");
    repo.write("copy.go", long("source.go"));
    symlink("mode.sh", repo.0.path().join("becomes-link")).unwrap();
    std::fs::set_permissions(repo.0.path().join("mode.sh"), PermissionsExt::from_mode(0o755)).unwrap();
    for name in
        ["naïve.rs", "x b/y.rs", "a/b/c.rs", "tab\there", "quo\"te", "back\\slash", "new\nline", "end "]
    {
        repo.write(name, format!("{name}\n"));
    }
    repo.write("dashes.sql", "++ b/x\n\nkept\n");
    repo.write("no-newline", "b");
    repo.write("logo and icon.png", b"\x89PNG\0\x01");
    repo.write("latin1.txt", b"caf\xe9\r\nlone\rreturn\n");
    repo.write("inner.diff", crate::SAMPLE);
    repo.commit("Change all\n\ndiff --git a/fake b/fake\n--- a/fake\n+++ b/fake\n@@ -1 +1 @@\n-a\n+b\n```");
    repo
}

#[tokio::test]
async fn files_equal_numstat_in_every_form_that_git_writes() {
    if !has("git") {
        return;
    }
    let repo = awkward_commit();
    let expected = repo.numstat("");
    assert!(expected.len() > 20);
    let commands = [
        "show",
        "diff HEAD~ HEAD",
        "show --no-prefix",
        "show --color=always",
        "show --binary -U0",
        "show --stat -p --format=fuller",
        "show --stat -p --format=",
        "show --oneline",
        "show --format=raw",
        "format-patch -1 --stdout",
        "-c core.quotePath=false show",
        "-c diff.mnemonicPrefix=true diff HEAD~",
        "-c diff.suppressBlankEmpty=true show",
        "show --src-prefix=old/ --dst-prefix=newer/",
        "show --color=always --color-moved=zebra --ws-error-highlight=all",
        "show --full-index --function-context",
        "show --raw -p --summary",
        "format-patch -1 --stdout --no-prefix --no-signature",
        "format-patch -1 --stdout --attach",
    ];
    for command in commands {
        assert_eq!(repo.files(command).await, expected, "git {command}");
    }
    for options in ["--find-copies-harder", "--no-renames", "-R", "HEAD~"] {
        assert_eq!(repo.files(&format!("show {options}")).await, repo.numstat(options), "{options}");
    }
}

#[tokio::test]
async fn a_binary_file_is_named_as_not_reviewed_and_a_pure_rename_is_reviewed() {
    if !has("git") {
        return;
    }
    let report = offline(awkward_commit().git("show")).await;
    let left: Vec<_> = report.files.iter().filter(|file| !file.reviewed).map(|file| &file.path).collect();
    assert_eq!(left, ["gone.png", "logo and icon.png"]);
    assert!(report.notes.contains(&"Not reviewed (a binary file): `gone.png`, `logo and icon.png`.".into()));
}

#[tokio::test]
async fn empty_commits_and_merges_are_read() {
    if !has("git") {
        return;
    }
    let repo = Repo::new();
    repo.write("a.py", "one\ntwo\n");
    repo.commit("Start");
    repo.git("checkout -q -b side");
    repo.write("b.py", "side\n");
    repo.commit("Side");
    repo.git("checkout -q main");
    repo.commit("Nothing but words: eval(x)");
    assert!(offline(repo.git("show")).await.summary.starts_with("Nothing to review"));

    repo.git("merge -q side -m Merge");
    let clean = offline(repo.git("show")).await;
    assert!(clean.files.is_empty() && clean.notes[0].contains("--first-parent"), "{clean:?}");
    assert_eq!(repo.files("show --first-parent").await, [("b.py".into(), 1, 0)]);

    repo.write("a.py", "one\neval(x)\n");
    repo.git("commit -qa --amend --no-edit");
    let edited = offline(repo.git("show")).await;
    assert_eq!((edited.files[0].added, edited.files[0].removed, edited.findings[0].line), (1, 1, 2));
}

#[tokio::test]
async fn a_merge_is_read_though_its_headers_count_lines_that_git_hides() {
    if !has("git") {
        return;
    }
    let repo = Repo::new();
    // Each file loses a line at another distance before the place where both branches add one.
    let commit = |message: &str, loses: bool, added: &str, last: &str| {
        for gap in 1..8 {
            let line = |n: usize| match n {
                10 => added.to_owned(),
                13 => last.to_owned(),
                _ if loses && n == 10 - gap => String::new(),
                _ => format!("line {n}\n"),
            };
            repo.write(&format!("{gap}.py"), (0..14).map(line).collect::<String>());
        }
        repo.commit(message);
    };
    commit("Start", false, "", "last\n");
    repo.git("checkout -q -b side");
    commit("Side", false, "side\n", "last\n");
    repo.git("checkout -q main");
    commit("Main", true, "main\n", "last\n");
    for (last, removed) in [("last\n", 0), ("", 1)] {
        repo.git("merge -q --no-commit -s ours side");
        commit("Merge", true, "side\nmain\n", last);
        let expected: Vec<_> = (1..8).map(|gap| (format!("{gap}.py"), 1, removed)).collect();
        for command in ["show", "show -c", "show -U1", "show -U5"] {
            assert_eq!(repo.files(command).await, expected, "{command}");
        }
        repo.git("reset -q --hard HEAD~");
    }
}

#[tokio::test]
async fn what_git_wrote_gives_the_same_files_however_it_was_saved() {
    if !has("git") {
        return;
    }
    let repo = awkward_commit();
    for command in ["diff HEAD~ HEAD", "show --color=always", "format-patch -1 --stdout"] {
        let text = String::from_utf8_lossy(&repo.git(command)).into_owned();
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let forms = [
            ("PowerShell's UTF-16", windows.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            ("a BOM and CRLF", windows.into_bytes()),
            ("no final newline", text.trim_end_matches('\n').into()),
        ];
        for (form, bytes) in forms {
            assert_eq!(files(bytes).await, repo.numstat(""), "git {command}, with {form}");
        }
    }
}

#[tokio::test]
async fn a_submodule_that_is_added_moved_on_or_removed_counts_as_in_git() {
    if !has("git") {
        return;
    }
    let repo = Repo::new();
    repo.commit("Start");
    let point = |digit: &str| format!("--add --cacheinfo 160000,{},vendor/lib", digit.repeat(40));
    for (step, edit) in [point("1"), point("2"), "--force-remove vendor/lib".into()].iter().enumerate() {
        repo.git(&format!("update-index {edit}"));
        repo.write("z.py", format!("step = {step}\n"));
        repo.git("add z.py");
        repo.git("commit -qm Step");
        assert_eq!(repo.numstat("").len(), 2);
        for command in ["show", "show --submodule=log", "diff --submodule=log HEAD~ HEAD"] {
            assert_eq!(repo.files(command).await, repo.numstat(""), "git {command}, after {edit}");
        }
    }
}

#[tokio::test]
async fn staged_changes_an_empty_diff_and_a_patch_series_are_read() {
    if !has("git") {
        return;
    }
    let repo = Repo::new();
    repo.commit("Start");
    assert!(offline(repo.git("diff --staged")).await.summary.starts_with("Nothing to review"));
    for (name, text) in [("empty.py", ""), ("a.py", "one\n-- \n"), ("b.py", "two\n")] {
        repo.write(name, text);
        repo.git("add -A");
        assert_eq!(repo.files("diff --staged").await, [(name.into(), text.lines().count(), 0)]);
        repo.commit(name);
    }
    let expected = [("empty.py".into(), 0, 0), ("a.py".into(), 2, 0), ("b.py".into(), 1, 0)];
    for command in ["format-patch -3 --stdout", "format-patch -3 --stdout --cover-letter", "log -p --reverse"]
    {
        assert_eq!(repo.files(command).await, expected, "git {command}");
    }
}

#[tokio::test]
async fn what_diff_u_writes_counts_as_in_git() {
    if !has("git") || !has("diff") {
        return;
    }
    let repo = Repo::new();
    let old = [("a b.py", "one\ntwo"), ("gone.py", "x\n"), ("naïve.py", "x\n")];
    let new = [("a b.py", "one\nthree\n"), ("naïve.py", "y\r\n"), ("new.py", "x\n")];
    for (folder, tree) in [("old", old), ("new", new)] {
        tree.iter().for_each(|(name, text)| repo.write(&format!("{folder}/{name}"), text));
    }
    repo.git("--work-tree=old add -A");
    repo.git("commit -qm Old");
    repo.git("--work-tree=new add -A");
    repo.git("commit -qm New");
    let diff = Command::new("diff").args(["-ruN", "old", "new"]).current_dir(&repo.0).output().unwrap();
    assert_eq!(files(diff.stdout).await, repo.numstat("--no-renames"));
}

#[tokio::test]
async fn a_diff_of_git_that_is_cut_short_names_its_last_line() {
    if !has("git") {
        return;
    }
    let repo = Repo::new();
    repo.write("a.py", "one\ntwo\nthree\n");
    repo.commit("Start");
    let text = String::from_utf8(repo.git("show")).unwrap();
    let cut = text.strip_suffix("+three\n").unwrap();
    let error = code_review::Change::from_file(None, cut.as_bytes()).unwrap_err().to_string();
    assert!(error.contains(&format!("broken at line {}:", cut.lines().count())), "{error}");
}
