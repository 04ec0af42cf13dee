//! The files of recorded traffic.

use std::{
    fs,
    hash::{DefaultHasher, Hash, Hasher},
    path::{Path, PathBuf},
};

use base64::{Engine, engine::general_purpose::STANDARD};
use serde::Deserialize;
use serde_json::Value;

#[derive(Deserialize)]
pub(crate) struct Recording {
    #[serde(skip)]
    pub(crate) folder: String,
    #[serde(skip)]
    pub(crate) name: String,
    pub(crate) service: String,
    pub(crate) exchanges: Vec<Exchange>,
}

#[derive(Deserialize)]
pub(crate) struct Exchange {
    pub(crate) request: Request,
    pub(crate) response: Response,
    pub(crate) expect: Value,
}

#[derive(Deserialize)]
pub(crate) struct Request {
    pub(crate) method: String,
    pub(crate) path: String,
    #[serde(default)]
    pub(crate) body: Value,
}

#[derive(Deserialize)]
pub(crate) struct Response {
    pub(crate) status: u16,
    pub(crate) content_type: Option<String>,
    pub(crate) retry_after: Option<Value>,
    body: Option<String>,
    body_base64: Option<String>,
}

impl Response {
    pub(crate) fn bytes(&self) -> Vec<u8> {
        match &self.body_base64 {
            Some(encoded) => STANDARD.decode(encoded).unwrap(),
            None => self.body.clone().unwrap_or_default().into_bytes(),
        }
    }
}

impl Recording {
    /// The exchanges of each call of a model: a request, and the polls that follow it.
    pub(crate) fn calls(&self) -> impl Iterator<Item = &[Exchange]> {
        self.exchanges.chunk_by(|_, next| next.request.method == "GET")
    }

    pub(crate) fn seed(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.name.hash(&mut hasher);
        hasher.finish()
    }
}

/// Every recording, or none if the test is to be skipped.
pub(crate) fn load() -> Option<Vec<Recording>> {
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let root =
        repository.join(std::env::var_os("RECORDINGS").unwrap_or_else(|| "../shared/recordings".into()));
    if !root.is_dir() {
        return test_skip::skip(
            "shared",
            &format!("there are no recordings in {}; set RECORDINGS", root.display()),
        );
    }
    let files = entries(&root).into_iter().filter(|path| path.is_dir()).flat_map(|folder| entries(&folder));
    Some(
        files
            .filter(|path| path.extension().is_some_and(|extension| extension == "json"))
            .map(read)
            .collect(),
    )
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

fn read(path: PathBuf) -> Recording {
    let recording = serde_json::from_slice(&fs::read(&path).unwrap());
    let recording: Recording = recording.unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let folder = path.parent().unwrap().file_name().unwrap().to_string_lossy().into_owned();
    Recording { name: format!("{folder}/{}", path.file_stem().unwrap().display()), folder, ..recording }
}
