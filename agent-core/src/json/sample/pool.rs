//! Sets of different values, and the ways to take one value from each of several.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use serde_json::Value;

use super::SampleError;

/// One or more different values, the plainest first.
pub(super) type Pool = Rc<[Value]>;

/// Collects up to `want` different values, and the first reason why an attempt gave none.
pub(super) struct Found {
    want: usize,
    values: Vec<Value>,
    seen: HashSet<Value>,
    failure: Option<SampleError>,
}

impl Found {
    pub(super) fn new(want: usize) -> Self {
        Self { want, values: Vec::new(), seen: HashSet::new(), failure: None }
    }

    pub(super) fn is_full(&self) -> bool {
        self.values.len() >= self.want
    }

    pub(super) fn add(&mut self, value: Value) {
        if !self.is_full() && self.seen.insert(canonical(&value)) {
            self.values.push(value);
        }
    }

    pub(super) fn add_if(&mut self, check: Result<(), SampleError>, value: Value) {
        self.extend(check.map(|()| vec![value]));
    }

    pub(super) fn extend(&mut self, attempt: Result<Vec<Value>, SampleError>) {
        match attempt {
            Ok(values) => values.into_iter().for_each(|value| self.add(value)),
            Err(error) => self.failure = self.failure.take().or(Some(error)),
        }
    }

    pub(super) fn finish(self, otherwise: impl FnOnce() -> SampleError) -> Result<Vec<Value>, SampleError> {
        match self.values.is_empty() {
            true => Err(self.failure.unwrap_or_else(otherwise)),
            false => Ok(self.values),
        }
    }
}

/// JSON Schema holds `1` and `1.0` equal, and `Value` does not.
fn canonical(value: &Value) -> Value {
    match value {
        Value::Number(number) if number.is_f64() => match number.as_f64() {
            Some(float) if float as i64 as f64 == float => (float as i64).into(),
            _ => value.clone(),
        },
        Value::Array(items) => items.iter().map(canonical).collect(),
        Value::Object(map) => map.iter().map(|(key, value)| (key.clone(), canonical(value))).collect(),
        _ => value.clone(),
    }
}

/// What a copy of `value` costs, in steps of the work limit.
pub(super) fn weight(value: &Value) -> usize {
    1 + match value {
        Value::String(text) => text.len() / 32,
        Value::Array(items) => items.iter().map(weight).sum(),
        Value::Object(map) => map.iter().map(|(key, value)| 1 + key.len() / 32 + weight(value)).sum(),
        _ => 0,
    }
}

/// The `nth` way to take one value from each pool, or `None` past the last.
pub(super) fn combination(pools: &[Pool], mut nth: usize) -> Option<Vec<&Value>> {
    let mut row = Vec::new();
    for pool in pools {
        row.push(pool.get(nth.checked_rem(pool.len())?)?);
        nth /= pool.len();
    }
    (nth == 0).then_some(row)
}

/// One value from each pool with no two alike, starting `shift` values into each.
pub(super) fn distinct_combination(pools: &[Pool], shift: usize) -> Option<Vec<&Value>> {
    // Small pools choose first, since large ones can give way.
    let mut order: Vec<_> = pools.iter().enumerate().collect();
    order.sort_by_key(|(_, pool)| pool.len());
    let mut unread = HashMap::new();
    let mut taken = HashSet::new();
    let mut row = vec![&Value::Null; pools.len()];
    for (index, pool) in order {
        let (front, back) = pool.split_at(shift.checked_rem(pool.len())?);
        let values = unread.entry(Rc::as_ptr(pool)).or_insert_with(|| back.iter().chain(front));
        *row.get_mut(index)? = values.find(|value| taken.insert(canonical(value)))?;
    }
    Some(row)
}
