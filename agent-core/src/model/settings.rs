//! The knobs of a model request.

use std::{fmt, time::Duration};

use serde_json::Value;

use crate::messages::JsonMap;

macro_rules! settings {
    ($($(#[$doc:meta])* $field:ident: $type:ty,)*) => {
        /// Settings for a model request. What is left unset is the provider's default.
        ///
        /// They merge field by field, from the model to the agent, its capabilities and the run:
        /// the later one wins.
        ///
        /// ```
        /// # use typed_agent_core::prelude::*;
        /// let agent = ModelSettings::new().temperature(0.2).max_tokens(500);
        /// let run = ModelSettings::new().temperature(0.9);
        /// assert_eq!(agent.merge(&run), ModelSettings::new().temperature(0.9).max_tokens(500));
        /// ```
        #[derive(Clone, Default, PartialEq)]
        #[non_exhaustive]
        pub struct ModelSettings {
            $($(#[$doc])* pub $field: Option<$type>,)*
            /// Texts at which the model stops.
            pub stop_sequences: Option<Vec<String>>,
            /// Fields to add to the provider's request body.
            pub extra_body: JsonMap,
        }

        impl ModelSettings {
            $(
                $(#[$doc])*
                #[must_use]
                pub fn $field(mut self, $field: $type) -> Self {
                    self.$field = Some($field);
                    self
                }
            )*

            /// These settings, less those that `over` sets too.
            #[must_use]
            pub fn merge(mut self, over: &Self) -> Self {
                $(self.$field = over.$field.or(self.$field);)*
                self.stop_sequences = over.stop_sequences.clone().or(self.stop_sequences);
                self.extra_body.extend(over.extra_body.clone());
                self
            }
        }

        /// Shows what is set, less the values of `extra_body`, which may be secret.
        impl fmt::Debug for ModelSettings {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let mut debug = f.debug_struct("ModelSettings");
                $(if let Some(value) = &self.$field {
                    debug.field(stringify!($field), value);
                })*
                if let Some(texts) = &self.stop_sequences {
                    debug.field("stop_sequences", texts);
                }
                debug.field("extra_body", &self.extra_body.keys().collect::<Vec<_>>()).finish()
            }
        }
    };
}

settings! {
    /// The most tokens that one response may have.
    max_tokens: u32,
    /// How much chance there is in the answer.
    temperature: f64,
    /// The share of the likeliest tokens to choose from.
    top_p: f64,
    /// A seed, for answers that repeat as far as the provider can manage.
    seed: i64,
    /// A penalty on tokens that have appeared.
    presence_penalty: f64,
    /// A penalty on tokens by how often they have appeared.
    frequency_penalty: f64,
    /// Whether one response may call several tools.
    parallel_tool_calls: bool,
    /// The longest that one request may take.
    timeout: Duration,
}

impl ModelSettings {
    /// Nothing set.
    pub fn new() -> Self {
        Self::default()
    }

    /// Texts at which the model stops.
    #[must_use]
    pub fn stop_sequences(mut self, texts: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.stop_sequences = Some(texts.into_iter().map(Into::into).collect());
        self
    }

    /// Adds a field to the provider's request body.
    #[must_use]
    pub fn extra_body(mut self, key: impl Into<String>, value: impl Into<Value>) -> Self {
        self.extra_body.insert(key.into(), value.into());
        self
    }
}
