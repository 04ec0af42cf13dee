//! Reads the chosen profile from AWS's shared files.

use std::{cell::OnceCell, path::PathBuf};

use super::variable;
use crate::{media, provider::clean};

/// The settings of the profile that `AWS_PROFILE` names. The files are read only if one is asked for.
#[derive(Default)]
pub(super) struct Profile(OnceCell<Vec<(String, String)>>);

impl Profile {
    pub(super) fn get(&self, key: &str) -> Option<String> {
        let settings = self.0.get_or_init(|| {
            let name = variable("AWS_PROFILE").unwrap_or_else(|| "default".to_owned());
            // The last value wins, and the credentials file has the last word.
            let files = [("AWS_CONFIG_FILE", "config"), ("AWS_SHARED_CREDENTIALS_FILE", "credentials")];
            let texts = files.into_iter().filter_map(|(path_variable, file)| read(path_variable, file));
            texts.flat_map(|text| section(&text, &name)).collect()
        });
        settings.iter().rfind(|(name, _)| name.eq_ignore_ascii_case(key)).map(|(_, value)| value.clone())
    }
}

fn read(path_variable: &str, file: &str) -> Option<String> {
    let path = variable(path_variable).unwrap_or_else(|| format!("~/.aws/{file}"));
    let path = match path.strip_prefix("~/") {
        Some(rest) => std::env::home_dir()?.join(rest),
        None => PathBuf::from(path),
    };
    // A device or a pipe might never end.
    path.is_file().then(|| std::fs::read(path).ok())?.map(|bytes| media::text(&bytes))
}

fn section(text: &str, profile: &str) -> Vec<(String, String)> {
    let (mut settings, mut is_inside) = (Vec::new(), false);
    // The indent of a key with no value, under which deeper lines are another service's settings.
    let mut parent = None;
    for line in text.lines() {
        let (indent, line) = (line.len() - line.trim_start().len(), line.trim());
        if let Some((title, _)) = line.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
            let title = title.trim();
            is_inside = title.strip_prefix("profile ").unwrap_or(title).trim() == profile;
            parent = None;
        } else if let Some((key, value)) = line.split_once('=')
            && is_inside
            && !line.starts_with(['#', ';'])
            && parent.is_none_or(|parent| indent <= parent)
        {
            // None of the values that are wanted holds a space, so what follows one is a comment.
            let value = value.split_whitespace().next().and_then(clean);
            parent = value.is_none().then_some(indent);
            settings.extend(value.map(|value| (key.trim().to_owned(), value)));
        }
    }
    settings
}
