//! Objects: the required properties, and only as many others as the schema or `want` calls for.

use std::collections::{HashSet, VecDeque};

use serde_json::{Map, Value};

use super::SampleError;
use super::node::Node;
use super::pattern::Writer;
use super::pool::{Found, Pool, combination};
use super::rules::Rules;
use super::search::Sampler;
use crate::json::schema;

/// Properties, each with the values that it may take.
#[derive(Default)]
struct Draft {
    names: Vec<String>,
    pools: Vec<Pool>,
    present: HashSet<String>,
}

impl Draft {
    fn truncate(&mut self, length: usize) {
        self.pools.truncate(length);
        for name in self.names.drain(length..) {
            self.present.remove(&name);
        }
    }
}

impl<'a> Sampler<'a> {
    pub(super) fn objects(&mut self, rules: &Rules<'a>, want: usize) -> Result<Vec<Value>, SampleError> {
        let (min, max) = rules.lengths("minProperties", "maxProperties")?;
        let mut draft = Draft::default();
        let required = rules.parts.iter().flat_map(|part| schema::list(part.schema, "required"));
        for name in required.filter_map(Value::as_str) {
            self.include(name, &mut draft, rules, want, max)?;
        }
        let mut found = Found::new(want);
        if draft.names.len() >= min {
            self.fill(&draft, rules, &mut found)?;
        }
        if !found.is_full() {
            for name in self.optional_names(rules, min + want)? {
                let before = draft.names.len();
                if self.include(&name, &mut draft, rules, want, max).is_err() {
                    draft.truncate(before);
                } else if draft.names.len() >= min.max(before + 1) {
                    self.fill(&draft, rules, &mut found)?;
                    draft.truncate(before);
                }
                if found.is_full() {
                    break;
                }
            }
        }
        self.spend(1, &rules.origin)?;
        found.finish(|| {
            rules.error(&["minProperties"], format!("`minProperties` needs {min} allowed properties"))
        })
    }

    /// Adds a property, and those that must come with it.
    fn include(
        &mut self,
        name: &str,
        draft: &mut Draft,
        rules: &Rules<'a>,
        want: usize,
        max: usize,
    ) -> Result<(), SampleError> {
        let mut pending = VecDeque::from([name]);
        while let Some(name) = pending.pop_front() {
            if draft.present.contains(name) {
                continue;
            }
            if draft.names.len() >= max {
                return Err(
                    rules.error(&["maxProperties"], format!("`maxProperties` leaves no room for `{name}`"))
                );
            }
            self.checker.check_all(&rules.children("propertyNames"), &name.into())?;
            let slot = self.slot(name, rules);
            draft.pools.push(self.values(&slot, want, rules.recursion)?);
            draft.names.push(name.to_owned());
            draft.present.insert(name.to_owned());
            for keyword in ["dependentRequired", "dependencies"] {
                for dependents in rules.parts.iter().filter_map(|part| part.schema.get(keyword)) {
                    pending.extend(schema::list(dependents, name).iter().filter_map(Value::as_str));
                }
            }
        }
        Ok(())
    }

    fn fill(&mut self, draft: &Draft, rules: &Rules<'a>, found: &mut Found) -> Result<(), SampleError> {
        for row in (0..).map_while(|nth| combination(&draft.pools, nth)) {
            let mut object = Map::new();
            for (name, value) in draft.names.iter().zip(row) {
                object.insert(name.clone(), self.copy(value, &rules.origin)?);
            }
            found.add(object.into());
            if found.is_full() {
                break;
            }
        }
        Ok(())
    }

    /// The schemas that apply to the property of this name.
    fn slot(&mut self, name: &str, rules: &Rules<'a>) -> Vec<Node<'a>> {
        let mut slot = Vec::new();
        for part in &rules.parts {
            let before = slot.len();
            slot.extend(part.child("properties").and_then(|properties| properties.child(name)));
            let matching =
                part.keys("patternProperties").filter(|pattern| self.patterns.matches(pattern, name));
            slot.extend(matching.filter_map(|pattern| part.child("patternProperties")?.child(pattern)));
            if slot.len() == before {
                slot.extend(part.child("additionalProperties"));
            }
        }
        if slot.is_empty() { rules.children("unevaluatedProperties") } else { slot }
    }

    /// Names to try: the declared ones, then about `want` made from each pattern and from `propertyNames`.
    fn optional_names(&mut self, rules: &Rules<'a>, want: usize) -> Result<Vec<String>, SampleError> {
        let mut names: Vec<String> =
            rules.parts.iter().flat_map(|part| part.keys("properties")).map(str::to_owned).collect();
        let free = self.values(&rules.children("propertyNames"), want + names.len(), rules.recursion);
        for pattern in rules.parts.iter().flat_map(|part| part.keys("patternProperties")) {
            let writer = Writer::new(&[pattern]);
            for name in (0..64 + 4 * want).filter_map(|attempt| writer.write(attempt, 0, 256)) {
                self.spend(1 + name.len() / 32, &rules.origin)?;
                names.push(name);
            }
        }
        names.extend(free.iter().flat_map(|pool| pool.iter()).filter_map(Value::as_str).map(str::to_owned));
        let mut seen = HashSet::new();
        names.retain(|name| seen.insert(name.clone()));
        Ok(names)
    }
}
