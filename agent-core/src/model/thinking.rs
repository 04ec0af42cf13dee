//! How a model thinks before it answers.

use serde::{Deserialize, Serialize};

/// How hard a model thinks. A provider with fewer levels uses its nearest, and one that counts
/// tokens uses a budget in proportion.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Thinking {
    /// Not at all.
    Off,
    /// As little as it can.
    Minimal,
    /// A little.
    Low,
    /// A fair amount.
    Medium,
    /// A lot.
    High,
    /// More than `High`.
    XHigh,
    /// As much as it can.
    Max,
}

/// How much a model tells of thinking that it does not show in full.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ThinkingSummary {
    /// As much as the provider sees fit.
    Auto,
    /// A short summary.
    Concise,
    /// A long one.
    Detailed,
}
