//! Most chunks of a stream differ from the one before only in one string. Those need no parsing but of that string.

use serde::Deserialize;
use serde_json::value::RawValue;

use super::chunk::{CallDelta, Choice, Chunk, Content, Delta, Function};

/// After so many frames in a row that no chunk had, the server is taken to change something in each.
const MOST_UNUSED: u8 = 8;

/// What the string of a chunk is more of.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Field {
    Text,
    Arguments { index: Option<i64> },
}

/// The text around the string of the last chunk that held nothing else.
#[derive(Default)]
pub(super) struct Frame {
    field: Option<Field>,
    before: String,
    after: String,
    is_padded: bool,
    unused: u8,
}

impl Frame {
    /// The string in `json`, if all else is as in the chunk that was learnt.
    pub(super) fn read(&mut self, json: &str) -> Option<(Field, String)> {
        let field = self.field?;
        let json = if self.is_padded { unpadded(json)? } else { json };
        let string =
            serde_json::from_str(json.strip_prefix(&self.before)?.strip_suffix(&self.after)?).ok()?;
        self.unused = 0;
        Some((field, string))
    }

    /// `chunk` is `json`, parsed.
    pub(super) fn learn(&mut self, json: &str, chunk: &Chunk<'_>) -> Option<()> {
        let field = only_field(chunk).filter(|_| self.unused < MOST_UNUSED)?;
        let Places { choices: [ChoicePlaces { delta }] } = serde_json::from_str(json).ok()?;
        let string = delta.tool_calls.map(|[call]| call.function.arguments).or(delta.content)?.get();
        let start = string.as_ptr().addr() - json.as_ptr().addr();
        let (before, after) = (json.get(..start)?.to_owned(), json.get(start + string.len()..)?);
        let (after, is_padded) = unpadded(after).map_or((after, false), |after| (after, true));
        *self =
            Self { field: Some(field), before, after: after.to_owned(), is_padded, unused: self.unused + 1 };
        Some(())
    }
}

/// A chunk less the random letters that OpenAI ends it with.
fn unpadded(json: &str) -> Option<&str> {
    let rest = json.strip_suffix("\"}")?.trim_end_matches(|letter: char| letter.is_ascii_alphanumeric());
    rest.strip_suffix(",\"obfuscation\":\"")
}

/// The patterns name every field, so that a new one must be thought about here. Those that are ignored
/// have no effect when they are repeated.
fn only_field(chunk: &Chunk<'_>) -> Option<Field> {
    let Chunk {
        choices: Some(choices),
        usage: None,
        x_groq: None,
        error: None,
        id: _,
        model: _,
        message: _,
        detail: _,
        citations: _,
        search_results: _,
    } = chunk
    else {
        return None;
    };
    let [
        Choice {
            index: None | Some(0),
            delta: Some(delta),
            message: None,
            finish_reason: None,
            native_finish_reason: _,
            logprobs: None,
            error: None,
        },
    ] = &choices[..]
    else {
        return None;
    };
    let Delta {
        content,
        tool_calls,
        refusal: None,
        reasoning: None,
        reasoning_content: None,
        reasoning_details: None,
        annotations: None,
        executed_tools: None,
        extra_content: None,
        images: None,
        audio: None,
    } = &**delta
    else {
        return None;
    };
    match (content, tool_calls.as_deref()) {
        (Some(Content::Text(_)), None) => Some(Field::Text),
        (
            None,
            Some(
                [
                    CallDelta {
                        index,
                        id: None,
                        function: Some(Function { name: None, arguments: _ }),
                        extra_content: None,
                    },
                ],
            ),
        ) => Some(Field::Arguments { index: *index }),
        _ => None,
    }
}

#[derive(Deserialize)]
struct Places<'a> {
    #[serde(borrow)]
    choices: [ChoicePlaces<'a>; 1],
}

#[derive(Deserialize)]
struct ChoicePlaces<'a> {
    #[serde(borrow)]
    delta: DeltaPlaces<'a>,
}

#[derive(Deserialize)]
struct DeltaPlaces<'a> {
    #[serde(borrow)]
    content: Option<&'a RawValue>,
    tool_calls: Option<[CallPlaces<'a>; 1]>,
}

#[derive(Deserialize)]
struct CallPlaces<'a> {
    #[serde(borrow)]
    function: FunctionPlaces<'a>,
}

#[derive(Deserialize)]
struct FunctionPlaces<'a> {
    #[serde(borrow)]
    arguments: &'a RawValue,
}

#[cfg(test)]
mod tests {
    use super::{Field, Frame};

    fn read(learnt: &str, next: &str) -> Option<(Field, String)> {
        let mut frame = Frame::default();
        frame.learn(learnt, &serde_json::from_str(learnt).unwrap());
        frame.read(next)
    }

    fn chunk(delta: &str, end: &str) -> String {
        format!(r#"{{"x":{{"content":"a"}},"choices":[{{"index":0,"delta":{delta}}}]{end}}}"#)
    }

    #[test]
    fn a_chunk_that_differs_in_its_string_and_its_padding_is_read() {
        let text = |string: &str, end: &str| chunk(&format!(r#"{{"content":{string}}}"#), end);
        assert_eq!(read(&text(r#""a""#, ""), &text(r#""\"\u00e9""#, "")), Some((Field::Text, "\"é".into())));
        let (one, two) = (text(r#""a""#, r#","obfuscation":"x1""#), text(r#""b""#, r#","obfuscation":"""#));
        assert_eq!(read(&one, &two), Some((Field::Text, "b".into())));
        let call = |text: &str| {
            chunk(&format!(r#"{{"tool_calls":[{{"index":2,"function":{{"arguments":"{text}"}}}}]}}"#), "")
        };
        assert_eq!(read(&call("{"), &call("}")), Some((Field::Arguments { index: Some(2) }, "}".into())));
    }

    #[test]
    fn a_chunk_that_holds_anything_more_is_left_to_the_parser() {
        let plain = chunk(r#"{"content":"a"}"#, "");
        for other in [
            chunk(r#"{"content":"a","refusal":"b"}"#, ""),
            chunk(r#"{"content":"a","reasoning":"b"}"#, ""),
            chunk(r#"{"content":"a"},"finish_reason":"stop","logprobs":{}"#, ""),
            chunk(r#"{"content":"a"}"#, r#","usage":{"prompt_tokens":1}"#),
            chunk(r#"{"content":null}"#, ""),
        ] {
            assert_eq!(read(&plain, &other), None, "{other}");
            assert_eq!(read(&other, &other), None, "{other}");
        }
    }
}
