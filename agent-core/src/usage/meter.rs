//! Counts a run's usage against its own limits, its parents' and those that it shares.

use std::sync::{
    Arc, Mutex, MutexGuard,
    atomic::{AtomicBool, Ordering},
};

use super::{Usage, UsageLimits};
use crate::{RunError, lock};

/// One set of limits for several runs together. Clones count into the same total.
///
/// ```
/// # use typed_agent_core as typed_agent;
/// use typed_agent::{SharedLimits, prelude::*, testing::TestModel};
///
/// # #[tokio::main] async fn main() {
/// let agent: Agent = Agent::new(TestModel::new());
/// let shared = SharedLimits::new(UsageLimits::new().requests(1));
/// assert!(agent.run("first").shared_limits(&shared).await.is_ok());
/// assert!(agent.run("second").shared_limits(&shared).await.is_err());
/// # }
/// ```
#[derive(Debug, Clone)]
pub struct SharedLimits(Arc<Account>);

#[derive(Debug)]
struct Account {
    limits: UsageLimits,
    used: Mutex<Usage>,
    /// Whether the one request beyond the limits is taken.
    overdrawn: AtomicBool,
}

impl SharedLimits {
    /// Limits of which nothing is used yet.
    pub fn new(limits: UsageLimits) -> Self {
        Self::starting_at(limits, Usage::default())
    }

    /// Limits of which `used` is already spent, for work that goes on after a restart.
    pub fn starting_at(limits: UsageLimits, used: Usage) -> Self {
        Self(Arc::new(Account { limits, used: Mutex::new(used), overdrawn: AtomicBool::new(false) }))
    }

    /// What the runs have used together.
    pub fn usage(&self) -> Usage {
        *lock(&self.0.used)
    }
}

pub(crate) struct Meter {
    own: SharedLimits,
    /// Every account, its own too, once each and by address, so that locking them cannot deadlock.
    all: Vec<SharedLimits>,
    /// Those that allow this run a last answer. A parent's allows only the parent one.
    lenient: Vec<SharedLimits>,
}

impl Meter {
    pub(crate) fn new(
        limits: UsageLimits,
        used: Usage,
        mut all: Vec<SharedLimits>,
        parents: Vec<SharedLimits>,
    ) -> Self {
        let own = SharedLimits::starting_at(limits, used);
        all.push(own.clone());
        let lenient = all.iter().filter(|account| account.0.limits.answer_at_limit).cloned().collect();
        all.extend(parents);
        all.sort_by_key(|account| Arc::as_ptr(&account.0));
        all.dedup_by_key(|account| Arc::as_ptr(&account.0));
        Self { own, all, lenient }
    }

    pub(crate) fn usage(&self) -> Usage {
        self.own.usage()
    }

    pub(crate) fn accounts(&self) -> &[SharedLimits] {
        &self.all
    }

    pub(crate) fn answers_at_limit(&self) -> bool {
        !self.lenient.is_empty()
    }

    /// Whether a last request may be made. Each account that is full allows one, to one run.
    pub(crate) fn grant_last_request(&self) -> bool {
        let is_lenient =
            |account: &&SharedLimits| self.lenient.iter().any(|other| Arc::ptr_eq(&other.0, &account.0));
        let full = self
            .all
            .iter()
            .filter(|account| account.0.limits.check(account.usage(), Usage::of_request()).is_err());
        self.answers_at_limit()
            && full.clone().all(|account| is_lenient(&account))
            && full.into_iter().all(|account| !account.0.overdrawn.swap(true, Ordering::Relaxed))
    }

    /// Fails if any account is past its limits, or has no room for `more`.
    pub(crate) fn check(&self, more: Usage) -> Result<(), RunError> {
        self.admit(self.all.iter().map(SharedLimits::usage), more)
    }

    /// `used` has an item for each account. The error remembers those that are full.
    fn admit(&self, used: impl Iterator<Item = Usage>, more: Usage) -> Result<(), RunError> {
        let accounts = self.all.iter().zip(used);
        let mut full =
            accounts.filter_map(|(account, used)| Some((account, account.0.limits.check(used, more).err()?)));
        let Some((first, error)) = full.next() else { return Ok(()) };
        Err(error.with_reached(full.map(|(account, _)| account).chain([first]).cloned().collect()))
    }

    pub(crate) fn counts_into(&self, account: &SharedLimits) -> bool {
        self.all.iter().any(|other| Arc::ptr_eq(&other.0, &account.0))
    }

    /// Checks and counts in one step, so that concurrent runs cannot both take the last request.
    pub(crate) fn reserve(&self, more: Usage) -> Result<(), RunError> {
        let mut locked: Vec<MutexGuard<'_, Usage>> =
            self.all.iter().map(|account| lock(&account.0.used)).collect();
        self.admit(locked.iter().map(|used| **used), more)?;
        locked.iter_mut().for_each(|used| **used += more);
        Ok(())
    }

    pub(crate) fn add(&self, more: Usage) {
        self.all.iter().for_each(|account| *lock(&account.0.used) += more);
    }
}
