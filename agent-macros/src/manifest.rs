//! The name under which the user's manifest depends on a package.
//!
//! It reads the events of Cargo's own TOML parser. A crate that builds a document from them would
//! put three more into the tree of every user.

use std::{
    env, fs,
    path::{Path, PathBuf},
};

use toml_parser::{
    Source,
    parser::{Event, EventKind, parse_document},
};

/// Each value of a TOML text, with the keys that lead to it.
type Values = Vec<(Vec<String>, String)>;

/// The name in code of the first of `packages` that the crate being compiled has.
pub(crate) fn crate_name(packages: &[&str]) -> Option<String> {
    let folder = PathBuf::from(env::var_os("CARGO_MANIFEST_DIR")?);
    let own = read(&folder)?;
    let named_root = find(&own, &["package", "workspace"]).map(|root| folder.join(root));
    let is_root =
        |values: &Values| values.iter().any(|(keys, _)| keys.first().is_some_and(|key| key == "workspace"));
    let workspace = named_root.as_ref().unwrap_or(&folder).ancestors().filter_map(read).find(is_root);
    let name = packages.iter().find_map(|package| name_of(package, &own, workspace.as_ref()))?;
    Some(name.replace('-', "_"))
}

fn name_of<'a>(package: &str, own: &'a Values, workspace: Option<&Values>) -> Option<&'a str> {
    let dependency = own.iter().find_map(|(keys, _)| {
        let keys = Vec::from_iter(keys.iter().map(String::as_str));
        let at = if keys.first() == Some(&"target") { 2 } else { 0 };
        let (table, name) = (*keys.get(at)?, *keys.get(at + 1)?);
        let field = |field| find(own, &[&keys[..at + 2], &[field]].concat());
        let real = match field("workspace") {
            Some(_) => workspace.and_then(|root| find(root, &["workspace", "dependencies", name, "package"])),
            None => field("package"),
        };
        (matches!(table, "dependencies" | "dev-dependencies") && real.unwrap_or(name) == package)
            .then_some(name)
    });
    dependency.or_else(|| find(own, &["package", "name"]).filter(|name| *name == package))
}

fn find<'a>(values: &'a Values, keys: &[&str]) -> Option<&'a str> {
    values.iter().find(|(found, _)| found == keys).map(|(_, value)| value.as_str())
}

fn read(folder: &Path) -> Option<Values> {
    fs::read_to_string(folder.join("Cargo.toml")).ok().map(|text| parse(&text))
}

/// A table counts as an empty value, so that an empty one is seen too.
fn parse(text: &str) -> Values {
    let (source, mut events) = (Source::new(text), Vec::<Event>::new());
    parse_document(&source.lex().into_vec(), &mut events, &mut ());
    // `open` has the number of keys of each table or array that is not closed.
    let (mut values, mut keys, mut open) = (Values::new(), Vec::new(), Vec::new());
    for event in events {
        let (raw, mut text) = (source.get(event), String::new());
        match event.kind() {
            EventKind::StdTableOpen | EventKind::ArrayTableOpen => (keys, open) = Default::default(),
            EventKind::StdTableClose | EventKind::ArrayTableClose => {
                open.push(keys.len());
                values.push((keys.clone(), text));
            }
            EventKind::InlineTableOpen | EventKind::ArrayOpen => open.push(keys.len()),
            EventKind::InlineTableClose | EventKind::ArrayClose => {
                open.pop();
                keys.truncate(open.last().copied().unwrap_or(0));
            }
            EventKind::SimpleKey => {
                raw.inspect(|raw| raw.decode_key(&mut text, &mut ()));
                keys.push(text);
            }
            EventKind::Scalar => {
                raw.inspect(|raw| _ = raw.decode_scalar(&mut text, &mut ()));
                values.push((keys.clone(), text));
                keys.truncate(open.last().copied().unwrap_or(0));
            }
            _ => {}
        }
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dependency_is_found_however_the_manifest_spells_it() {
        let root = parse("[workspace.dependencies]\nagents = { package = 'typed-agent', version = '1' }");
        for (manifest, expected) in [
            ("[dependencies]\nserde = '1'\ntyped-agent = '1'", Some("typed-agent")),
            (
                "\u{feff}[dependencies]\r\nta = { features = ['a', 'b'], package = \"typed-agent\" }\r\n",
                Some("ta"),
            ),
            ("[dependencies]\nta = {\n  version = '1',\n  package = 'typed-agent',\n}", Some("ta")),
            ("[[bin]]\nname = 'x'\n[dev-dependencies.\"ta\"]\npackage = 'typed-agent'", Some("ta")),
            ("[target.'cfg(unix)'.dependencies]\nta.package = 'typed-agent'", Some("ta")),
            ("[dependencies]\nagents.workspace = true", Some("agents")),
            ("[package]\nname = 'typed-agent'", Some("typed-agent")),
            ("[dependencies]\ntyped-agent = { package = 'other' }", None),
            ("[build-dependencies]\nta = { package = 'typed-agent' }\n[features]\ntyped-agent = ['x']", None),
        ] {
            assert_eq!(name_of("typed-agent", &parse(manifest), Some(&root)), expected, "{manifest}");
        }
    }
}
