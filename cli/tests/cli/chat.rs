//! `chat`.

use crate::model::Reply::{Held, Quote, Refusal, Text};
use crate::{Project, WRITER, write};

#[tokio::test]
async fn text_is_printed_before_the_model_has_finished() {
    let project = Project::new("", [Held("Once upon", " a time.")]).await;
    let mut chat = project.start(&["chat", "agent.yaml"]);
    chat.send("Tell a story.\n").await;
    assert_eq!(chat.read_to("upon").await, "Once upon");
    project.model.release();
    assert_eq!(chat.end("").await.ok(), " a time.\n");
}

#[tokio::test]
async fn each_line_sees_those_before_it_until_they_are_cleared() {
    let lines = "One\r\n\r\nTwo\r\n/clear\r\nThree\r\n/exit\r\nFour\r\n";
    let utf16 = format!("\u{feff}{lines}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for input in [lines.as_bytes().to_vec(), utf16] {
        let project = Project::new("", [Text("1"), Text("2"), Text("3")]).await;
        assert_eq!(project.start(&["chat", "agent.yaml"]).end(input).await.ok(), "1\n2\n3\n");
        assert_eq!(project.model.texts(1), ["One", "1", "Two"]);
        assert_eq!(project.model.texts(2), ["Three"]);
    }
}

#[tokio::test]
async fn a_tool_that_needs_approval_runs_only_after_a_yes() {
    let script = [write("a"), Quote, write("b"), Quote, write("c"), Quote, write("d")];
    let project = Project::new(WRITER, script).await;
    let ended = project.start(&["chat", "agent.yaml"]).end("A\nY\nB\n\nC\nUse another name\nD\n").await;
    ended.assert_fails(3, r#"Run write_file {"path":"a","text":"Written."}? [y/N, or say why not]"#);
    assert!(ended.out.contains("The user said no: Use another name"), "{ended:?}");
    assert_eq!(["a", "b", "c", "d"].map(|name| project.path(name).exists()), [true, false, false, false]);
}

#[tokio::test]
async fn a_script_stops_at_its_first_failure() {
    let project = Project::new("", [Refusal("No such model."), Text("Never.")]).await;
    project.start(&["chat", "agent.yaml"]).end("One\nTwo\n").await.assert_fails(1, "No such model.");
    assert_eq!(project.model.requests().len(), 1);
}

#[cfg(unix)]
#[tokio::test]
async fn at_a_terminal_a_person_can_stop_an_answer_outlive_a_failure_and_approve_a_run() {
    let Some(python) = test_skip::variable("python", "TYPED_AGENT_A2A_SDK_1_PYTHON") else { return };
    let script = [
        Held("Once upon", "."),
        Refusal("Busy."),
        Text("Still here."),
        write("a"),
        Text("Done."),
        write("b"),
        write("c"),
        Held("Once upon", "."),
        Text("Known."),
        write("d"),
        Refusal("Busy."),
        write("e"),
        Text("Noted."),
    ];
    let project = Project::new(WRITER, script).await;
    let at_terminal = async |args: &[&str], dialogue: &[&str]| {
        let inner = project.command(args);
        let inner = inner.as_std();
        let mut command = tokio::process::Command::new(&python);
        command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/terminal.py"));
        command.arg(serde_json::json!(dialogue).to_string()).arg(inner.get_program()).args(args);
        command.env_clear().envs(inner.get_envs().filter_map(|(name, value)| Some((name, value?))));
        crate::Process::start(command.current_dir(project.folder.path())).end("").await.ok()
    };
    let dialogue = [
        "> ",
        "One\n",
        "upon",
        "\u{3}",
        "[stopped]",
        "Two\n",
        "Busy.",
        "Three\n",
        "Still here.\r\n> ",
        "\u{4}",
    ];
    at_terminal(&["chat", "agent.yaml"], &dialogue).await;
    assert_eq!(project.model.texts(2), ["Three"]);

    let screen = at_terminal(&["run", "agent.yaml", "Write."], &["[y/N", "y\n"]).await;
    assert!(screen.contains("Done.") && project.path("a").exists(), "{screen}");

    // The second `y` comes before its question, and the answer is stopped after a tool has run.
    let dialogue = [
        "> ",
        "Write.\n",
        "[y/N",
        "y\ny\ny",
        "[y/N",
        "\n",
        "upon",
        "\u{3}",
        "[stopped]",
        "So?\n",
        "Known.\r\n> ",
        "\u{4}",
    ];
    at_terminal(&["chat", "agent.yaml"], &dialogue).await;
    assert_eq!(["b", "c"].map(|name| project.path(name).exists()), [true, false]);
    assert!(project.model.requests()[8].to_string().contains("The file is made."));

    // A failure follows an approved call, and then a question is interrupted.
    let dialogue = [
        "> ",
        "A\n",
        "[y/N",
        "y\n",
        "Busy.",
        "B\n",
        "[y/N",
        "\u{3}",
        "[stopped]",
        "C\n",
        "Noted.\r\n> ",
        "\u{4}",
    ];
    at_terminal(&["chat", "agent.yaml"], &dialogue).await;
    let last = project.model.requests()[12].to_string();
    assert!(last.contains("The file is made.") && last.contains("Not run: the user stopped"), "{last}");
}
