//! `${VARIABLE}`, in the spellings of each editor.

use std::path::{MAIN_SEPARATOR_STR, Path};

use crate::McpError;

pub(super) fn from_environment(name: &str) -> Option<String> {
    std::env::var(name).ok()
}

pub(super) struct Variables<'a> {
    folder: &'a Path,
    lookup: &'a dyn Fn(&str) -> Option<String>,
    substituted: Vec<String>,
}

impl<'a> Variables<'a> {
    pub(super) fn new(folder: &'a Path, lookup: &'a dyn Fn(&str) -> Option<String>) -> Self {
        Self { folder, lookup, substituted: Vec::new() }
    }

    /// The values that were put in, any of which may be secret.
    pub(super) fn into_substituted(self) -> Vec<String> {
        self.substituted
    }

    /// A value is not expanded again. A variable of the server's `own` is left for it to expand, as
    /// `mcp-remote` and shells do, which keeps the value out of the list of processes.
    pub(super) fn expand(&mut self, text: &str, own: &[(String, String)]) -> Result<String, McpError> {
        let (mut expanded, mut rest) = (String::new(), text);
        while let Some((before, after)) = rest.split_once("${")
            && let Some((inside, after)) = after.split_once('}')
        {
            let is_own = own.iter().any(|(name, _)| name == inside) && (self.lookup)(inside).is_none();
            let value = if is_own { None } else { self.value(inside)? };
            expanded += before;
            expanded += &value.unwrap_or_else(|| format!("${{{inside}}}"));
            rest = after;
        }
        Ok(expanded + rest)
    }

    /// `None` if this names no variable.
    fn value(&mut self, inside: &str) -> Result<Option<String>, McpError> {
        let path = |path: Option<&Path>| Ok(path.map(|path| path.display().to_string()));
        let (name, default) =
            inside.split_once(":-").map_or((inside, None), |(name, default)| (name, Some(default)));
        let name = match name.split_once(':').unwrap_or(("", name)) {
            ("", "workspaceFolder" | "workspaceRoot") => return path(Some(self.folder)),
            ("", "workspaceFolderBasename") => return path(self.folder.file_name().map(Path::new)),
            ("", "userHome") => return path(std::env::home_dir().as_deref()),
            ("", "pathSeparator" | "/") => return Ok(Some(MAIN_SEPARATOR_STR.to_owned())),
            // An editor would ask for it.
            ("input", id) => id.to_ascii_uppercase().replace(|c: char| !c.is_ascii_alphanumeric(), "_"),
            ("" | "env", name) if is_name(name) => name.to_owned(),
            _ => return Ok(None),
        };
        match ((self.lookup)(&name), default) {
            (Some(value), _) if default.is_none() || !value.is_empty() => {
                self.substituted.push(value.clone());
                Ok(Some(value))
            }
            (_, Some(default)) => Ok(Some(default.to_owned())),
            (_, None) => Err(McpError::config(format!(
                "the variable {name} is not set. Set it, or give a default as in ${{{name}:-default}}"
            ))),
        }
    }
}

fn is_name(text: &str) -> bool {
    text.starts_with(|c: char| !c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}
