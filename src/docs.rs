//! Compiles the code in the README and in each page of the manual.

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {$(
        #[doc = include_str!(concat!("../", $path))]
        mod $name {}
    )*};
}

pages! {
    readme: "README.md",
    a2a: "docs/a2a.md",
    a2a_approval: "docs/a2a-approval.md",
    a2a_callers: "docs/a2a-callers.md",
    a2a_card: "docs/a2a-card.md",
    a2a_chat: "docs/a2a-chat.md",
    a2a_client: "docs/a2a-client.md",
    a2a_operating: "docs/a2a-operating.md",
    a2a_push: "docs/a2a-push.md",
    a2a_streaming: "docs/a2a-streaming.md",
    a2a_workers: "docs/a2a-workers.md",
    ag_ui: "docs/ag-ui.md",
    agents: "docs/agents.md",
    architecture: "docs/architecture.md",
    capabilities: "docs/capabilities.md",
    checks: "docs/checks.md",
    cli: "docs/cli.md",
    code_review: "docs/code-review.md",
    code_review_service: "docs/code-review-service.md",
    code_review_teams: "docs/code-review-teams.md",
    code_review_rules: "docs/code-review-rules.md",
    control: "docs/control.md",
    deploy: "docs/deploy.md",
    embeddings: "docs/embeddings.md",
    evals: "docs/evals.md",
    from_pydantic_ai: "docs/from-pydantic-ai.md",
    graphs: "docs/graphs.md",
    live_check: "docs/live-check.md",
    mcp: "docs/mcp.md",
    messages: "docs/messages.md",
    missing: "docs/missing.md",
    model_wrappers: "docs/model-wrappers.md",
    output: "docs/output.md",
    pause_and_resume: "docs/pause-and-resume.md",
    performance: "docs/performance.md",
    providers: "docs/providers.md",
    responses: "docs/providers/responses.md",
    providers_chat_completions: "docs/providers/chat-completions.md",
    providers_cohere: "docs/providers/cohere.md",
    providers_gemini: "docs/providers/gemini.md",
    providers_anthropic: "docs/providers/anthropic.md",
    running: "docs/running.md",
    security: "docs/security.md",
    specs: "docs/specs.md",
    stores: "docs/stores.md",
    streaming: "docs/streaming.md",
    testing: "docs/testing.md",
    toolkit: "docs/toolkit.md",
    tools: "docs/tools.md",
    tracing: "docs/tracing.md",
    web: "docs/web.md",
}

#[cfg(feature = "bedrock")]
pages! {
    providers_bedrock: "docs/providers/bedrock.md",
}
