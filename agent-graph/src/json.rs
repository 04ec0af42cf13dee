//! Users' values as the JSON that a run keeps.

use serde::{Serialize, de::DeserializeOwned, ser::Error as _};
use serde_json::{Error, Value};

/// serde_json writes any depth but reads only 128 levels, and a checkpoint adds a few of its own.
const MAX_DEPTH: usize = 100;

pub(crate) fn write(value: &impl Serialize) -> Result<Value, Error> {
    let json = serde_json::to_value(value)?;
    check_depth(&json).map(|()| json)
}

/// Also proves that it can be read back, which a NaN cannot, while the value is still there to mend.
pub(crate) fn write_readable<T: Serialize + DeserializeOwned>(value: &T) -> Result<Value, Error> {
    let json = write(value)?;
    fits::<T>(&json).map(|()| json)
}

pub(crate) fn fits<T: DeserializeOwned>(json: &Value) -> Result<(), Error> {
    T::deserialize(json).map(drop)
}

pub(crate) fn check_depth(json: &Value) -> Result<(), Error> {
    fn is_within(json: &Value, levels: usize) -> bool {
        match json {
            Value::Array(items) => levels > 0 && items.iter().all(|item| is_within(item, levels - 1)),
            Value::Object(fields) => levels > 0 && fields.values().all(|field| is_within(field, levels - 1)),
            _ => true,
        }
    }
    match is_within(json, MAX_DEPTH) {
        true => Ok(()),
        false => Err(Error::custom(format_args!("it is nested more than {MAX_DEPTH} levels deep"))),
    }
}

/// What a person gave, if it fits. Text that does not is tried without its padding, and as JSON.
pub(crate) fn as_given(given: Value, fits: fn(&Value) -> Result<(), Error>) -> Result<Value, Error> {
    let fits = |json: Value| check_depth(&json).and_then(|()| fits(&json)).map(|()| json);
    let text = given.as_str().map(|text| text.trim_start_matches('\u{feff}').trim().to_owned());
    fits(given).or_else(|error| {
        let Some(text) = text else { return Err(error) };
        match serde_json::from_str(&text) {
            Ok(json) => fits(json),
            Err(_) => fits(text.into()),
        }
    })
}

/// serde's errors quote the value, which may be long.
pub(crate) fn brief(error: &Error) -> String {
    let text = error.to_string();
    match text.len() {
        ..=300 => text,
        length => {
            let (start, end) = (text.floor_char_boundary(100), text.ceil_char_boundary(length - 200));
            format!("{}…{}", text.split_at(start).0, text.split_at(end).1)
        }
    }
}
