//! Has a Python script judge request bodies by the types of a vendor's SDK.

use std::{
    io::Write,
    process::{Command, Stdio},
};

use serde_json::{Value, json};

/// The variable that names a Python with the SDK, a script for it, and the API that the script is told.
#[derive(Clone, Copy)]
pub(crate) struct Sdk(pub(crate) &'static str, pub(crate) &'static str, pub(crate) &'static str);

const TYPED_DICTS: &str = include_str!("typed_dicts.py");
const GENERATE_CONTENT: &str = include_str!("generate_content.py");
#[cfg(feature = "bedrock")]
const CONVERSE: &str = include_str!("converse.py");

impl Sdk {
    pub(crate) const CHAT: Self = Self("TYPED_AGENT_OPENAI_PYTHON", TYPED_DICTS, "chat");
    pub(crate) const RESPONSES: Self = Self("TYPED_AGENT_OPENAI_PYTHON", TYPED_DICTS, "responses");
    pub(crate) const ANTHROPIC: Self = Self("TYPED_AGENT_ANTHROPIC_PYTHON", TYPED_DICTS, "messages");
    pub(crate) const GEMINI: Self = Self("TYPED_AGENT_GOOGLE_GENAI_PYTHON", GENERATE_CONTENT, "gemini");
    pub(crate) const VERTEX: Self = Self("TYPED_AGENT_GOOGLE_GENAI_PYTHON", GENERATE_CONTENT, "vertex");
    pub(crate) const COHERE: Self = Self("TYPED_AGENT_COHERE_PYTHON", include_str!("cohere_chat.py"), "chat");
    #[cfg(feature = "bedrock")]
    pub(crate) const BEDROCK: Self = Self("TYPED_AGENT_BOTOCORE_PYTHON", CONVERSE, "check");
    #[cfg(feature = "bedrock")]
    pub(crate) const SIGNER: Self = Self("TYPED_AGENT_BOTOCORE_PYTHON", CONVERSE, "sign");

    /// The script's answer to each input, unless there is no Python for it.
    pub(crate) fn ask(self, inputs: &[Value]) -> Option<Vec<Value>> {
        let Self(variable, script, api) = self;
        let python = test_skip::variable("python", variable)?;
        let mut command = Command::new(python);
        command.args(["-X", "utf8", "-c", script, api]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(json!(inputs).to_string().as_bytes()).unwrap();
        let answers: Vec<Value> = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
        assert_eq!(answers.len(), inputs.len());
        Some(answers)
    }

    /// Asserts that it passes all of `right`, and refuses each of `misspelt` by naming its word.
    pub(crate) fn check(self, right: &[Value], misspelt: &[(&str, Value)]) {
        let bodies: Vec<_> = right.iter().chain(misspelt.iter().map(|(_, body)| body)).cloned().collect();
        let Some(faults) = self.ask(&bodies) else { return };
        for (body, fault) in right.iter().zip(&faults) {
            assert!(fault.is_null(), "{fault} in {body}");
        }
        for ((word, _), fault) in misspelt.iter().zip(&faults[right.len()..]) {
            assert!(fault.to_string().contains(word), "{word}: {fault}");
        }
    }
}

/// For each pair, the first body that has the one word, with the other in its place.
pub(crate) fn misspell<'a>(bodies: &[Value], pairs: &[(&str, &'a str)]) -> Vec<(&'a str, Value)> {
    let change = |(word, wrong): &(&str, &'a str)| {
        let word = format!("\"{word}\"");
        let text = bodies.iter().map(Value::to_string).find(|text| text.contains(&word)).unwrap();
        (*wrong, serde_json::from_str(&text.replace(&word, &format!("\"{wrong}\""))).unwrap())
    };
    pairs.iter().map(change).collect()
}
