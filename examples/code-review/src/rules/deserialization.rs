//! Data that is read by a format which lets it choose types, and so run code (CWE-502).

use super::{Hit, Rule};
use crate::code::{Call, Fact, Sketch, Value};
use crate::finding::Severity::{self, Critical, High, Medium};
use crate::language::Language::{self, Go, Java, JavaScript, Python, Rust};
use crate::pattern::pattern;

pub(super) struct Deserialization {
    language: Language,
    // Some readers are known by the other names in the hunk.
    has_filter: bool,
    has_open_yaml: bool,
    is_own_state: bool,
    has_full_schema: bool,
}

impl Deserialization {
    pub(super) fn new(sketch: &Sketch, language: Language) -> Self {
        let has = |words: &regex::Regex| language.may_be(Java) && words.is_match(&sketch.text);
        Self {
            language,
            has_filter: has(pattern!(
                r"ObjectInputFilter|ValidatingObjectInputStream|allowTypes|PEMParser|JsonReader"
            )),
            has_open_yaml: has(pattern!(r"new Yaml\((\)|new Constructor)")),
            has_full_schema: sketch.text.contains("DEFAULT_FULL_SCHEMA"),
            is_own_state: has(pattern!(r"void read(Object|External)\(")),
        }
    }

    pub(super) fn check(&self, fact: &Fact<'_>) -> Option<Hit> {
        let Fact::Call(call) = fact else { return None };
        let is_input =
            call.arguments.iter().chain(call.receiver).flat_map(Value::holes).any(|hole| hole.is_input);
        let (usual, fix) = self.reader(call, is_input).filter(|_| call.place.is_added)?;
        let harm = match self.language {
            Go => "with a decoder that is not hardened against hostile data",
            Rust => "without checking it, so crafted bytes can corrupt memory",
            _ => "in a way that lets crafted data run code",
        };
        Some(Hit {
            rule: Rule::DESERIALIZATION,
            line: call.place.line,
            severity: if is_input && self.language != Go { Critical } else { usual },
            message: format!("`{}` reads its input {harm}.", call.path),
            fix,
        })
    }

    fn reader(&self, call: &Call<'_>, is_input: bool) -> Option<(Severity, &'static str)> {
        const JSON: &str = "Use a format that holds only data, such as JSON, and read it into a known type.";
        let is = |language, names: &regex::Regex| self.language.may_be(language) && names.is_match(call.path);
        let option = |key, wanted| {
            call.arguments.iter().any(|value| value.key.as_deref() == Some(key) && value.outline() == wanted)
        };
        let has_safe_loader = || {
            let mut loaders = call.arguments.iter().skip(1).flat_map(Value::holes);
            loaders.any(|hole| !pattern!(r"(^|\.)C?(Unsafe|Full)?Loader$").is_match(&hole.name))
        };
        let is_java_stream = call.arguments.is_empty() && !self.has_filter && !self.is_own_state;
        Some(
            if is(
                Python,
                pattern!(r"^(c?[pP]ickle|_pickle|dill|cloudpickle|marshal)\.loads$|^jsonpickle\.decode$"),
            ) {
                // A round trip makes a copy.
                let is_copy = call.arguments.first()?.holes().all(|hole| hole.name.ends_with("dumps()"));
                (!is_copy).then_some((High, JSON))?
            } else if is(
                Python,
                pattern!(
                    r"^(c?[pP]ickle|dill|cloudpickle|marshal|joblib)\.(load|Unpickler)$|\.read_pickle$|^shelve\.open$"
                ),
            ) || is(Python, pattern!(r"^(np|numpy)\.load$")) && option("allow_pickle", "true")
                || is(Python, pattern!(r"^torch\.load$")) && option("weights_only", "false")
            {
                // A file is most often the program's own.
                (Medium, JSON)
            } else if is(Python, pattern!(r"^yaml\.(unsafe_)?load(_all)?$")) && !has_safe_loader() {
                (High, "Use `yaml.safe_load`.")
            } else if is(
                JavaScript,
                pattern!(r"(^|\.)unserialize$|^(funcster\.deepDeserialize|cryo\.parse)$"),
            ) {
                (High, "Use `JSON.parse`.")
            } else if is(JavaScript, pattern!(r"(?i)yaml\.load(All)?$"))
                && call
                    .arguments
                    .iter()
                    .flat_map(Value::items)
                    .any(|option| option.key.as_deref() == Some("schema"))
                && self.has_full_schema
            {
                (High, "Leave the schema at its default, which holds only data.")
            } else if is(Java, pattern!(r"\.read(Object|Unshared)$")) && is_java_stream
                || is(
                    Java,
                    pattern!(
                        r"^XMLDecoder$|SerializationUtils\.deserialize$|\.fromXML$|\.enableDefaultTyping$"
                    ),
                ) && !self.has_filter
            {
                (
                    High,
                    "Read JSON into a known class, or allow only the classes you expect with an `ObjectInputFilter`.",
                )
            } else if self.has_open_yaml && is(Java, pattern!(r"(?i)yaml\.load(All)?$")) {
                // SnakeYAML 2 is safe by default, and the change does not say which version is used.
                (Medium, "Use `new Yaml(new SafeConstructor(new LoaderOptions()))`.")
            } else if is(Go, pattern!(r"^gob\.NewDecoder$")) && is_input {
                (
                    Medium,
                    "Read outside data with `encoding/json` into a struct, through `http.MaxBytesReader`.",
                )
            } else if is(
                Rust,
                pattern!(
                    r"(^|\.)(archived_root|root_unchecked|root_as_\w+_unchecked)$|^rkyv\.\w+_unchecked$|^abomonation\.decode$|Module\.deserialize$"
                ),
            ) {
                (Medium, "Use the checked form, such as `rkyv::access` or `flatbuffers::root`.")
            } else {
                return None;
            },
        )
    }
}
