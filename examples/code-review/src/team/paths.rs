//! Sets of paths, written as in `.gitignore`.

use globset::{GlobBuilder, GlobSet, GlobSetBuilder};
use serde::Deserialize;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(try_from = "Vec<String>")]
pub(super) struct Paths(GlobSet);

impl Paths {
    pub(super) fn contains(&self, path: &str) -> bool {
        self.0.is_match(path.trim_start_matches("./"))
    }
}

impl TryFrom<Vec<String>> for Paths {
    type Error = String;

    fn try_from(patterns: Vec<String>) -> Result<Self, String> {
        let mut set = GlobSetBuilder::new();
        for pattern in &patterns {
            if pattern.starts_with('!') {
                return Err(format!("`{pattern}`: a pattern cannot be negated"));
            }
            let name = pattern.trim_end_matches('/');
            let depth = if name.contains('/') { "" } else { "**/" };
            let name = name.trim_start_matches("./").trim_start_matches('/');
            let itself = (!pattern.ends_with('/')).then(|| format!("{depth}{name}"));
            for glob in itself.into_iter().chain([format!("{depth}{name}/**")]) {
                let glob = GlobBuilder::new(&glob).literal_separator(true).build();
                set.add(glob.map_err(|error| format!("`{pattern}`: {}", error.kind()))?);
            }
        }
        set.build().map(Self).map_err(|error| error.to_string())
    }
}
