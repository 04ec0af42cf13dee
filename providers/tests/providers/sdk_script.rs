//! Has a Python script judge request bodies by the types of a vendor's SDK.

use std::{
    env,
    io::Write,
    process::{Command, Stdio},
};

use serde_json::Value;

/// Asserts that `script` passes all of `right` and refuses each of `misspelt`, by naming its key.
///
/// The script reads a list of bodies, and writes for each its fault or null.
pub(crate) fn check(variable: &str, script: &str, right: &[Value], misspelt: &[(&str, Value)]) {
    let Some(python) = env::var_os(variable) else {
        let provided = env::var("TYPED_AGENT_NO_SKIP").unwrap_or_default();
        assert!(provided.split(',').all(|thing| thing.trim() != "python"), "{variable} is not set");
        let note = format!("SKIPPED: set {variable} to a Python that has the SDK\n");
        return std::io::stderr().write_all(note.as_bytes()).unwrap();
    };
    let mut command = Command::new(python);
    let mut child =
        command.args(["-c", script]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let bodies: Vec<_> = right.iter().chain(misspelt.iter().map(|(_, body)| body)).collect();
    serde_json::to_writer(child.stdin.take().unwrap(), &bodies).unwrap();
    let faults: Vec<Option<String>> =
        serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    assert_eq!(faults.len(), bodies.len());
    for (body, fault) in right.iter().zip(&faults) {
        assert_eq!(*fault, None, "{body}");
    }
    for ((key, _), fault) in misspelt.iter().zip(&faults[right.len()..]) {
        assert!(fault.as_ref().is_some_and(|fault| fault.contains(key)), "{key}: {fault:?}");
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
