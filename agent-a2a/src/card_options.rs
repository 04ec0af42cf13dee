//! The options of an [`A2aServer`] that say what is on its card.

use crate::card::strings;
use crate::{A2aServer, AgentCard, CardSigner, Extension, Skill};

/// The card.
impl<W> A2aServer<W> {
    /// Sets the name on the card. The default is the agent's name.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.card.name = name.into();
        self
    }

    /// Sets the description on the card. The default is the agent's description.
    pub fn description(mut self, description: impl Into<String>) -> Self {
        self.card.description = Some(description.into()).filter(|text| !text.is_empty());
        self
    }

    /// Sets the agent's own version on the card. The default is `1.0.0`.
    pub fn version(mut self, version: impl Into<String>) -> Self {
        self.card.version = version.into();
        self
    }

    /// Adds a skill to the card. A card with none lists the agent itself as its one skill.
    pub fn skill(mut self, skill: Skill) -> Self {
        self.card.skills.push(skill);
        self
    }

    /// Sets the media types that the card invites. Parts of other types still reach the worker.
    pub fn input_modes(mut self, media_types: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.card.input_modes = strings(media_types);
        self
    }

    /// Sets the media types that the card says results have.
    pub fn output_modes(mut self, media_types: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.card.output_modes = strings(media_types);
        self
    }

    /// Adds a skill that only the extended card lists, which callers get once they have
    /// [authenticated](Self::auth). It hides the listing, and restricts nothing that the agent does.
    pub fn extended_skill(mut self, skill: Skill) -> Self {
        self.card.extended_skills.push(skill);
        self
    }

    /// Declares an extension.
    pub fn extension(mut self, extension: Extension) -> Self {
        self.card.extensions.retain(|known| known.uri != extension.uri);
        self.card.extensions.push(extension);
        self
    }

    /// Says who runs the agent.
    pub fn provider(mut self, organization: impl Into<String>, url: impl Into<String>) -> Self {
        self.card.provider = Some((organization.into(), url.into()));
        self
    }

    /// Says where the agent's documentation is.
    pub fn documentation_url(mut self, url: impl Into<String>) -> Self {
        self.card.documentation_url = Some(url.into());
        self
    }

    /// Says where the agent's icon is.
    pub fn icon_url(mut self, url: impl Into<String>) -> Self {
        self.card.icon_url = Some(url.into());
        self
    }

    /// Signs the card. Call it again for a second key, while you change keys. It needs [`url`](Self::url),
    /// since a URL that came from a request must not be signed.
    pub fn sign_card(mut self, signer: CardSigner) -> Self {
        self.site.signers.push(signer);
        self
    }

    /// Leaves the fields of A2A 0.3 off the card, for readers that refuse unknown fields. Most clients
    /// of 0.3 then cannot read it. Their calls are still answered.
    pub fn card_for_1_0_only(mut self) -> Self {
        self.card.only_1_0 = true;
        self
    }

    /// The card, as it stands.
    pub fn card(&self) -> AgentCard {
        let mut card = self.card.clone();
        if card.output_modes.is_empty() {
            card.output_modes = strings(self.default_output_modes.iter().copied());
        }
        card
    }
}
