//! The report as JSON, which is also the form of a baseline.

use std::sync::atomic::{AtomicU64, Ordering};
use std::{fs, io, io::Write, path::Path, time::Duration};

use serde::Deserialize;
use serde_json::json;
use typed_agent_core::text_file;

use crate::file::{Mistake, VERSION, Version};
use crate::{EvalError, Report, Row};

const LARGEST_FILE: u64 = 256 << 20;

/// The totals in the file are for other readers. Here they come from the rows.
#[derive(Deserialize)]
#[serde(expecting = "a report")]
struct Saved {
    #[serde(rename = "version")]
    _version: Version,
    name: String,
    #[serde(with = "seconds")]
    seconds: Duration,
    rows: Vec<Row>,
}

impl Report {
    /// Indented JSON, with the format's version, the totals and every row.
    pub fn to_json(&self) -> String {
        let json = json!({
            "version": VERSION,
            "name": self.name,
            "pass_rate": self.pass_rate(),
            "scores": self.scores(),
            "usage": self.usage(),
            "judge_usage": self.judge_usage(),
            "seconds": self.duration.as_secs_f64(),
            "rows": self.rows,
        });
        format!("{json:#}\n")
    }

    /// Writes [the JSON](Self::to_json) to a file, whole or not at all, and makes its folder.
    ///
    /// # Errors
    /// When it cannot be written, or could not be [read](Self::read) again.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), EvalError> {
        let (path, json) = (path.as_ref(), self.to_json());
        let fail = |cause: String| EvalError::about("save the report to", Some(path), cause);
        if json.len() as u64 > LARGEST_FILE {
            return Err(fail(format!("it is larger than the limit of {LARGEST_FILE} bytes")));
        }
        parse(&json).map(drop).map_err(|mistake| fail(format!("it could not be read again: {mistake}")))?;
        replace(path, &json).map_err(|error| fail(error.to_string()))
    }

    /// Reads a [saved](Self::save) report, of up to 256 MiB.
    ///
    /// # Errors
    /// When it is missing, damaged or of a later version. The error names the file, the line and the cause.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, EvalError> {
        let path = path.as_ref();
        let report = text_file::read(path, LARGEST_FILE).map_err(Mistake::new).and_then(|text| parse(&text));
        report.map_err(|mistake| EvalError::about("read the report", Some(path), mistake))
    }
}

fn parse(json: &str) -> Result<Report, Mistake> {
    let Saved { name, seconds, rows, .. } = serde_json::from_str(json)?;
    Ok(Report { name, rows, duration: seconds })
}

fn replace(path: &Path, json: &str) -> io::Result<()> {
    static DRAFTS: AtomicU64 = AtomicU64::new(0);
    // A rename would put a file in the place of a link, a pipe or a device.
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return fs::write(path, json);
    }
    let path = &path.canonicalize().unwrap_or_else(|_| path.to_owned());
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let number = DRAFTS.fetch_add(1, Ordering::Relaxed);
    let draft = path.with_added_extension(format!("{}-{number}.tmp", std::process::id()));
    let mut file = fs::File::create_new(&draft)?;
    let written = file.write_all(json.as_bytes()).and_then(|()| file.sync_all());
    written.and_then(|()| fs::rename(&draft, path)).inspect_err(|_| _ = fs::remove_file(&draft))
}

pub(super) mod seconds {
    use std::time::Duration;

    use serde::{Deserialize, Deserializer, Serializer, de::Error};

    pub(crate) fn serialize<S: Serializer>(duration: &Duration, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_f64(duration.as_secs_f64())
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Duration, D::Error> {
        Duration::try_from_secs_f64(f64::deserialize(from)?).map_err(D::Error::custom)
    }
}
