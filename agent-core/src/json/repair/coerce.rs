//! Gives values the types that their schema asks for.
//!
//! The repair is planned first and made afterwards, so that the branches of a union can be compared.

use std::collections::HashMap;
use std::rc::Rc;

use serde_json::{Map, Value};

use super::convert::{rounds_as_float, unquoted, whole};
use super::edit::{Fit, Plan};
use crate::json::schema::{self, Patterns};

/// Schemas within schemas, references included. Past it, nothing is repaired.
const MAX_DEPTH: usize = 512;

/// Unquotes numbers, booleans, objects and arrays, and turns whole floats into integers, wherever `schema`
/// does not allow the value as it is and nothing is lost. True if `value` changed.
pub(crate) fn coerce(value: &mut Value, schema: &Value) -> bool {
    repair(value, schema, true)
}

/// Turns `7.0` into `7` where `schema` asks for an integer: JSON Schema accepts both, serde only the second.
/// True if `value` changed.
pub(crate) fn whole_floats(value: &mut Value, schema: &Value) -> bool {
    repair(value, schema, false)
}

fn repair(value: &mut Value, schema: &Value, unquote: bool) -> bool {
    let mut planner = Planner {
        root: schema,
        unquote,
        patterns: Patterns::default(),
        conversions: HashMap::new(),
        plans: HashMap::new(),
        depth: 0,
        too_deep: false,
    };
    let edit = planner.plan(value, schema).edit.filter(|_| !planner.too_deep);
    edit.map(|edit| edit.apply(value)).is_some()
}

struct Planner<'a> {
    root: &'a Value,
    unquote: bool,
    patterns: Patterns<'a>,
    /// Also keeps each converted value alive, so that its address stays its own.
    conversions: HashMap<*const Value, Option<Rc<Value>>>,
    /// By value and schema. Without it, nested unions would take exponential time.
    plans: HashMap<(*const Value, *const Value), Plan>,
    depth: usize,
    too_deep: bool,
}

impl<'a> Planner<'a> {
    fn plan(&mut self, value: &Value, schema: &'a Value) -> Plan {
        match value {
            Value::Array(_) | Value::Object(_) => self.plan_once(value, schema),
            _ => self.plan_anew(value, schema),
        }
    }

    fn plan_once(&mut self, value: &Value, schema: &'a Value) -> Plan {
        let key = (value as *const Value, schema as *const Value);
        if let Some(plan) = self.plans.get(&key) {
            return plan.clone();
        }
        // What a cycle of references finds when it comes back here.
        self.plans.insert(key, Plan::unchanged(Fit::OtherKind));
        let plan = self.plan_anew(value, schema);
        self.plans.insert(key, plan.clone());
        plan
    }

    fn plan_anew(&mut self, value: &Value, schema: &'a Value) -> Plan {
        // One more level is for the second look at a value that the innermost schema converted.
        self.too_deep |= self.depth > MAX_DEPTH;
        if self.too_deep {
            return Plan::default();
        }
        self.depth += 1;
        let mut plan =
            if admits(schema, value) { self.inside(value, schema) } else { self.convert(value, schema) };
        // Every part of the schema has a say on the new value, whichever part asked for it.
        if let Some(replacement) = plan.edit.as_ref().and_then(|edit| edit.replacement.clone()) {
            let again = self.plan(&replacement, schema);
            plan = Plan::replace(replacement);
            plan.and(again);
        }
        self.depth -= 1;
        plan
    }

    /// The plan for a value that the schema's own `type`, `const` or `enum` does not admit.
    fn convert(&mut self, value: &Value, schema: &Value) -> Plan {
        let converted = self.conversions.entry(value).or_insert_with(|| match value {
            Value::String(text) if self.unquote => unquoted(text).map(Rc::new),
            Value::Number(number) => whole(number).map(Rc::new),
            _ => None,
        });
        let rounded = |new: &Value| rounds_as_float(new) && schema::allows(schema, "number");
        match converted.clone().filter(|new| admits(schema, new) && !rounded(new)) {
            Some(new) => Plan::replace(new),
            None if members(schema).is_some_and(|members| members.len() == 1) => {
                Plan::unchanged(Fit::OtherTag)
            }
            None => Plan::unchanged(Fit::OtherKind),
        }
    }

    fn inside(&mut self, value: &Value, schema: &'a Value) -> Plan {
        let mut plan = match value {
            Value::Array(items) => self.items(items, schema),
            Value::Object(map) => self.properties(map, schema),
            _ => Plan::default(),
        };
        if let Some(reference) = schema.get("$ref").and_then(Value::as_str)
            && let Some((_, target)) = schema::resolve(self.root, reference)
        {
            plan.and(self.plan_once(value, target));
        }
        for part in schema::list(schema, "allOf") {
            plan.and(self.plan(value, part));
        }
        for keyword in ["anyOf", "oneOf"] {
            let mut branches = Vec::new();
            for branch in schema::list(schema, keyword) {
                branches.push(self.plan(value, branch));
            }
            plan.and(Plan::either(branches));
        }
        plan
    }

    fn items(&mut self, items: &[Value], schema: &'a Value) -> Plan {
        let min = schema::count(schema, "minItems").unwrap_or(0);
        let max = schema::count(schema, "maxItems").unwrap_or(usize::MAX);
        let mut plan =
            Plan::unchanged(if (min..=max).contains(&items.len()) { Fit::Fits } else { Fit::Flawed });
        let (prefix, rest) = schema::item_keywords(schema);
        let schemas = schema::list(schema, prefix).iter().chain(schema.get(rest).into_iter().cycle());
        for (position, (item, schema)) in items.iter().zip(schemas).enumerate() {
            plan.and_child(position, self.plan(item, schema));
        }
        plan
    }

    fn properties(&mut self, map: &Map<String, Value>, schema: &'a Value) -> Plan {
        let mut required = schema::list(schema, "required").iter().filter_map(Value::as_str);
        let mut plan = Plan::unchanged(if required.all(|name| map.contains_key(name)) {
            Fit::Fits
        } else {
            Fit::Flawed
        });
        for (position, (name, value)) in map.iter().enumerate() {
            for schema in self.schemas_of(name, schema) {
                plan.and_child(position, self.plan(value, schema));
            }
        }
        plan
    }

    fn schemas_of(&mut self, name: &str, schema: &'a Value) -> Vec<&'a Value> {
        let patterns = schema.get("patternProperties").and_then(Value::as_object).into_iter().flatten();
        let matching = patterns.filter(|(pattern, _)| self.patterns.matches(pattern, name));
        let mut schemas: Vec<_> = matching.map(|(_, schema)| schema).collect();
        schemas.extend(schema.get("properties").and_then(|properties| properties.get(name)));
        if schemas.is_empty() {
            schemas.extend(schema.get("additionalProperties"));
        }
        schemas
    }
}

/// The values that `const` or `enum` list.
fn members(schema: &Value) -> Option<&[Value]> {
    schema.get("const").map(std::slice::from_ref).or_else(|| Some(schema.get("enum")?.as_array()?))
}

/// Whether the schema's own `type`, `const` and `enum` admit the value. As in serde, `7.0` is no integer.
fn admits(schema: &Value, value: &Value) -> bool {
    let name = match value {
        Value::Null => "null",
        Value::Bool(_) => "boolean",
        Value::Number(number) if number.is_f64() => "number",
        Value::Number(_) => "integer",
        Value::String(_) => "string",
        Value::Array(_) => "array",
        Value::Object(_) => "object",
    };
    let is_value = |member: &Value| member == value || (member.is_f64() && member.as_f64() == value.as_f64());
    schema != &Value::Bool(false)
        && schema::allows(schema, name)
        && members(schema).is_none_or(|members| members.iter().any(is_value))
}
