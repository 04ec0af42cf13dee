//! A plan, files, commands and memory.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Deserialize;
use typed_agent_core::capability::Bundle;
use typed_agent_core::toolset::ToolsetExt;
use typed_agent_core::{RunContext, Toolset};
use typed_agent_toolkit::{Commands, ConfinedRunner, Files, FolderNotes, LocalRunner, Memory, Planning};

use crate::document::Place;
use crate::forms::{Seconds, Secret};
use crate::loading::{Loading, SpecDeps};
use crate::{Registry, SpecError};

/// Tools that list, read, search, write and edit the files under one folder.
#[derive(Deserialize, JsonSchema)]
struct FilesArgs {
    /// The folder, relative to this file.
    root: PathBuf,
    /// Leaves out the tools that write.
    #[serde(default)]
    read_only: bool,
    /// Whether each change waits for approval.
    #[serde(default)]
    approval: bool,
    /// Put before each tool's name, with `_`.
    tool_prefix: Option<String>,
    /// The largest file that is read, searched or written. The default is 1 MiB.
    max_file_bytes: Option<u64>,
    /// The most lines, names or matches in one answer. The default is 200.
    max_lines: Option<NonZeroUsize>,
    /// Where a line is cut when it is shown. The default is 1,000.
    max_line_bytes: Option<usize>,
    /// The most files and folders that one listing or search visits. The default is 20,000.
    max_entries: Option<usize>,
}

/// A tool that runs shell commands. Unless it is `confined`, it is no sandbox.
#[derive(Deserialize, JsonSchema)]
struct CommandsArgs {
    /// Where commands start, relative to this file.
    root: PathBuf,
    /// Runs them in bubblewrap, with no network and no writes outside the root.
    #[serde(default)]
    confined: bool,
    /// Whether each waits for approval. The default is yes, unless they are confined.
    approval: Option<bool>,
    /// Put before the tool's name, with `_`.
    tool_prefix: Option<String>,
    /// The most seconds for one command. The default is 120.
    timeout: Option<Seconds>,
    /// How much is kept of each output. The default is 16 KiB.
    max_output_bytes: Option<usize>,
    /// Variables for each command.
    #[serde(default)]
    env: BTreeMap<String, Secret>,
    /// The variables of this process that each command gets, where they are set.
    #[serde(default)]
    pass_env: Vec<String>,
    /// What confined commands can read besides the root and the system's folders.
    #[serde(default)]
    readable: Vec<PathBuf>,
}

/// Notes that the model keeps across conversations.
#[derive(Deserialize, JsonSchema)]
struct MemoryArgs {
    /// Where the notes are kept, relative to this file.
    folder: PathBuf,
    /// Whose notes they are, such as `"{{user_id}}"`.
    user: String,
    /// The most notes of one user. The default is 100.
    max_notes: Option<usize>,
    /// The largest note. The default is 16 KiB.
    max_note_bytes: Option<usize>,
}

pub(super) fn register<Deps: SpecDeps>(registry: Registry<Deps>) -> Registry<Deps> {
    registry
        .capability("Planning", |()| Ok(Planning::new()))
        .with("Files", files)
        .with("Commands", commands)
        .with("Memory", memory)
}

fn files<Deps: SpecDeps>(
    args: FilesArgs,
    place: &Place,
    loading: &mut Loading<'_, Deps>,
) -> Result<(), SpecError> {
    let files = Files::new(place.resolve(&args.root)).map_err(|error| place.at("root").error(error))?;
    let files = args.max_file_bytes.into_iter().fold(files, Files::max_file_bytes);
    let files = args.max_lines.map(NonZeroUsize::get).into_iter().fold(files, Files::max_lines);
    let files = args.max_line_bytes.into_iter().fold(files, Files::max_line_bytes);
    let files = args.max_entries.into_iter().fold(files, Files::max_entries);
    let reading = Toolset::<Deps>::fixed_tools(&files.clone().read_only()).unwrap_or_default();
    let files = if args.read_only { files.read_only() } else { files };
    let files = ToolsetExt::<Deps>::mapped(files, move |tool| {
        let only_reads = reading.iter().any(|other| other.definition().name == tool.definition().name);
        if args.approval && !only_reads { tool.requires_approval() } else { tool }
    });
    loading.add(bundle("Files", files, args.tool_prefix));
    Ok(())
}

fn commands<Deps: SpecDeps>(
    args: CommandsArgs,
    place: &Place,
    loading: &mut Loading<'_, Deps>,
) -> Result<(), SpecError> {
    let (root, env) = (place.resolve(&args.root), place.at("env").secrets(&args.env)?.into_iter());
    let no_root = |error| place.at("root").error(error);
    let commands = if args.confined {
        let runner = ConfinedRunner::new(root).map_err(no_root)?.pass_env(&args.pass_env);
        let runner = env.fold(runner, |runner, (name, value)| runner.env(name, value));
        Commands::new(args.readable.iter().fold(runner, |runner, path| runner.readable(place.resolve(path))))
    } else if args.readable.is_empty() {
        let runner = LocalRunner::new(root).map_err(no_root)?.pass_env(&args.pass_env);
        Commands::new(env.fold(runner, |runner, (name, value)| runner.env(name, value)))
    } else {
        return Err(place.at("readable").error("without `confined: true`, commands can read everything"));
    };
    let commands = args.approval.into_iter().fold(commands, Commands::approval);
    let commands = args.timeout.map(|Seconds(time)| time).into_iter().fold(commands, Commands::timeout);
    let commands = args.max_output_bytes.into_iter().fold(commands, Commands::max_output_bytes);
    loading.add(bundle("Commands", commands, args.tool_prefix));
    Ok(())
}

fn memory<Deps: SpecDeps>(
    args: MemoryArgs,
    place: &Place,
    loading: &mut Loading<'_, Deps>,
) -> Result<(), SpecError> {
    if args.user.trim().is_empty() {
        return Err(place.at("user").error("it is blank"));
    }
    let user = loading.template(&args.user, &place.at("user"))?;
    let store = FolderNotes::new(place.resolve(&args.folder));
    let memory = Memory::new(store, async move |ctx: RunContext<Deps>| Ok(user(ctx.deps())?));
    let memory = args.max_notes.into_iter().fold(memory, Memory::max_notes);
    loading.add(args.max_note_bytes.into_iter().fold(memory, Memory::max_note_bytes));
    Ok(())
}

fn bundle<Deps: SpecDeps>(name: &str, tools: impl Toolset<Deps>, prefix: Option<String>) -> Bundle<Deps> {
    match prefix {
        Some(prefix) => Bundle::new(name).toolset(tools.prefixed(prefix)),
        None => Bundle::new(name).toolset(tools),
    }
}
