//! The JSON of a response. A whole one and a chunk of a stream differ only in `message` or `delta`.
//!
//! Any field may be missing or null. Fields that are rare, or repeated in every chunk, stay unparsed.

use std::fmt;

use serde::{
    Deserialize, Deserializer,
    de::{Error, SeqAccess, Visitor},
};
use serde_json::{Value, value::RawValue};

pub(super) type Raw<'a> = Option<&'a RawValue>;

#[derive(Deserialize)]
pub(super) struct Chunk<'a> {
    #[serde(borrow)]
    pub(super) id: Raw<'a>,
    pub(super) model: Raw<'a>,
    pub(super) choices: Option<Vec<Choice<'a>>>,
    pub(super) usage: Option<Box<Usage>>,
    pub(super) x_groq: Option<Box<Groq>>,
    pub(super) error: Raw<'a>,
    /// An error, where it stands in place of `choices`.
    pub(super) message: Raw<'a>,
    pub(super) detail: Raw<'a>,
    pub(super) citations: Raw<'a>,
    pub(super) search_results: Raw<'a>,
}

#[derive(Deserialize)]
pub(super) struct Choice<'a> {
    pub(super) index: Option<u64>,
    #[serde(borrow)]
    pub(super) delta: Option<Box<Delta<'a>>>,
    pub(super) message: Option<Box<Delta<'a>>>,
    pub(super) finish_reason: Option<String>,
    pub(super) native_finish_reason: Raw<'a>,
    pub(super) logprobs: Raw<'a>,
    pub(super) error: Raw<'a>,
}

#[derive(Deserialize)]
pub(super) struct Delta<'a> {
    pub(super) content: Option<Content>,
    pub(super) refusal: Option<String>,
    pub(super) reasoning: Option<String>,
    pub(super) reasoning_content: Option<String>,
    pub(super) reasoning_details: Option<Vec<Value>>,
    #[serde(borrow)]
    pub(super) tool_calls: Option<Vec<CallDelta<'a>>>,
    pub(super) annotations: Raw<'a>,
    pub(super) executed_tools: Raw<'a>,
    pub(super) extra_content: Raw<'a>,
    pub(super) images: Raw<'a>,
    pub(super) audio: Raw<'a>,
}

#[derive(Deserialize)]
pub(super) struct CallDelta<'a> {
    pub(super) index: Option<i64>,
    pub(super) id: Option<String>,
    pub(super) function: Option<Function>,
    #[serde(borrow)]
    pub(super) extra_content: Raw<'a>,
}

#[derive(Default, Deserialize)]
pub(super) struct Function {
    pub(super) name: Option<String>,
    /// JSON text, or from some servers the object itself.
    pub(super) arguments: Option<Value>,
}

#[derive(Deserialize)]
pub(super) struct Groq {
    pub(super) usage: Option<Box<Usage>>,
    pub(super) error: Option<String>,
}

#[derive(Deserialize)]
pub(super) struct Usage {
    pub(super) prompt_tokens: Option<u64>,
    pub(super) completion_tokens: Option<u64>,
    pub(super) total_tokens: Option<u64>,
    pub(super) prompt_tokens_details: Option<TokenDetails>,
    pub(super) completion_tokens_details: Option<TokenDetails>,
    pub(super) num_cached_tokens: Option<u64>,
    pub(super) prompt_cache_hit_tokens: Option<u64>,
    pub(super) cached_tokens: Option<u64>,
    pub(super) cache_creation_input_tokens: Option<u64>,
    pub(super) reasoning_tokens: Option<u64>,
}

#[derive(Default, Deserialize)]
pub(super) struct TokenDetails {
    pub(super) cached_tokens: Option<u64>,
    pub(super) cache_write_tokens: Option<u64>,
    pub(super) reasoning_tokens: Option<u64>,
}

pub(super) enum Content {
    Text(String),
    Parts(Vec<Value>),
}

/// By hand, since an untagged enum would copy every delta and not say what was wrong.
impl<'de> Deserialize<'de> for Content {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct TextOrParts;

        impl<'de> Visitor<'de> for TextOrParts {
            type Value = Content;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a string or a list of parts")
            }

            fn visit_str<E: Error>(self, text: &str) -> Result<Content, E> {
                Ok(Content::Text(text.to_owned()))
            }

            fn visit_seq<A: SeqAccess<'de>>(self, parts: A) -> Result<Content, A::Error> {
                Vec::deserialize(serde::de::value::SeqAccessDeserializer::new(parts)).map(Content::Parts)
            }
        }

        deserializer.deserialize_any(TextOrParts)
    }
}

/// A field that stayed unparsed, as `T` if it is one.
pub(super) fn read<'a, T: Deserialize<'a>>(raw: Raw<'a>) -> Option<T> {
    serde_json::from_str(raw?.get()).ok()
}
