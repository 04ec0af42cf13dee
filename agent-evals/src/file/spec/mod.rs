//! An evaluator in a file: `Name`, `Name: first argument`, or `Name: {argument: value}`.

mod arguments;
mod shorthand;

use std::fmt;

use serde::de::{Deserialize, DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, Visitor};
use serde_json::Value;

use crate::evaluators::{Named, TrajectoryMatch};
use crate::{Contains, Equals, EqualsExpected, LlmJudge, MaxDuration, MaxTokens, ToolsCalled};
use arguments as args;
use shorthand::Shorthand;

pub(super) struct Spec {
    name: String,
    kind: Kind,
}

enum Kind {
    Equals(Equals),
    EqualsExpected,
    Contains(Contains),
    MaxDuration(MaxDuration),
    MaxTokens(MaxTokens),
    Tools(ToolsCalled),
    Trajectory(TrajectoryMatch),
    Judge(LlmJudge),
}

impl Spec {
    pub(super) fn build<I: Sync, O: Sync, M: Sync>(self) -> Named<I, O, M> {
        match self.kind {
            Kind::Equals(evaluator) => Named::new(self.name, evaluator),
            Kind::EqualsExpected => Named::new(self.name, EqualsExpected),
            Kind::Contains(evaluator) => Named::new(self.name, evaluator),
            Kind::MaxDuration(evaluator) => Named::new(self.name, evaluator),
            Kind::MaxTokens(evaluator) => Named::new(self.name, evaluator),
            Kind::Tools(evaluator) => Named::new(self.name, evaluator),
            Kind::Trajectory(evaluator) => Named::new(self.name, evaluator),
            Kind::Judge(evaluator) => Named::new(self.name, evaluator),
        }
    }
}

#[derive(Clone, Copy)]
struct Name(&'static str);

const NAMES: [&str; 9] = [
    "Equals",
    "EqualsExpected",
    "Contains",
    "MaxDuration",
    "MaxTokens",
    "ToolsCalled",
    "ToolCorrectness",
    "TrajectoryMatch",
    "LLMJudge",
];

impl Name {
    fn find<E: Error>(name: &str) -> Result<Self, E> {
        let known = NAMES.into_iter().find(|known| known.eq_ignore_ascii_case(name));
        known.map(Self).ok_or_else(|| {
            let names = NAMES.join(", ");
            E::custom(format!("there is no evaluator `{name}`. A file can name {names}. Add others in code"))
        })
    }
}

/// Reads the arguments where they stand in the file, so that a mistake in one has its own line.
impl<'de> DeserializeSeed<'de> for Name {
    type Value = Spec;

    fn deserialize<D: Deserializer<'de>>(self, from: D) -> Result<Spec, D::Error> {
        let (name, kind) = match self.0 {
            "Equals" => Shorthand::<args::Equal>::read("value", from)?.into(),
            "EqualsExpected" => Shorthand::<args::Expected>::read("evaluation_name", from)?.into(),
            "Contains" => Shorthand::<args::Contain>::read("value", from)?.into(),
            "MaxDuration" => Shorthand::<args::Time>::read("seconds", from)?.into(),
            "MaxTokens" => Shorthand::<args::Tokens>::read("tokens", from)?.into(),
            "TrajectoryMatch" => Shorthand::<args::Trajectory>::read("expected_trajectory", from)?.into(),
            "LLMJudge" => Shorthand::<args::Judge>::read("rubric", from)?.into(),
            _ => Shorthand::<args::Tools>::read("expected_tools", from)?.into(),
        };
        Ok(Spec { name: Option::unwrap_or(name, self.0.to_owned()), kind })
    }
}

impl<'de> Deserialize<'de> for Spec {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_any(SpecVisitor)
    }
}

struct SpecVisitor;

impl<'de> Visitor<'de> for SpecVisitor {
    type Value = Spec;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an evaluator, such as `EqualsExpected` or `Contains: text`")
    }

    fn visit_str<E: Error>(self, name: &str) -> Result<Spec, E> {
        let name = Name::find::<E>(name)?;
        name.deserialize(Value::Object(Default::default()))
            .map_err(|error| E::custom(format!("{}: {error}", name.0)))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Spec, A::Error> {
        let name: String = map.next_key()?.ok_or_else(|| A::Error::invalid_length(0, &self))?;
        let name = Name::find::<A::Error>(&name)?;
        let spec = map.next_value_seed(name)?;
        match map.next_key::<IgnoredAny>()? {
            None => Ok(spec),
            Some(_) => {
                Err(A::Error::custom(format!("`{}` has a key beside it. Put its arguments under it", name.0)))
            }
        }
    }
}
