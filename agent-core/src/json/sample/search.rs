//! The search for values: follows references, chooses branches, and keeps the work within its limits.

use std::collections::{HashMap, HashSet};

use serde_json::Value;

use super::SampleError;
use super::check::Checker;
use super::node::Node;
use super::pool::{Found, Pool, weight};
use super::recursion::recursive_targets;
use super::rules::Rules;
use crate::json::schema::{self, Patterns};

/// Steps in all. One step is about one schema read or one JSON value copied.
const MAX_WORK: usize = 1_000_000;
/// Nested values and unions.
const MAX_DEPTH: usize = 128;
/// References to recursive types on the way to any one value.
const MAX_RECURSION: usize = 32;

/// Rules that a value does not meet by construction, so that it is checked against them.
const CHECKED: &[&str] = &[
    "oneOf",
    "not",
    "if",
    "dependentSchemas",
    "dependencies",
    "maxContains",
    "multipleOf",
    "unevaluatedItems",
    "unevaluatedProperties",
];

type Request = (Vec<*const Value>, usize, usize);

pub(super) struct Sampler<'a> {
    pub(super) checker: Checker<'a>,
    pub(super) patterns: Patterns<'a>,
    root: Node<'a>,
    recursive: HashSet<*const Value>,
    answers: HashMap<Request, Result<Pool, SampleError>>,
    work: usize,
    depth: usize,
}

impl<'a> Sampler<'a> {
    pub(super) fn new(root: &Node<'a>) -> Result<Self, SampleError> {
        Ok(Self {
            checker: Checker::new(root)?,
            patterns: Patterns::default(),
            root: root.clone(),
            recursive: recursive_targets(root.schema),
            answers: HashMap::new(),
            work: 0,
            depth: 0,
        })
    }

    pub(super) fn max_recursion(&self) -> usize {
        if self.recursive.is_empty() { 0 } else { MAX_RECURSION }
    }

    pub(super) fn spend(&mut self, steps: usize, node: &Node<'a>) -> Result<(), SampleError> {
        self.work = self.work.saturating_add(steps);
        match self.work > MAX_WORK {
            true => Err(node.error(format!("it needs more than the limit of {MAX_WORK} steps of work"))),
            false => Ok(()),
        }
    }

    pub(super) fn copy(&mut self, value: &Value, node: &Node<'a>) -> Result<Value, SampleError> {
        self.spend(weight(value), node).map(|()| value.clone())
    }

    /// Up to `want` values that obey all of `nodes`, with as little recursion as gives that many.
    pub(super) fn values(
        &mut self,
        nodes: &[Node<'a>],
        want: usize,
        limit: usize,
    ) -> Result<Pool, SampleError> {
        let mut answer = self.values_within(nodes, want, 0);
        for recursion in 1..=limit {
            if answer.as_ref().is_ok_and(|pool| pool.len() >= want) {
                break;
            }
            answer = self.values_within(nodes, want, recursion).or_else(|error| answer.or(Err(error)));
        }
        answer
    }

    fn values_within(
        &mut self,
        nodes: &[Node<'a>],
        want: usize,
        recursion: usize,
    ) -> Result<Pool, SampleError> {
        let origin = nodes.first().unwrap_or(&self.root).clone();
        self.spend(1, &origin)?;
        let request = (nodes.iter().map(Node::id).collect(), want, recursion);
        if let Some(answer) = self.answers.get(&request) {
            return answer.clone();
        }
        let answer = self.branch(Rules::new(origin, recursion), nodes, want).map(Pool::from);
        self.answers.insert(request, answer.clone());
        answer
    }

    fn branch(
        &mut self,
        mut rules: Rules<'a>,
        nodes: &[Node<'a>],
        want: usize,
    ) -> Result<Vec<Value>, SampleError> {
        if self.depth >= MAX_DEPTH {
            return Err(rules.origin.error(format!("it nests deeper than the limit of {MAX_DEPTH}")));
        }
        self.gather(&mut rules, nodes)?;
        self.depth += 1;
        let values = self.choose(rules, want);
        self.depth -= 1;
        values
    }

    fn gather(&mut self, rules: &mut Rules<'a>, nodes: &[Node<'a>]) -> Result<(), SampleError> {
        let mut pending: Vec<_> = nodes.iter().rev().cloned().collect();
        while let Some(node) = pending.pop() {
            self.spend(1, &node)?;
            match node.schema {
                Value::Object(_) | Value::Bool(true) => {}
                Value::Bool(false) => return Err(node.error("`false` allows no value")),
                _ => return Err(node.error("a schema must be an object or a boolean")),
            }
            if !rules.add(&node) {
                continue;
            }
            pending.extend(node.list("allOf").into_iter().rev());
            let Some(reference) = node.text("$ref") else { continue };
            let missing = || node.error(format!("`$ref` to `{reference}` is not a path within the schema"));
            let target = self.root.resolve(reference).ok_or_else(missing)?;
            if self.recursive.contains(&target.id()) {
                let endless = || node.error(format!("`$ref` to `{reference}` recurses without end"));
                rules.recursion = rules.recursion.checked_sub(1).ok_or_else(endless)?;
            }
            pending.push(target);
        }
        Ok(())
    }

    fn choose(&mut self, mut rules: Rules<'a>, want: usize) -> Result<Vec<Value>, SampleError> {
        if rules.types().is_empty() {
            return Err(rules.error(&["type"], "no type meets every `type` that applies"));
        }
        let Some(choice) = rules.choices.pop_front() else { return self.checked(&rules, want) };
        let mut found = Found::new(want);
        for nodes in &choice {
            self.spend(rules.parts.len() + rules.choices.iter().map(Vec::len).sum::<usize>(), &rules.origin)?;
            found.extend(self.branch(rules.clone(), nodes, want));
            if found.is_full() {
                break;
            }
        }
        found.finish(|| rules.error(&["oneOf", "anyOf"], "its `oneOf` or `anyOf` has no branch"))
    }

    fn checked(&mut self, rules: &Rules<'a>, want: usize) -> Result<Vec<Value>, SampleError> {
        let mut found = Found::new(want);
        if let Some(part) = rules.with_any(&["const"]).first().or(rules.with_any(&["enum"]).first()) {
            let only = part.schema.get("const").map(std::slice::from_ref);
            self.offer(only.unwrap_or(schema::list(part.schema, "enum")), &rules.parts, &mut found)?;
            return found.finish(|| part.error("`enum` is empty"));
        }
        let checked = rules.with_any(CHECKED);
        for name in rules.types() {
            for spare in [0, 16, 256] {
                let candidates = self.of_type(name, rules, want + spare);
                let exhausted = !candidates.as_ref().is_ok_and(|values| values.len() == want + spare);
                match candidates {
                    Ok(values) => self.offer(&values, &checked, &mut found)?,
                    failure => found.extend(failure),
                }
                if found.is_full() || exhausted {
                    break;
                }
            }
            if found.is_full() {
                break;
            }
        }
        // The author's own examples are the way out where a rule, such as a back-reference, defeats the search.
        for part in &rules.parts {
            let examples = schema::list(part.schema, "examples").iter().chain(part.schema.get("default"));
            self.offer(examples, &rules.parts, &mut found)?;
        }
        found.finish(|| rules.origin.error("it allows no value"))
    }

    /// Adds the candidates that obey `nodes`, until enough are found.
    fn offer<'v>(
        &mut self,
        candidates: impl IntoIterator<Item = &'v Value>,
        nodes: &[Node<'a>],
        found: &mut Found,
    ) -> Result<(), SampleError> {
        for candidate in candidates {
            if found.is_full() {
                break;
            }
            if let Some(node) = nodes.first() {
                self.spend(nodes.len() * weight(candidate), node)?;
            }
            found.add_if(self.checker.check_all(nodes, candidate), candidate.clone());
        }
        Ok(())
    }

    fn of_type(&mut self, name: &str, rules: &Rules<'a>, want: usize) -> Result<Vec<Value>, SampleError> {
        self.spend(want, &rules.origin)?;
        match name {
            "string" => self.strings(rules, want),
            "number" | "integer" => super::number::numbers(rules, name == "integer", want),
            "boolean" => Ok(vec![false.into(), true.into()]),
            "object" => self.objects(rules, want),
            "array" => self.arrays(rules, want),
            _ => Ok(vec![Value::Null]),
        }
    }
}
