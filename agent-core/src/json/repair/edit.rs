//! A planned repair, and how the plans of several schemas for one value come together.

use std::collections::BTreeMap;
use std::rc::Rc;

use serde_json::Value;

/// How well a value suits a schema once its edit is made, by structure alone. What is valid always `Fits`.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Fit {
    /// Another `const`: as a property, it shows that the object is another variant.
    OtherTag,
    OtherKind,
    /// The right kind of value, with something wrong inside.
    Flawed,
    #[default]
    Fits,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Edit {
    pub(super) replacement: Option<Rc<Value>>,
    /// Edits to the items or properties of the replacement, or else of the value, by position.
    children: BTreeMap<usize, Rc<Edit>>,
}

impl Edit {
    pub(super) fn apply(&self, value: &mut Value) {
        if let Some(replacement) = &self.replacement {
            value.clone_from(replacement);
        }
        let descend = |(position, child)| {
            if let Some(edit) = self.children.get(&position) {
                edit.apply(child);
            }
        };
        match value {
            Value::Array(items) => items.iter_mut().enumerate().for_each(descend),
            Value::Object(map) => map.values_mut().enumerate().for_each(descend),
            _ => {}
        }
    }

    fn merge(this: &mut Rc<Self>, other: &Rc<Self>) {
        if Rc::ptr_eq(this, other) {
            return;
        }
        let this = Rc::make_mut(this);
        this.replacement = this.replacement.take().or_else(|| other.replacement.clone());
        for (position, edit) in &other.children {
            this.merge_child(*position, edit);
        }
    }

    fn merge_child(&mut self, position: usize, edit: &Rc<Self>) {
        Self::merge(self.children.entry(position).or_insert_with(|| edit.clone()), edit);
    }
}

#[derive(Clone, Default)]
pub(super) struct Plan {
    pub(super) fit: Fit,
    pub(super) edit: Option<Rc<Edit>>,
}

impl Plan {
    pub(super) fn unchanged(fit: Fit) -> Self {
        Self { fit, edit: None }
    }

    pub(super) fn replace(value: Rc<Value>) -> Self {
        Self { fit: Fit::Fits, edit: Some(Rc::new(Edit { replacement: Some(value), ..Edit::default() })) }
    }

    /// Adds the plan of another schema that applies as well.
    pub(super) fn and(&mut self, other: Self) {
        self.fit = self.fit.min(other.fit);
        if let Some(edit) = other.edit {
            Edit::merge(self.edit.get_or_insert_with(|| edit.clone()), &edit);
        }
    }

    /// Adds the plan for the item or property at `position`.
    pub(super) fn and_child(&mut self, position: usize, child: Self) {
        self.fit = self.fit.min(match child.fit {
            Fit::OtherTag => Fit::OtherKind,
            Fit::OtherKind | Fit::Flawed => Fit::Flawed,
            Fit::Fits => Fit::Fits,
        });
        if let Some(edit) = child.edit {
            Rc::make_mut(self.edit.get_or_insert_default()).merge_child(position, &edit);
        }
    }

    /// The plan of the branches that suit best, with no edit unless they all agree on it.
    pub(super) fn either(mut branches: Vec<Self>) -> Self {
        let fit = branches.iter().map(|branch| branch.fit).max().unwrap_or_default();
        branches.retain(|branch| branch.fit == fit && fit >= Fit::Flawed);
        let edit = branches.pop().and_then(|last| last.edit);
        let agreed = branches.iter().all(|branch| branch.edit == edit);
        Self { fit, edit: edit.filter(|_| agreed) }
    }
}
