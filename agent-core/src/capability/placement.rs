//! The order of an agent's capabilities.

use std::sync::Arc;

use super::Capability;

/// Where a capability wants to stand. Others are named by their [`name`](Capability::name); a wish
/// about one that the agent lacks is ignored, unless it is [required](Self::requires).
///
/// Wishes that contradict each other fail `build`.
///
/// ```
/// # use typed_agent_core::capability::Placement;
/// let placement = Placement::new().requires("auth").inside("auth");
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[must_use]
pub struct Placement {
    tier: Tier,
    inside: Vec<String>,
    outside: Vec<String>,
    requires: Vec<String>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Tier {
    Outermost,
    #[default]
    Between,
    Innermost,
}

impl Placement {
    /// No wish: capabilities nest in the order in which they were added, the first outermost.
    pub fn new() -> Self {
        Self::default()
    }

    /// Outside all that do not ask for the same.
    pub fn outermost(self) -> Self {
        Self { tier: Tier::Outermost, ..self }
    }

    /// Inside all that do not ask for the same.
    pub fn innermost(self) -> Self {
        Self { tier: Tier::Innermost, ..self }
    }

    /// Inside the capability of this name.
    pub fn inside(mut self, name: impl Into<String>) -> Self {
        self.inside.push(name.into());
        self
    }

    /// Outside the capability of this name.
    pub fn outside(mut self, name: impl Into<String>) -> Self {
        self.outside.push(name.into());
        self
    }

    /// Fails `build` unless the agent has a capability of this name.
    pub fn requires(mut self, name: impl Into<String>) -> Self {
        self.requires.push(name.into());
        self
    }
}

struct Placed<Deps> {
    capability: Arc<dyn Capability<Deps>>,
    name: String,
    wishes: Placement,
}

impl<Deps> Placed<Deps> {
    fn must_wrap(&self, other: &Self) -> bool {
        self.wishes.tier < other.wishes.tier
            || self.wishes.outside.contains(&other.name)
            || other.wishes.inside.contains(&self.name)
    }
}

/// Outermost first. At each place stands the first one added that nothing else must wrap.
pub(crate) fn order<Deps: Send + Sync + 'static>(
    capabilities: Vec<Arc<dyn Capability<Deps>>>,
) -> Result<Vec<Arc<dyn Capability<Deps>>>, String> {
    let place = |capability: Arc<dyn Capability<Deps>>| Placed {
        name: capability.name().to_owned(),
        wishes: capability.placement(),
        capability,
    };
    let mut left: Vec<Placed<Deps>> = capabilities.into_iter().map(place).collect();
    for Placed { name, wishes, .. } in &left {
        if let Some(missing) =
            wishes.requires.iter().find(|required| left.iter().all(|other| other.name != **required))
        {
            return Err(format!("capability `{name}` requires capability `{missing}`. Add it."));
        }
    }
    let mut ordered = Vec::with_capacity(left.len());
    while !left.is_empty() {
        let is_free =
            |one: &Placed<Deps>| left.iter().all(|other| std::ptr::eq(one, other) || !other.must_wrap(one));
        let Some(index) = left.iter().position(is_free) else {
            let names: Vec<String> = left.iter().map(|one| format!("`{}`", one.name)).collect();
            return Err(format!(
                "the placements among capabilities {} contradict each other",
                names.join(", ")
            ));
        };
        ordered.push(left.remove(index).capability);
    }
    Ok(ordered)
}
