//! The same files in PydanticAI.

use std::process::Command;

use serde_json::{Value, json};
use typed_agent_spec::Spec;

use crate::templates::{CASES, deps};
use crate::{SAMPLE, folder, request};

#[tokio::test]
async fn pydantic_ai_reads_our_file_and_templates_alike_and_we_read_the_files_that_it_writes() {
    let Some(python) = test_skip::variable("python", "TYPED_AGENT_PYDANTIC_AI_PYTHON") else { return };
    let folder = folder(&[]);
    let (templates, expected): (Vec<_>, Vec<_>) = CASES.iter().copied().unzip();
    let ada = json!({ "user_name": "Ada", "orders": [{ "number": "A-1", "paid": true }] });
    let job = json!({
        "sample": SAMPLE, "sample_deps": ada, "folder": folder.path(), "templates": templates, "deps": deps(),
    });
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/spec/pydantic_ai_peer.py");
    let output = Command::new(python).arg(script).arg(job.to_string()).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let theirs: Value = serde_json::from_slice(&output.stdout).unwrap();

    assert_eq!(theirs["templates"], json!(expected));
    for path in [SAMPLE.into(), folder.path().join("agent.yaml"), folder.path().join("agent.json")] {
        let ours = request(&Spec::read(path).unwrap(), ada.clone()).await;
        assert_eq!(theirs["sample"]["instructions"], json!(ours.instructions));
        assert_eq!(theirs["sample"]["settings"]["max_tokens"], json!(ours.settings.max_tokens));
        assert_eq!(theirs["sample"]["settings"]["temperature"], json!(ours.settings.temperature));
    }
}
