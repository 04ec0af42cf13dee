//! Servers that run no tasks, and workers that serve no requests, from one definition.

use std::io;
use std::sync::Arc;

use crate::bound::{StopOnDrop, terminated, wind_down};
use crate::runner::Runner;
use crate::{A2aServer, Worker};

/// Servers and workers apart. Both need a [`store`](Self::store) and a [`broker`](Self::broker) that they share.
impl<W: Worker> A2aServer<W> {
    /// Takes requests, and leaves their tasks to processes that [`work`](Self::work).
    pub fn without_worker(mut self) -> Self {
        self.limits.runs_tasks = false;
        self
    }

    /// Runs tasks and listens on no port, until the process gets SIGTERM. Then it stops as
    /// [`work_until`](Self::work_until) does.
    ///
    /// ```no_run
    /// use typed_agent_a2a::{ToA2a, broker, store};
    /// use typed_agent_core::{Agent, testing::TestModel};
    ///
    /// # async fn start(is_worker: bool) -> Result<(), Box<dyn std::error::Error>> {
    /// let server = Agent::new(TestModel::new())
    ///     .to_a2a()
    ///     .store(store::open("postgres://db/agent").await?)
    ///     .broker(broker::open("nats://nats").await?);
    /// match is_worker {
    ///     true => server.work().await?,
    ///     false => server.without_worker().serve("0.0.0.0:8000").await?,
    /// }
    /// # Ok(()) }
    /// ```
    ///
    /// # Errors
    ///
    /// If the store or the broker was not set, or the signal cannot be listened for.
    pub async fn work(self) -> io::Result<()> {
        self.work_until(terminated()?).await
    }

    /// Runs tasks until `stop` completes. Those that outlast the [grace](Self::shutdown_grace) go back to
    /// the queue, and another worker goes on from their last step.
    ///
    /// # Errors
    ///
    /// If the store or the broker was not set.
    pub async fn work_until(mut self, stop: impl Future) -> io::Result<()> {
        self.check_shared().map_err(|problem| io::Error::new(io::ErrorKind::InvalidInput, problem))?;
        self.limits.runs_tasks = true;
        let (ledger, limits) = self.backends();
        let runner = Runner::new(ledger.clone(), Arc::new(self.worker), limits);
        let _stops = StopOnDrop(&ledger);
        runner.start();
        tracing::info!("waiting for tasks");
        stop.await;
        wind_down(&ledger, limits.grace).await;
        Ok(())
    }
}
