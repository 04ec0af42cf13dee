//! Names the field at which JSON did not fit its type.
//!
//! It reads the text up to the error. To track the path while parsing would double the code of every decoder.

enum Step<'a> {
    Index(usize),
    /// With nothing before its first key.
    Key(Option<&'a str>),
}

/// A path such as `choices[0].message`, unless the fault is in the syntax or at the root.
pub(super) fn of_error(json: &str, error: &serde_json::Error) -> Option<String> {
    let line = error.line().checked_sub(1).filter(|_| error.is_data())?;
    let end = json.split_inclusive('\n').take(line).map(str::len).sum::<usize>() + error.column();
    let (mut steps, mut last_string) = (Vec::new(), None);
    let mut bytes = json.bytes().enumerate().take(end);
    while let Some((at, byte)) = bytes.next() {
        match (byte, steps.last_mut()) {
            (b'"', _) => {
                let mut escaped = false;
                let close = bytes.find(|&(_, byte)| {
                    let closes = byte == b'"' && !escaped;
                    escaped = byte == b'\\' && !escaped;
                    closes
                });
                last_string = close.and_then(|(close, _)| json.get(at + 1..close));
            }
            // A bracket at the very end is itself what did not fit.
            (b'[', _) if at + 1 < end => steps.push(Step::Index(0)),
            (b'{', _) => steps.push(Step::Key(None)),
            (b']' | b'}', _) => _ = steps.pop(),
            (b',', Some(Step::Index(index))) => *index += 1,
            (b':', Some(Step::Key(key))) => *key = last_string,
            _ => {}
        }
    }
    let names = steps.iter().map(|step| match step {
        Step::Index(index) => format!("[{index}]"),
        Step::Key(key) => key.map(|key| format!(".{key}")).unwrap_or_default(),
    });
    let path: String = names.collect();
    Some(path.strip_prefix('.').unwrap_or(&path).to_owned()).filter(|path| !path.is_empty())
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    #[derive(Debug, serde::Deserialize)]
    struct Item {
        #[serde(rename = "n")]
        _n: u8,
    }

    #[test]
    fn an_error_is_placed_at_its_field() {
        for (json, path) in [
            (r#"{"a":[{"n":1},{"x":"\\\"[,:{\\","n":"é"}]}"#, Some("a[1].n")),
            ("{\"a\": [],\r\n \"b\": [\n{\"n\": 300 }]}", Some("b[0].n")),
            (r#"{"a":[{"n":[1]}]}"#, Some("a[0].n")),
            (r#"{"a":[{"n":{"m":1}}]}"#, Some("a[0].n")),
            (r#"{"a":[{"n":1},{"x":[1,2]},{"n":1}]}"#, Some("a[1]")),
            (r#"{"a":null}"#, Some("a")),
            (r#"{"a":[{"n":1"#, None),
            ("7", None),
        ] {
            let error = serde_json::from_str::<HashMap<String, Vec<Item>>>(json).unwrap_err();
            assert_eq!(super::of_error(json, &error).as_deref(), path, "{json}");
        }
    }
}
