//! The confined runner, against files and listeners that the tests make. The local runner shows that
//! each command would otherwise succeed.

use std::{env, fs, io::ErrorKind, net::TcpListener, os::unix::fs::symlink, path::Path, process::Stdio};

use serde_json::json;
use typed_agent_toolkit::{Command, Commands, ConfinedRunner, Exit, LocalRunner, Runner};

use crate::{
    calling,
    commands::{Lifeline, assert_children_end, run},
    names, project,
};

async fn confined(root: &Path) -> Option<ConfinedRunner> {
    let runner = ConfinedRunner::new(root).unwrap();
    match runner.check().await {
        Ok(()) => Some(runner),
        Err(error) => test_skip::skip("bubblewrap", &error.to_string()),
    }
}

async fn succeeds(runner: &impl Runner, line: &str) -> bool {
    runner.run(Command::new(line)).await.unwrap().exit == Exit::Code(0)
}

#[tokio::test]
async fn a_confined_command_needs_no_approval_and_changes_only_the_root() {
    // Not below `/tmp`, which a command has to itself.
    let outer = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let (root, shown) = (outer.path().join("root"), outer.path().join("shown"));
    for folder in [&root, &shown] {
        fs::create_dir(folder).and_then(|()| fs::write(folder.join("file"), "text\n")).unwrap();
    }
    fs::write(outer.path().join("secret"), "private").unwrap();
    symlink(outer.path().join("secret"), root.join("link")).unwrap();
    let Some(runner) = confined(&root).await else { return };
    let runner = runner.readable(root.join("../shown"));

    let answer =
        run(&Commands::new(runner.clone()), "cp ../shown/file copy; ls ..; ls -A ~ | grep -c secret").await;
    assert_eq!(answer, "Exit code: 1.\nstdout:\nroot\nshown\n0");
    assert_eq!(names(&root), ["copy", "file", "link"]);
    let local = LocalRunner::new(&root).unwrap();
    for line in ["cat ../secret", "cat link", "echo >> ../shown/file", "touch ../shown/new"] {
        assert!(!succeeds(&runner, line).await && succeeds(&local, line).await, "{line}");
    }
    succeeds(&runner, "echo changed > link; touch ../new").await;
    assert_eq!(names(&outer), ["root", "secret", "shown"]);
    assert_eq!(fs::read_to_string(outer.path().join("secret")).unwrap(), "private");
}

#[tokio::test]
async fn a_confined_command_sees_no_other_temporary_file_process_or_variable() {
    let (root, other) = (project(&[]), project(&[("secret", "")]));
    let Some(runner) = confined(root.path()).await else { return };
    let local = LocalRunner::new(&root).unwrap();
    let this_test = format!("grep -q toolkit /proc/{}/comm", std::process::id());
    for line in [format!("test -e {}/secret", other.path().display()), this_test] {
        assert!(!succeeds(&runner, &line).await && succeeds(&local, &line).await, "{line}");
    }
    let output = runner.env("NAMED", "yes").run(Command::new("echo $NAMED ${CARGO-no} $HOME")).await.unwrap();
    assert_eq!(output.stdout, "yes no /tmp\n");
}

#[tokio::test]
async fn a_confined_command_cannot_reach_a_listener_on_loopback() {
    let root = project(&[]);
    let Some(runner) = confined(root.path()).await else { return };
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let line = format!("bash -c ': > /dev/tcp/127.0.0.1/{}'", listener.local_addr().unwrap().port());
    assert!(!succeeds(&runner, &line).await);
    assert_eq!(listener.accept().unwrap_err().kind(), ErrorKind::WouldBlock);
    assert!(succeeds(&LocalRunner::new(&root).unwrap(), &line).await && listener.accept().is_ok());
}

#[tokio::test]
async fn a_confined_commands_children_end_with_it() {
    if confined(project(&[]).path()).await.is_some() {
        assert_children_end(|root| ConfinedRunner::new(root).unwrap()).await;
    }
}

#[tokio::test]
async fn where_it_cannot_confine_it_runs_nothing() {
    let root = project(&[]);
    let (runner, other) = (|| ConfinedRunner::new(&root).unwrap(), project(&[("file", "")]));
    symlink(&other, root.path().join("link")).unwrap();
    for (runner, why) in [
        (runner().bubblewrap("/bin/false"), "cannot confine commands, so none is run: bubblewrap failed"),
        (runner().bubblewrap(root.path().join("absent")), "none is run: cannot start"),
        (runner().readable(root.path().join("absent")), "cannot let commands read"),
        (runner().readable(&root), "it is in the root"),
        (runner().readable(root.path().join("link")), "leads through the root"),
        (runner().readable(root.path().join("link/file")), "leads through the root"),
        (runner().readable("/"), "Name the folders that they need"),
    ] {
        let agent = calling(&Commands::new(runner), "run_command", json!({ "command": ": > made" }));
        let error = agent.run("Go.").await.unwrap_err().to_string();
        assert!(error.contains(why), "{error}");
    }
    assert_eq!(names(&root), ["link"]);
    assert!(ConfinedRunner::new("/").unwrap_err().to_string().contains("whole file system"));
}

#[tokio::test]
async fn where_the_kernel_refuses_namespaces_it_runs_nothing() {
    // The real bubblewrap, inside another that forbids further user namespaces.
    let outer = "bwrap --unshare-user --disable-userns --dev-bind / /";
    let (root, programs) = (project(&[]), project(&[]));
    let local = LocalRunner::new(&programs).unwrap().pass_env(["PATH"]);
    if !succeeds(&local, &format!("{outer} true")).await {
        return test_skip::skip("bubblewrap", "no bubblewrap 0.8 or later works here").unwrap_or_default();
    }
    // A child writes it. A file that this process had open could still be busy in another test's fork.
    let write = format!(r#"printf '#!/bin/sh\nexec {outer} bwrap "$@"' > nested && chmod +x nested"#);
    assert!(succeeds(&local, &write).await);

    let runner = ConfinedRunner::new(&root).unwrap().pass_env(["PATH"]);
    let runner = runner.bubblewrap(programs.path().join("nested"));
    let error = runner.run(Command::new(": > made")).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unsupported);
    assert!(error.to_string().contains("Creating new namespace failed"), "{error}");
    assert!(names(&root).is_empty());
}

#[tokio::test]
async fn the_loaders_variables_reach_the_command_but_not_bubblewrap() {
    let root = project(&[]);
    let Some(runner) = confined(root.path()).await else { return };
    let output = runner.env("LD_DEBUG", "files").run(Command::new("echo $LD_DEBUG")).await.unwrap();
    assert_eq!(output.stdout, "files\n");
    assert!(!output.stderr.contains("bwrap"), "{}", output.stderr);
}

#[tokio::test]
async fn a_toolchain_that_is_made_readable_builds_and_runs_a_program() {
    let root = project(&[("main.rs", r#"fn main() { print!("built") }"#)]);
    let Some(runner) = confined(root.path()).await else { return };
    let sysroot = std::process::Command::new("rustc").arg("--print=sysroot").output().unwrap().stdout;
    let sysroot = str::from_utf8(&sysroot).unwrap().trim();
    let runner = runner.readable(sysroot).env("RUST", sysroot);
    let output = runner.run(Command::new(r#""$RUST/bin/rustc" main.rs && ./main"#)).await.unwrap();
    assert_eq!(output.stdout, "built", "{}", output.stderr);
}

#[tokio::test]
async fn a_process_that_leaves_its_group_still_ends() {
    let root = project(&[]);
    let Some(runner) = confined(root.path()).await else { return };
    let mut line = Lifeline::new(root.path());
    let leave = "exec 3>line; setsid sh -c 'printf . >&3; : > left; sleep 60' &";
    assert!(
        succeeds(&runner, &format!("{leave} timeout 30 sh -c 'until [ -e left ]; do sleep .01; done'")).await
    );
    line.started().await;
    line.ended().await;
}

#[tokio::test]
async fn a_confined_command_ends_when_its_application_is_killed() {
    const ROOT: &str = "TOOLKIT_TEST_ROOT";
    if let Some(root) = env::var_os(ROOT) {
        succeeds(&ConfinedRunner::new(root).unwrap(), &format!("{}; wait", Lifeline::CHILD)).await;
        return;
    }
    let root = project(&[]);
    let Some(_) = confined(root.path()).await else { return };
    let mut line = Lifeline::new(root.path());
    let mut application = tokio::process::Command::new(env::current_exe().unwrap())
        .args(["--exact", "confined::a_confined_command_ends_when_its_application_is_killed"])
        .env(ROOT, root.path())
        .stdout(Stdio::null())
        .kill_on_drop(true)
        .spawn()
        .unwrap();
    line.started().await;
    application.kill().await.unwrap();
    line.ended().await;
}

#[tokio::test]
async fn a_file_that_the_application_inherited_is_out_of_reach() {
    let root = project(&[]);
    let Some(runner) = confined(root.path()).await else { return };
    if env::var_os("HAS_INHERITED").is_some() {
        assert!(!succeeds(&runner, "echo confined >&9").await);
        return assert!(succeeds(&LocalRunner::new(&root).unwrap(), "echo local >&9").await);
    }
    let again = r#""$0" a_file_that_the_application_inherited 9>log"#;
    let mut shell = tokio::process::Command::new("sh");
    shell.args(["-c", again]).arg(env::current_exe().unwrap()).current_dir(&root).env("HAS_INHERITED", "1");
    let output = shell.output().await.unwrap();
    assert!(output.status.success(), "{output:?}");
    assert_eq!(fs::read_to_string(root.path().join("log")).unwrap(), "local\n");
}
