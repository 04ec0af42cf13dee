//! The fields of a dataset's file. They are those of Pydantic Evals, and a `version`.

use std::{fmt, marker::PhantomData};

use serde::Deserialize;
use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::{Version, expected::expected, spec::Spec};
use crate::{Case, Dataset};

/// In JSON Lines, this is the first line, and has no cases.
#[derive(Deserialize)]
#[serde(deny_unknown_fields, remote = "Self")]
pub(super) struct File<C> {
    #[serde(rename = "version")]
    _version: Option<Version>,
    #[serde(rename = "$schema")]
    _schema: Option<IgnoredAny>,
    name: Option<String>,
    pub(super) cases: Option<Vec<C>>,
    evaluators: Option<Vec<Spec>>,
    #[serde(rename = "report_evaluators", default, deserialize_with = "none")]
    _report_evaluators: (),
}

/// A list alone is the cases.
impl<'de, C: Deserialize<'de>> Deserialize<'de> for File<C> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        from.deserialize_any(FileVisitor(PhantomData))
    }
}

struct FileVisitor<C>(PhantomData<C>);

impl<'de, C: Deserialize<'de>> Visitor<'de> for FileVisitor<C> {
    type Value = File<C>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a dataset: a mapping with `cases`, or a list of cases")
    }

    fn visit_map<A: MapAccess<'de>>(self, fields: A) -> Result<File<C>, A::Error> {
        // With `remote`, the derived code is this inherent function.
        File::deserialize(MapAccessDeserializer::new(fields))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, cases: A) -> Result<File<C>, A::Error> {
        let cases = Some(Vec::deserialize(SeqAccessDeserializer::new(cases))?);
        Ok(File {
            _version: None,
            _schema: None,
            name: None,
            cases,
            evaluators: None,
            _report_evaluators: (),
        })
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a case: a mapping with `inputs`")]
pub(super) struct FileCase<I, O, M> {
    name: Option<String>,
    inputs: I,
    #[serde(default = "Option::default", deserialize_with = "expected", bound = "O: Deserialize<'de>")]
    expected_output: Option<O>,
    metadata: Option<M>,
    evaluators: Option<Vec<Spec>>,
}

fn none<'de, D: Deserializer<'de>>(from: D) -> Result<(), D::Error> {
    match Option::<Vec<IgnoredAny>>::deserialize(from)?.is_none_or(|list| list.is_empty()) {
        true => Ok(()),
        false => {
            Err(D::Error::custom("`report_evaluators` are not supported. Work on the report's rows in code"))
        }
    }
}

impl<I: Sync, O: Sync, M: Sync> File<FileCase<I, O, M>> {
    pub(super) fn into_dataset(self, default_name: &str) -> Dataset<I, O, M> {
        let evaluators = |specs: Option<Vec<Spec>>| specs.into_iter().flatten().map(Spec::build).collect();
        let cases = self.cases.into_iter().flatten().map(|case| Case {
            name: case.name.unwrap_or_default(),
            inputs: case.inputs,
            expected: case.expected_output,
            metadata: case.metadata,
            evaluators: evaluators(case.evaluators),
        });
        let dataset = Dataset::new(self.name.as_deref().unwrap_or(default_name)).cases(cases);
        Dataset { evaluators: evaluators(self.evaluators), ..dataset }
    }
}
