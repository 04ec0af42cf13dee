//! Counts each model request and tool call as it starts, in a file that outlives the process.

use std::collections::{BTreeMap, HashMap};
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;

use crate::Fallible;
use crate::node::STEPS;

#[derive(Clone)]
pub(crate) struct Journal(Arc<File>);

impl Journal {
    pub(crate) fn open(folder: &Path) -> io::Result<Self> {
        Ok(Self(Arc::new(File::options().create(true).append(true).open(folder.join("journal"))?)))
    }

    /// One write for a line, so that those of several processes do not mix.
    fn add(&self, job: u64, entry: &str) -> io::Result<()> {
        (&*self.0).write_all(format!("{job} {} {entry}\n", std::process::id()).as_bytes())
    }

    /// A worker has taken the job.
    pub(crate) fn turn(&self, job: u64) -> io::Result<()> {
        self.add(job, "turn")
    }

    pub(crate) fn step(&self, job: u64, step: u64, call_id: &str) -> io::Result<()> {
        self.add(job, &format!("{step} {call_id}"))
    }
}

/// What was done for one job.
#[derive(Debug, Default)]
pub(crate) struct Work {
    /// The steps that each worker started, in order.
    turns: Vec<(String, Vec<u64>)>,
    call_ids: BTreeMap<u64, Vec<String>>,
}

pub(crate) fn read(folder: &Path) -> Fallible<HashMap<u64, Work>> {
    let mut jobs = HashMap::<u64, Work>::new();
    for line in fs::read_to_string(folder.join("journal"))?.lines() {
        match Vec::from_iter(line.split(' '))[..] {
            [job, process, "turn"] => {
                jobs.entry(job.parse()?).or_default().turns.push((process.into(), vec![]))
            }
            [job, process, step, call_id] => {
                let work = jobs.entry(job.parse()?).or_default();
                let turn = work.turns.iter_mut().rfind(|(known, _)| known == process);
                turn.ok_or("a step outside any turn")?.1.push(step.parse()?);
                work.call_ids.entry(step.parse()?).or_default().push(call_id.into());
            }
            _ => return Err(format!("the journal has the line {line:?}").into()),
        }
    }
    Ok(jobs)
}

impl Work {
    pub(crate) fn takeovers(&self) -> usize {
        self.turns.len().saturating_sub(1)
    }

    pub(crate) fn repeats(&self) -> usize {
        self.call_ids.values().map(|starts| starts.len() - 1).sum()
    }

    /// A worker starts a step only once the one before is saved. So all that the next worker may repeat
    /// is the last step that was started.
    pub(crate) fn check(&self) -> Result<(), &'static str> {
        let mut turns = Vec::from_iter(self.turns.iter().map(|(_, steps)| steps).filter(|it| !it.is_empty()));
        turns.sort();
        if !self.call_ids.keys().copied().eq(0..STEPS) {
            Err("a step is missing")
        } else if !turns.iter().all(|steps| steps.is_sorted_by(|one, next| one + 1 == *next)) {
            Err("one worker repeated a step")
        } else if !turns.is_sorted_by(|one, next| one.last() <= next.first()) {
            Err("a saved step was repeated")
        } else if self.call_ids.values().any(|ids| ids.iter().any(|id| Some(id) != ids.first())) {
            Err("a tool ran again with another id")
        } else {
            Ok(())
        }
    }
}
