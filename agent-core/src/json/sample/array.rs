//! Arrays: the shortest that meet their lengths, tuples, `contains` and `uniqueItems`.

use serde_json::Value;

use super::SampleError;
use super::node::Node;
use super::pool::{Found, Pool, combination, distinct_combination};
use super::rules::Rules;
use super::search::Sampler;
use crate::json::schema;

/// A `contains` rule, with how many items must and may match it.
struct Contains<'a> {
    node: Node<'a>,
    min: usize,
    capped: bool,
}

impl<'a> Sampler<'a> {
    pub(super) fn arrays(&mut self, rules: &Rules<'a>, want: usize) -> Result<Vec<Value>, SampleError> {
        let (min, max) = rules.lengths("minItems", "maxItems")?;
        let contains: Vec<_> = rules.parts.iter().filter_map(contains).collect();
        let shortest = contains.iter().map(|rule| rule.min).fold(min, usize::max);
        let prefixes =
            rules.parts.iter().map(|part| schema::list(part.schema, schema::item_keywords(part.schema).0));
        // Past this length, another item can no longer help to meet a rule.
        let enough = contains.iter().map(|rule| rule.min).chain(prefixes.map(<[_]>::len));
        let enough = enough.fold(0, usize::saturating_add).max(shortest);

        let mut found = Found::new(want);
        for length in shortest..=max.min(enough.saturating_add(want)) {
            let arrays = self.arrays_of(length, rules, &contains, want);
            let hopeless = arrays.is_err() && length >= enough;
            found.extend(arrays);
            if found.is_full() || hopeless {
                break;
            }
        }
        found.finish(|| rules.error(&["contains"], format!("`contains` needs more than {max} items")))
    }

    fn arrays_of(
        &mut self,
        length: usize,
        rules: &Rules<'a>,
        contains: &[Contains<'a>],
        want: usize,
    ) -> Result<Vec<Value>, SampleError> {
        self.spend(length, &rules.origin)?;
        let unique =
            rules.parts.iter().any(|part| part.schema.get("uniqueItems") == Some(&Value::Bool(true)));
        let mut slots = slots(rules, length);
        for rule in contains {
            self.place(rule, &mut slots, rules.recursion)?;
        }
        let spare = if contains.iter().any(|rule| rule.capped) { 16 } else { 0 };
        let each = want + spare + if unique { length.saturating_sub(1) } else { 0 };
        let mut pools = Vec::new();
        for slot in &slots {
            let pool = self.values(slot, each, rules.recursion)?;
            pools.push(self.avoiding(contains, slot, pool)?);
        }

        let combine = if unique { distinct_combination } else { combination };
        let mut found = Found::new(want);
        let variety = if unique { pools.iter().map(|pool| pool.len()).max().unwrap_or(1) } else { want };
        for row in (0..variety).map_while(|nth| combine(&pools, nth)) {
            found.add(row.into_iter().map(|item| self.copy(item, &rules.origin)).collect::<Result<_, _>>()?);
            if found.is_full() {
                break;
            }
        }
        found
            .finish(|| rules.error(&["uniqueItems"], format!("`uniqueItems` needs {length} different items")))
    }

    /// Adds a `contains` rule to the first items that can meet it.
    fn place(
        &mut self,
        rule: &Contains<'a>,
        slots: &mut [Vec<Node<'a>>],
        recursion: usize,
    ) -> Result<(), SampleError> {
        let mut missing = rule.min;
        for slot in slots {
            if missing == 0 {
                break;
            }
            slot.push(rule.node.clone());
            match self.values(slot, 1, recursion) {
                Ok(_) => missing -= 1,
                Err(_) => drop(slot.pop()),
            }
        }
        match missing {
            0 => Ok(()),
            _ => Err(rule.node.error(format!("`contains` needs {} matching items", rule.min))),
        }
    }

    /// Leaves out, if others remain, the values that would count towards a `maxContains` without need.
    fn avoiding(
        &mut self,
        contains: &[Contains<'a>],
        slot: &[Node<'a>],
        mut pool: Pool,
    ) -> Result<Pool, SampleError> {
        for rule in contains.iter().filter(|rule| rule.capped) {
            if slot.iter().all(|node| node.id() != rule.node.id()) {
                let copies = pool.iter().map(|value| self.copy(value, &rule.node));
                let mut others = copies.collect::<Result<Vec<_>, _>>()?;
                others.retain(|value| self.checker.check(&rule.node, value).is_err());
                pool = if others.is_empty() { pool } else { others.into() };
            }
        }
        Ok(pool)
    }
}

fn contains<'a>(part: &Node<'a>) -> Option<Contains<'a>> {
    let min = schema::count(part.schema, "minContains").unwrap_or(1);
    Some(Contains { node: part.child("contains")?, min, capped: part.has("maxContains") })
}

/// The schemas that apply to each item.
fn slots<'a>(rules: &Rules<'a>, length: usize) -> Vec<Vec<Node<'a>>> {
    let mut slots = vec![Vec::new(); length];
    for part in &rules.parts {
        let (prefix, rest) = schema::item_keywords(part.schema);
        let nodes = part.list(prefix).into_iter().chain(part.child(rest).into_iter().cycle());
        slots.iter_mut().zip(nodes).for_each(|(slot, node)| slot.push(node));
    }
    if rules.with_any(&["contains"]).is_empty() {
        let unevaluated = rules.children("unevaluatedItems");
        slots.iter_mut().filter(|slot| slot.is_empty()).for_each(|slot| slot.clone_from(&unevaluated));
    }
    slots
}
