//! One value of each type. Reading takes no lock, since every request reads that of every tool.

use std::{any::Any, sync::OnceLock};

#[derive(Default)]
pub(super) struct Derived(OnceLock<Box<Entry>>);

struct Entry {
    value: Box<dyn Any + Send + Sync>,
    rest: Derived,
}

impl Derived {
    /// `make` may ask for another type. Of two threads that make one, both get the first.
    pub(super) fn get_or_make<T: Any + Send + Sync>(&self, make: impl FnOnce() -> T) -> &T {
        let (mut place, mut make, mut made) = (self, Some(make), None);
        loop {
            match place.0.get() {
                Some(entry) if let Some(value) = entry.value.downcast_ref() => return value,
                Some(entry) => place = &entry.rest,
                None => {
                    let new = |make| Box::new(Entry::of(make));
                    made = made.or_else(|| make.take().map(new)).and_then(|entry| place.0.set(entry).err());
                }
            }
        }
    }
}

impl Entry {
    fn of<T: Any + Send + Sync>(make: impl FnOnce() -> T) -> Self {
        Self { value: Box::new(make()), rest: Derived::default() }
    }
}

#[test]
fn each_type_is_made_once_even_from_within_another() {
    let derived = Derived::default();
    assert_eq!(derived.get_or_make(|| derived.get_or_make(|| 7_u8).to_string()), "7");
    assert_eq!((derived.get_or_make(|| 8_u8), &**derived.get_or_make(String::new)), (&7, "7"));
}
