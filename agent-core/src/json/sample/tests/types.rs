//! Samples for the schemas of real Rust types.
#![allow(dead_code)]

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::num::{NonZeroI32, NonZeroU8};

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::valid_sample;

/// The sample for `T`, after those of three drafts have been validated and deserialized.
#[track_caller]
fn sample_of<T: JsonSchema + DeserializeOwned>() -> Value {
    let drafts = [SchemaSettings::draft07(), SchemaSettings::draft2019_09(), SchemaSettings::draft2020_12()];
    let [.., newest] = drafts.map(|settings| {
        let value = valid_sample(settings.into_generator().into_root_schema_for::<T>().as_value());
        T::deserialize(&value).unwrap_or_else(|error| panic!("{error}: {value}"));
        value
    });
    newest
}

#[test]
fn a_struct_gets_its_required_fields_at_their_plainest() {
    #[derive(JsonSchema, Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Advice {
        reply: String,
        #[schemars(range(min = 3, max = 10))]
        risk: u8,
        #[schemars(range(min = -9, max = -4))]
        below: i64,
        #[schemars(range(min = 0.25, max = 0.75))]
        share: f32,
        #[schemars(length(min = 2), inner(length(min = 3)))]
        tags: Vec<String>,
        urgent: bool,
        note: Option<String>,
        #[serde(default)]
        tries: u32,
    }
    let expected =
        json!({"reply": "a", "risk": 3, "below": -4, "share": 0.5, "tags": ["aaa", "aaa"], "urgent": false});
    assert_eq!(sample_of::<Advice>(), expected);
}

#[test]
fn standard_types_deserialize_from_their_samples() {
    sample_of::<(u8, i8, u16, i16, u32, i32, u64, i64, u128, i128, usize, isize, f32, f64)>();
    sample_of::<(char, (), [u8; 3], [u8; 0], NonZeroI32, NonZeroU8, Option<bool>, Value)>();
    sample_of::<(IpAddr, Ipv4Addr, Ipv6Addr, std::path::PathBuf, std::ffi::CString)>();
    sample_of::<(std::time::Duration, std::time::SystemTime, std::ops::Range<u8>, std::ops::Bound<u8>)>();
    assert_eq!(sample_of::<Result<u8, String>>(), json!({"Ok": 0}));
}

#[test]
fn formats_deserialize_into_time_and_id_types() {
    #[derive(JsonSchema, Deserialize)]
    struct Formats {
        #[schemars(with = "String", extend("format" = "date"))]
        date: jiff::civil::Date,
        #[schemars(with = "String", extend("format" = "partial-time"))]
        time: jiff::civil::Time,
        #[schemars(with = "String", extend("format" = "partial-date-time"))]
        local: jiff::civil::DateTime,
        #[schemars(with = "String", extend("format" = "date-time"))]
        instant: jiff::Timestamp,
        #[schemars(with = "String", extend("format" = "zoned-date-time"))]
        zoned: jiff::Timestamp,
        #[schemars(with = "String", extend("format" = "duration"))]
        span: jiff::Span,
        #[schemars(with = "String", extend("format" = "duration"))]
        duration: jiff::SignedDuration,
        #[schemars(extend("format" = "uuid"))]
        id: String,
        #[schemars(email)]
        email: String,
        #[schemars(url)]
        url: String,
    }
    let value = sample_of::<Formats>();
    assert_eq!(uuid::Uuid::parse_str(value["id"].as_str().unwrap()).unwrap().get_version_num(), 4);
}

#[test]
fn enums_of_every_tagging_give_their_first_variant() {
    macro_rules! tagged {
        ($($tagging:tt)*) => {{
            #[derive(JsonSchema, Deserialize)]
            #[serde($($tagging)*)]
            enum Shape {
                Circle { radius: u8 },
                Square { side: u8 },
            }
            #[derive(JsonSchema, Deserialize)]
            struct Flattened {
                id: u8,
                #[serde(flatten)]
                shape: Shape,
                #[serde(flatten)]
                outcome: Result<u8, String>,
            }
            assert_eq!(sample_of::<Flattened>()["id"], 0);
            sample_of::<Shape>()
        }};
    }
    assert_eq!(tagged!(rename_all = "lowercase"), json!({"circle": {"radius": 0}}));
    assert_eq!(tagged!(tag = "kind"), json!({"kind": "Circle", "radius": 0}));
    assert_eq!(tagged!(tag = "t", content = "c"), json!({"t": "Circle", "c": {"radius": 0}}));
    assert_eq!(tagged!(untagged), json!({"radius": 0}));
}

#[test]
fn sets_and_maps_get_as_many_different_entries_as_they_need() {
    #[derive(JsonSchema, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
    enum Colour {
        Red,
        /// A documented variant has a branch of its own.
        Green,
        Other(bool),
    }
    #[derive(JsonSchema, Deserialize)]
    struct Collections {
        #[schemars(length(min = 4))]
        colours: BTreeSet<Colour>,
        #[schemars(length(min = 256))]
        bytes: BTreeSet<u8>,
        #[schemars(length(min = 4))]
        pairs: BTreeSet<(bool, bool)>,
        #[schemars(length(min = 3))]
        sets: BTreeSet<BTreeSet<IpAddr>>,
        #[schemars(extend("minProperties" = 3))]
        by_name: HashMap<String, NonZeroU8>,
        #[schemars(extend("minProperties" = 3))]
        by_number: BTreeMap<i8, bool>,
    }
    let all: Collections = serde_json::from_value(sample_of::<Collections>()).unwrap();
    assert_eq!((all.colours.len(), all.sets.len(), all.by_name.len(), all.by_number.len()), (4, 3, 3, 3));
}

#[test]
fn recursive_types_end_in_a_branch_that_does_not_recurse() {
    #[derive(JsonSchema, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
    enum Expr {
        Add(Box<Expr>, Box<Expr>),
        Block(Box<Statement>),
        Flag(bool),
    }
    #[derive(JsonSchema, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
    enum Statement {
        Loop { body: Box<Statement> },
        Return(Expr),
    }
    #[derive(JsonSchema, Deserialize)]
    struct Tree {
        children: Vec<Tree>,
        #[schemars(length(min = 5))]
        labels: BTreeSet<Expr>,
        parent: (Option<Box<Tree>>,),
    }
    assert_eq!(sample_of::<Expr>(), json!({"Flag": false}));
    assert_eq!(sample_of::<Statement>(), json!({"Return": {"Flag": false}}));
    assert_eq!(sample_of::<Tree>()["parent"], json!([null]));
}

#[test]
fn type_and_field_names_may_need_escaping_in_a_reference() {
    #[derive(JsonSchema, Deserialize)]
    #[schemars(rename = "Größe <a/b~c> 100%")]
    enum Size {
        Small,
    }
    #[derive(JsonSchema, Deserialize)]
    struct Order {
        #[serde(rename = "a/b ~%")]
        size: Size,
    }
    assert_eq!(sample_of::<Order>(), json!({"a/b ~%": "Small"}));
}
