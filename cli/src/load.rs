//! From the arguments to an agent and its dependencies.

use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::Args;
use serde_json::{Map, Value};
use typed_agent::spec::Spec;
use typed_agent::{Agent, text_file};

use crate::exit::Exit;

#[derive(Args)]
pub(crate) struct Source {
    /// The agent's YAML or JSON file
    spec: PathBuf,
    /// Use this model in place of the spec's, as `provider:name`
    #[arg(long, short)]
    model: Option<String>,
    /// The dependencies: a JSON object, or `@FILE` for one in a file
    #[arg(long, value_name = "JSON")]
    deps: Option<String>,
}

pub(crate) struct Loaded {
    pub(crate) spec: Spec,
    pub(crate) agent: Agent<Value, Value>,
    /// Those of `--deps`, which are not checked yet.
    pub(crate) given: Map<String, Value>,
}

impl Source {
    pub(crate) fn has_deps(&self) -> bool {
        self.deps.is_some()
    }

    pub(crate) fn load(&self) -> Result<Loaded, Exit> {
        let spec = Spec::read(&self.spec).map_err(Exit::mistake)?;
        let spec = self.model.iter().fold(spec, Spec::with_model);
        let built = spec.builder().map_err(Exit::mistake)?.build();
        let agent = built.with_context(|| self.spec.display().to_string()).map_err(Exit::Mistake)?;
        Ok(Loaded { spec, agent, given: self.deps.as_deref().map(deps).transpose()?.unwrap_or_default() })
    }
}

impl Loaded {
    /// The dependencies, where `--deps` has them all.
    pub(crate) fn deps(&self) -> Result<Value, Exit> {
        let deps = Value::from(self.given.clone());
        self.spec.check_deps(&deps).context("`--deps`").map_err(Exit::Mistake)?;
        Ok(deps)
    }
}

pub(crate) fn deps(argument: &str) -> Result<Map<String, Value>, Exit> {
    let read = || {
        let text = match argument.strip_prefix('@') {
            Some(path) => {
                text_file::read(Path::new(path), 1 << 20).with_context(|| format!("cannot read {path}"))?
            }
            None => argument.to_owned(),
        };
        anyhow::Ok(serde_json::from_str(&text)?)
    };
    read()
        .context(r#"`--deps` takes a JSON object, such as '{"user_name": "Ada"}', or @FILE"#)
        .map_err(Exit::Mistake)
}
