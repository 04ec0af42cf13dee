//! All of an agent but its model and the type of its output.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::Duration,
};

use serde_json::Value;

use crate::{
    Capability, EndStrategy, UsageLimits,
    callback::{Callback, Text},
    messages::JsonMap,
    model::{ModelSettings, OutputMode},
    output::{AnyOutput, OutputSpec},
    state::{Decision, PendingCall},
    tool::table::ToolTable,
    toolset::CombinedToolset,
};

pub(crate) struct Blueprint<Deps> {
    /// What an override knows the agent and its copies by.
    pub(crate) id: u64,
    pub(crate) name: Option<String>,
    pub(crate) description: Option<String>,
    pub(crate) instructions: Vec<Text<Deps>>,
    pub(crate) system_prompts: Vec<Text<Deps>>,
    /// The tools that are known when the agent is built.
    pub(crate) tools: Arc<ToolTable<Deps>>,
    /// Whether any of those has a `prepare` hook, or is loaded on demand.
    pub(crate) prepares_tools: bool,
    /// The toolsets that must be asked at each step.
    pub(crate) toolsets: CombinedToolset<Deps>,
    /// Outermost first.
    pub(crate) capabilities: Vec<Arc<dyn Capability<Deps>>>,
    pub(crate) output: OutputSpec,
    pub(crate) output_mode: Option<OutputMode>,
    pub(crate) validators: Vec<Callback<Deps, AnyOutput, AnyOutput>>,
    pub(crate) repair: bool,
    pub(crate) end_strategy: EndStrategy,
    pub(crate) retries: u32,
    pub(crate) output_retries: Option<u32>,
    pub(crate) tool_timeout: Option<Duration>,
    pub(crate) max_concurrent_tools: Option<usize>,
    pub(crate) settings: ModelSettings,
    pub(crate) limits: Option<UsageLimits>,
    pub(crate) metadata: Arc<JsonMap>,
    pub(crate) dynamic_metadata: Vec<(String, Callback<Deps, (), Value>)>,
    pub(crate) on_pending: Option<Callback<Deps, PendingCall, Decision>>,
    pub(crate) trace_content: bool,
}

impl<Deps> Blueprint<Deps> {
    pub(crate) fn new(output: OutputSpec) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        Self {
            id: NEXT_ID.fetch_add(1, Ordering::Relaxed),
            name: None,
            description: None,
            instructions: Vec::new(),
            system_prompts: Vec::new(),
            tools: Arc::new(ToolTable::empty()),
            prepares_tools: false,
            toolsets: CombinedToolset::new(),
            capabilities: Vec::new(),
            output,
            output_mode: None,
            validators: Vec::new(),
            repair: true,
            end_strategy: EndStrategy::default(),
            retries: 1,
            output_retries: None,
            tool_timeout: None,
            max_concurrent_tools: None,
            settings: ModelSettings::new(),
            limits: None,
            metadata: Arc::default(),
            dynamic_metadata: Vec::new(),
            on_pending: None,
            trace_content: false,
        }
    }

    pub(crate) fn output_retries(&self) -> u32 {
        self.output_retries.unwrap_or(self.retries)
    }
}
