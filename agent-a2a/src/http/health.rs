//! Routes for a supervisor or a load balancer. They need no authentication, and tell no details.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::StatusCode;
use axum::routing::get;

use super::Service;
use crate::lifecycle::Phase;

pub(super) fn routes() -> Router<Arc<Service>> {
    Router::new().route("/healthz", get(async || "ok\n")).route("/readyz", get(readiness))
}

/// A full queue does not count: all servers share it, and must go on answering for their tasks.
async fn readiness(State(service): State<Arc<Service>>) -> (StatusCode, &'static str) {
    service.runner.start();
    let ledger = &service.manager.ledger;
    if ledger.lifecycle.phase() != Phase::Serving {
        return (StatusCode::SERVICE_UNAVAILABLE, "stopping\n");
    }
    match tokio::time::timeout(Duration::from_secs(2), ledger.store.queued()).await {
        Ok(Ok(_)) => (StatusCode::OK, "ready\n"),
        _ => (StatusCode::SERVICE_UNAVAILABLE, "the store does not answer\n"),
    }
}
