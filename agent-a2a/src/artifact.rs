//! A task's named results.

use std::sync::Arc;

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::task::new_id;
use crate::{Metadata, Part};

/// The metadata key under which a data artifact carries its JSON Schema.
pub(crate) const SCHEMA_KEY: &str = "json_schema";

/// The schema of the JSON that `T` is written as.
pub fn written_schema<T: JsonSchema + ?Sized>() -> Value {
    SchemaSettings::draft2020_12().for_serialize().into_generator().into_root_schema_for::<T>().to_value()
}

/// A named result of a task. It is cheap to clone.
///
/// ```
/// use typed_agent_a2a::Artifact;
///
/// #[derive(serde::Serialize, schemars::JsonSchema)]
/// struct Score { points: u8 }
///
/// let report = Artifact::markdown("report.md", "# Seven points");
/// let score = Artifact::data("score", &Score { points: 7 })?;
/// assert_eq!(score.metadata()["json_schema"]["required"][0], "points");
/// # Ok::<(), serde_json::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Artifact(pub(crate) Arc<ArtifactFields>);

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct ArtifactFields {
    pub(crate) id: String,
    pub(crate) name: String,
    pub(crate) description: Option<String>,
    pub(crate) parts: Vec<Part>,
    pub(crate) metadata: Arc<Metadata>,
}

impl Artifact {
    /// An artifact of one part.
    pub fn new(name: impl Into<String>, part: impl Into<Part>) -> Self {
        Self::sharing(name, part.into(), Arc::default())
    }

    /// An artifact whose metadata, such as a schema, is the same for many tasks.
    pub(crate) fn sharing(name: impl Into<String>, part: Part, metadata: Arc<Metadata>) -> Self {
        let (id, name, parts) = (new_id(), name.into(), vec![part]);
        Self(Arc::new(ArtifactFields { id, name, description: None, parts, metadata }))
    }

    pub(crate) fn with_id(mut self, id: &str) -> Self {
        id.clone_into(&mut Arc::make_mut(&mut self.0).id);
        self
    }

    /// An artifact of plain text.
    pub fn text(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self::new(name, Part::text(text))
    }

    /// An artifact of Markdown.
    pub fn markdown(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self::new(name, Part::text(text).with_media_type("text/markdown"))
    }

    /// An artifact of JSON, with the schema of `T` in its metadata under `json_schema`.
    ///
    /// # Errors
    ///
    /// If the value has no JSON form, as with a map whose keys are structs.
    pub fn data<T>(name: impl Into<String>, value: &T) -> Result<Self, serde_json::Error>
    where
        T: Serialize + JsonSchema + ?Sized,
    {
        let part = Part::data(serde_json::to_value(value)?);
        Ok(Self::new(name, part).with_metadata(SCHEMA_KEY, written_schema::<T>()))
    }

    /// Adds a part.
    #[must_use]
    pub fn with_part(mut self, part: impl Into<Part>) -> Self {
        Arc::make_mut(&mut self.0).parts.push(part.into());
        self
    }

    /// Says what the artifact is, for people.
    #[must_use]
    pub fn with_description(mut self, description: impl Into<String>) -> Self {
        Arc::make_mut(&mut self.0).description = Some(description.into());
        self
    }

    /// Sets one entry of the metadata.
    #[must_use]
    pub fn with_metadata(mut self, key: impl Into<String>, value: impl Into<Value>) -> Self {
        Arc::make_mut(&mut Arc::make_mut(&mut self.0).metadata).insert(key.into(), value.into());
        self
    }

    /// The id, which is unique within a task.
    pub fn id(&self) -> &str {
        &self.0.id
    }

    /// The name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// What the artifact is, for people.
    pub fn description(&self) -> Option<&str> {
        self.0.description.as_deref()
    }

    /// Its parts, of which there is at least one.
    pub fn parts(&self) -> &[Part] {
        &self.0.parts
    }

    /// The artifact's metadata.
    pub fn metadata(&self) -> &Metadata {
        &self.0.metadata
    }
}
