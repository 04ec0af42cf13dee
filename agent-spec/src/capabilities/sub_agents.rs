//! Specs within a spec.

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::Value;
use typed_agent_core::capability::Bundle;
use typed_agent_toolkit::SubAgents;

use crate::document::Place;
use crate::file::File;
use crate::forms::Form;
use crate::loading::{Loading, SpecDeps};
use crate::{Registry, Spec, SpecError};

const MAX_LEVELS: usize = 8;
/// Files that each name the next many times would multiply.
const MAX_AGENTS: usize = 100;

/// Other agents that the model can hand a task to.
#[derive(Deserialize, JsonSchema)]
struct SubAgentsArgs {
    /// Each is a spec with a `name` and a `description`, or the path of one, relative to this file.
    #[schemars(with = "Vec<Form<String, File>>")]
    agents: Vec<Value>,
    /// How many levels of sub-agents may run below this agent. The default is 2.
    max_depth: Option<u32>,
}

pub(super) fn register<Deps: SpecDeps>(registry: Registry<Deps>) -> Registry<Deps> {
    registry.with("SubAgents", sub_agents)
}

fn sub_agents<Deps: SpecDeps>(
    args: SubAgentsArgs,
    place: &Place,
    loading: &mut Loading<'_, Deps>,
) -> Result<(), SpecError> {
    let (mut team, mut names) = (SubAgents::new(), Vec::new());
    for (index, given) in args.agents.iter().enumerate() {
        let place = place.at("agents").at(index);
        let mut lineage = loading.lineage.clone();
        lineage.level += 1;
        lineage.model = Some(loading.model.clone());
        if lineage.level > MAX_LEVELS {
            return Err(
                place.error(format!("they nest more than {MAX_LEVELS} deep. Does a file name itself?"))
            );
        }
        if lineage.agents.replace(lineage.agents.get() + 1) >= MAX_AGENTS {
            return Err(place.error(format!("there are more than {MAX_AGENTS} in all")));
        }
        let mut spec = match given {
            Value::String(path) => Spec::read(place.resolve(path))
                .map_err(|error| if error.line.is_none() { place.error(error) } else { error })?,
            inline => Spec::from_value(inline, place.clone())?,
        };
        // It gets the same dependencies, so it has their names to be checked against, and their defaults.
        if let (None, Some(schema)) = (&spec.deps_schema, &loading.spec.deps_schema) {
            spec.check_templates(schema.as_value())?;
            spec.deps_schema = Some(schema.clone());
        }
        let (Some(name), Some(description)) = (&spec.file.name, &spec.file.description) else {
            return Err(spec.place.error("a sub-agent needs a `name` and a `description`, to be chosen by"));
        };
        if names.contains(name) {
            return Err(place.error(format!("two are named `{name}`")));
        }
        names.push(name.clone());
        let builder = Loading::new(&spec, loading.registry, lineage)?.finish::<Value>()?;
        team = team.agent(name, description, &builder.build().map_err(|error| spec.place.error(error))?);
        loading.lineage.needs.borrow_mut().push(Box::new(move |deps| spec.check_deps(deps)));
    }
    loading
        .add(Bundle::new("SubAgents").toolset(args.max_depth.into_iter().fold(team, SubAgents::max_depth)));
    Ok(())
}
