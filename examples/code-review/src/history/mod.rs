//! The counts of past reviews, one line of JSON each. No code, path or message is kept.

mod trends;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Write};
use std::path::PathBuf;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

pub use self::trends::Trends;
use crate::change::{Change, Side};
use crate::report::Report;
use crate::text::{digest, variable};

const VERSION: u32 = 1;

/// Where reviews are recorded, for [`Trends`]. Many processes can share one.
#[derive(Clone, Debug)]
pub struct History {
    folder: PathBuf,
}

#[derive(Serialize, Deserialize)]
struct Record {
    version: u32,
    time: Timestamp,
    /// A hash of the change, so that to review it again does not count it twice.
    change: String,
    verdict: String,
    /// Counts by category, then by severity.
    findings: BTreeMap<String, BTreeMap<String, u32>>,
}

impl History {
    /// The history in this folder, which is made when it is first needed.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into() }
    }

    /// The history in `CODE_REVIEW_DATA_DIR`, or else in the user's data folder, if a variable names one.
    pub fn from_env() -> Option<Self> {
        let under = |name, rest| variable(name).map(|folder| PathBuf::from(folder).join(rest));
        let folder = variable("CODE_REVIEW_DATA_DIR")
            .map(PathBuf::from)
            .or_else(|| under("XDG_DATA_HOME", "code-review"))
            .or_else(|| under("LOCALAPPDATA", "code-review"))
            .or_else(|| under("HOME", ".local/share/code-review"));
        folder.map(Self::new)
    }

    fn path(&self) -> PathBuf {
        self.folder.join("reviews.jsonl")
    }

    fn named(&self, error: &io::Error) -> io::Error {
        io::Error::new(error.kind(), format!("{}: {error}", self.path().display()))
    }

    pub(crate) fn record(&self, change: &Change, report: &Report) -> io::Result<()> {
        let mut findings = BTreeMap::<_, BTreeMap<_, _>>::new();
        for finding in &report.findings {
            *findings
                .entry(finding.category.to_string())
                .or_default()
                .entry(finding.severity.to_string())
                .or_default() += 1;
        }
        let change = digest(change.files.iter().flat_map(|file| {
            let changed = file.lines().filter(|line| line.side != Side::Context);
            [file.path.as_str()].into_iter().chain(changed.map(|line| line.text.as_str()))
        }));
        let verdict = report.verdict.to_string();
        let record = Record { version: VERSION, time: Timestamp::now(), change, verdict, findings };
        // One write keeps processes apart, and the break before it ends a line that a crash cut short.
        let line = format!("\n{}", serde_json::to_string(&record)?);
        fs::create_dir_all(&self.folder)
            .and_then(|()| File::options().create(true).append(true).open(self.path()))
            .and_then(|mut file| file.write_all(line.as_bytes()))
            .map_err(|error| self.named(&error))
    }

    /// The findings of this week and the weeks before it, `weeks` in all.
    ///
    /// # Errors
    /// When the file is there, but cannot be read.
    pub fn trends(&self, weeks: u16) -> io::Result<Trends> {
        let (mut newest, mut unreadable) = (BTreeMap::new(), 0);
        let file = match File::open(self.path()) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            file => Some(file.map_err(|error| self.named(&error))?),
        };
        for line in file.into_iter().flat_map(|file| BufReader::new(file).split(b'\n')) {
            let line = line.map_err(|error| self.named(&error))?;
            let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line).trim_ascii();
            match serde_json::from_slice::<Record>(line) {
                Ok(record) if record.version == VERSION => _ = newest.insert(record.change.clone(), record),
                _ => unreadable += usize::from(!line.is_empty()),
            }
        }
        Ok(Trends::new(newest.values(), weeks, unreadable))
    }
}
