//! The items of a stream while they are being made.
//!
//! Neither an event's index nor its id is reliable alone: some servers leave one out or repeat it,
//! and some give an item a new id in every event.

use std::collections::{HashMap, HashSet, VecDeque};

use serde_json::{Value, json};

use super::item::{kind, text};
use super::slot::{Lane, Slot};
use crate::wire::Accumulator;

/// What an event says of the item that it is about.
pub(super) struct Address {
    pub(super) index: Option<u64>,
    pub(super) id: Option<String>,
}

#[derive(Default)]
pub(super) struct Slots {
    slots: Vec<Slot>,
    by_index: HashMap<u64, usize>,
    by_id: HashMap<String, usize>,
}

impl Slots {
    pub(super) fn add(&mut self, address: Address, item: Value, out: &mut Accumulator) {
        self.open(address, item).start_call(out);
    }

    pub(super) fn delta(
        &mut self,
        address: Address,
        lane: Lane,
        entry: Option<u64>,
        delta: String,
        out: &mut Accumulator,
    ) {
        self.find_or_open(address, lane.kind).delta(lane, entry, delta, out);
    }

    /// Takes a call's whole arguments, which some servers send in place of deltas.
    pub(super) fn arguments(&mut self, address: Address, arguments: Option<Value>, out: &mut Accumulator) {
        if let Some(arguments) = arguments.filter(|arguments| text(arguments).is_some())
            && let Some(place) =
                self.find(&address, "function_call").filter(|place| !self.slots[*place].is_closed)
        {
            self.slots[place].update(json!({ "arguments": arguments }), out);
        }
    }

    pub(super) fn close(&mut self, address: Address, item: Value, out: &mut Accumulator) {
        let slot = self.find_or_open(address, kind(&item));
        if !slot.is_closed {
            slot.update(item, out);
            slot.is_closed = true;
        }
    }

    pub(super) fn are_closed(&self) -> bool {
        !self.slots.is_empty() && self.slots.iter().all(|slot| slot.is_closed)
    }

    /// Takes from the last event's output what the events before it left out. It may be empty, or
    /// have other ids and another order, so an item with a new id is the next of its type.
    pub(super) fn reconcile(&mut self, output: Vec<Value>, out: &mut Accumulator) {
        let by_id = |item: &Value| {
            let place = *self.by_id.get(text(&item["id"])?)?;
            (kind(&self.slots[place].item) == kind(item)).then_some(place)
        };
        let mut claimed = HashSet::new();
        let places: Vec<_> =
            output.iter().map(|item| by_id(item).filter(|place| claimed.insert(*place))).collect();
        let mut unclaimed: HashMap<String, VecDeque<usize>> = HashMap::new();
        for (place, slot) in self.slots.iter().enumerate().filter(|(place, _)| !claimed.contains(place)) {
            unclaimed.entry(kind(&slot.item).to_owned()).or_default().push_back(place);
        }
        let mut after = None;
        let mut ranks: Vec<_> = (0..self.slots.len()).map(Some).collect();
        for (item, place) in output.into_iter().zip(places) {
            let place = place.or_else(|| unclaimed.get_mut(kind(&item))?.pop_front());
            after = place.or(after);
            let slot = match place {
                Some(place) => &mut self.slots[place],
                None => {
                    ranks.push(after);
                    self.slots.push_mut(Slot::new(json!({ "type": kind(&item) })))
                }
            };
            slot.update(item, out);
        }
        // An item that was never streamed goes after the one that it follows in the output.
        let mut ranked: Vec<_> = ranks.into_iter().zip(self.slots.drain(..)).collect();
        ranked.sort_by_key(|(rank, _)| *rank);
        *self = Self { slots: ranked.into_iter().map(|(_, slot)| slot).collect(), ..Self::default() };
    }

    pub(super) fn into_items(mut self, out: &mut Accumulator) -> impl Iterator<Item = Value> + use<> {
        self.slots.iter_mut().for_each(|slot| slot.update(Value::Null, out));
        self.slots.into_iter().map(|slot| slot.item)
    }

    fn find(&self, address: &Address, of_kind: &str) -> Option<usize> {
        let by_index = address.index.and_then(|index| self.by_index.get(&index).copied());
        let by_id = address.id.as_ref().and_then(|id| self.by_id.get(id).copied());
        let fits = |place: &usize| kind(&self.slots[*place].item) == of_kind;
        let has_id = |place: &usize| {
            address.id.is_some() && self.slots[*place].item["id"].as_str() == address.id.as_deref()
        };
        let last = self.slots.len().checked_sub(1).filter(|_| address.index.is_none());
        let named = [by_index.filter(has_id), by_id].into_iter().flatten().find(fits);
        named.or_else(|| by_index.or(last).filter(|place| fits(place) && !self.slots[*place].is_closed))
    }

    fn find_or_open(&mut self, address: Address, of_kind: &str) -> &mut Slot {
        match self.find(&address, of_kind) {
            Some(place) => &mut self.slots[place],
            None => {
                let item = json!({ "type": of_kind, "id": address.id });
                self.open(address, item)
            }
        }
    }

    fn open(&mut self, address: Address, item: Value) -> &mut Slot {
        let place = self.slots.len();
        self.by_index.extend(address.index.map(|index| (index, place)));
        self.by_id.extend(address.id.map(|id| (id, place)));
        self.slots.push_mut(Slot::new(item))
    }
}
