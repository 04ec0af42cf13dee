//! The file tools as a model sees them.

use std::{io, sync::Arc};

use async_trait::async_trait;
use schemars::JsonSchema;
use serde::{Deserialize, de::DeserializeOwned};
use typed_agent_core::{RunContext, Tool, ToolError, Toolset, tool::ToolFailure};

use super::Files;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct List {
    /// The folder, from the root. By default, the root.
    #[serde(default)]
    path: String,
    /// The number of the first entry to show. By default, 1.
    from_entry: Option<usize>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Read {
    /// The file, from the root.
    path: String,
    /// The number of the first line to show. By default, 1.
    from_line: Option<usize>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Search {
    /// The exact text to find within a line.
    #[schemars(length(min = 1, max = 1000))]
    text: String,
    /// Whether `text` is a regular expression. Start that with `(?i)` to ignore case.
    #[serde(default)]
    regex: bool,
    /// The folder or file to search, from the root. By default, the root.
    #[serde(default)]
    path: String,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Write {
    /// The file, from the root. Missing folders are made.
    path: String,
    /// All of its text.
    text: String,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Edit {
    /// The file, from the root.
    path: String,
    /// The exact text to replace, without line numbers. It must be in the file once, unless `all` is set.
    #[schemars(length(min = 1))]
    old: String,
    /// What to put in its place.
    new: String,
    /// Whether to replace it everywhere in the file.
    #[serde(default)]
    all: bool,
}

impl Files {
    fn tool<Deps, Args, Fut>(
        &self,
        name: &str,
        description: &str,
        run: fn(Arc<Self>, Args) -> Fut,
    ) -> Tool<Deps>
    where
        Deps: Send + Sync + 'static,
        Args: DeserializeOwned + JsonSchema + 'static,
        Fut: Future<Output = io::Result<String>> + Send + 'static,
    {
        let files = Arc::new(self.clone());
        Tool::new(name, description, move |_ctx, args| {
            let answer = run(files, args);
            async { Ok(answer.await.map_err(|error| ToolFailure::new(error.to_string()))?) }
        })
    }
}

#[async_trait]
impl<Deps: Send + Sync + 'static> Toolset<Deps> for Files {
    async fn tools(&self, _ctx: &RunContext<Deps>) -> Result<Vec<Tool<Deps>>, ToolError> {
        Ok(self.fixed_tools().unwrap_or_default())
    }

    fn fixed_tools(&self) -> Option<Vec<Tool<Deps>>> {
        let most = self.max_lines;
        let generated =
            "Folders such as `.git`, `target` and `node_modules` are entered only if you name them.";
        let list =
            format!("List what is below a folder: {most} entries, the shallow ones first. {generated}");
        let read = format!("Read {most} lines of a text file, each after its number.");
        let search = format!("Find the lines that hold a text, {most} at most. {generated}");
        let mut tools = vec![
            self.tool("list_files", &list, |files, args: List| async move {
                files.list(&args.path, args.from_entry.unwrap_or(1)).await
            }),
            self.tool("read_file", &read, |files, args: Read| async move {
                files.read(&args.path, args.from_line.unwrap_or(1)).await
            }),
            self.tool("search_files", &search, |files, args: Search| async move {
                match args.regex {
                    true => files.search_pattern(&args.path, args.text).await,
                    false => files.search(&args.path, &args.text).await,
                }
            }),
        ];
        if !self.is_read_only {
            let changes = [
                self.tool(
                    "write_file",
                    "Make a text file, or replace one.",
                    |files, args: Write| async move { files.write(&args.path, args.text).await },
                ),
                self.tool("edit_file", "Replace a piece of a text file.", |files, args: Edit| async move {
                    files.edit(&args.path, args.old, args.new, args.all).await
                }),
            ];
            tools.extend(changes.map(Tool::sequential));
        }
        Some(tools)
    }
}
