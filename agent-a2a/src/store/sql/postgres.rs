//! PostgreSQL: a pool that replaces broken connections, and one transaction for each write.

use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use reqwest::Url;
use sqlx::pool::PoolConnection;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{AssertSqlSafe, ConnectOptions, Connection, Executor, PgConnection, PgPool, Row as _};
use tokio::time::timeout;

use super::Database;
use super::schema::Schema;
use super::statement::{Row, Session, Statement, Value};
use super::write::Write;
use crate::BoxError;
use crate::store::{AnyStore, OpenError, Opening};

const CONNECTING: Duration = Duration::from_secs(5);
const ANSWERING: Duration = Duration::from_secs(30);

/// The timeout frees the rows of a process that stalls inside a transaction, for its successor.
const BEGIN: &str =
    "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '10s'";
/// The number is "typedagt" in ASCII.
const LOCK_SCHEMA: &str = "SELECT pg_advisory_xact_lock(8392862961359742836)";

/// sqlx logs any other parameter with its value, which may be a password under a mistyped name.
const PARAMETERS: &[&str] = &[
    "application_name",
    "dbname",
    "host",
    "hostaddr",
    "options",
    "password",
    "port",
    "sslcert",
    "sslkey",
    "sslmode",
    "sslrootcert",
    "statement-cache-capacity",
    "user",
];

#[async_trait]
impl Session for PgConnection {
    async fn run(&mut self, statement: Statement) -> Result<Vec<Row>, BoxError> {
        let mut query = sqlx::query(AssertSqlSafe(statement.sql));
        for value in statement.values {
            query = match value {
                Value::Number(number) => query.bind(number),
                Value::Name(name) => query.bind(name),
                Value::Bytes(bytes) => query.bind(bytes),
            };
        }
        let mut rows = Vec::new();
        for row in query.fetch_all(self).await? {
            let body = if row.len() > 1 { row.try_get(1)? } else { Vec::new() };
            rows.push(Row { number: row.try_get(0)?, body });
        }
        Ok(rows)
    }

    async fn script(&mut self, script: String) -> Result<(), BoxError> {
        Executor::execute(self, sqlx::raw_sql(AssertSqlSafe(script))).await?;
        Ok(())
    }
}

struct Postgres(PgPool);

pub(in crate::store) async fn open(url: &str, options: &Opening) -> Result<AnyStore, OpenError> {
    let settings = settings(url).map_err(OpenError::Url)?;
    let host = settings.get_socket().map_or(settings.get_host().into(), |path| path.to_string_lossy());
    let database = settings.get_database().unwrap_or_default();
    let store = format!("postgres://{host}:{}/{database}", settings.get_port());
    let exists = "SELECT 1::BIGINT FROM pg_tables
        WHERE schemaname = current_schema() AND tablename = 'typed_agent_format'";
    let schema = Schema { store, exists, bytes: "BYTEA" };

    // Not from the pool, which would retry a refusal and then report only that time ran out.
    let connection = timeout(CONNECTING, settings.connect()).await.map_err(|_| schema.failed(silent()))?;
    let mut connection = connection.map_err(|error| schema.failed(error))?;
    let mut transaction = connection.begin_with(BEGIN).await.map_err(|error| schema.failed(error))?;
    transaction.script(LOCK_SCHEMA.into()).await.map_err(|error| schema.failed(error))?;
    schema.migrate(&mut *transaction).await?;
    transaction.commit().await.map_err(|error| schema.failed(error))?;
    _ = connection.close().await;

    let pool = PgPoolOptions::new().max_connections(options.max_connections).acquire_timeout(CONNECTING);
    Ok(super::store(Postgres(pool.connect_lazy_with(settings)), &schema.store, options))
}

/// No error quotes the URL: in one that is malformed, any part may be the password.
fn settings(url: &str) -> Result<PgConnectOptions, String> {
    const FORM: &str = "Write `postgres://USER:PASSWORD@HOST:PORT/DATABASE`, and percent-encode the password";
    let url = Url::parse(url).map_err(|error| format!("{error}. {FORM}."))?;
    if !url.has_authority() || url.path().contains('@') || url.fragment().is_some() {
        return Err(format!("its parts are out of place. {FORM}."));
    }
    if url.query_pairs().any(|(name, _)| !PARAMETERS.contains(&&*name)) {
        return Err(format!("it has a parameter that is not one of {}", PARAMETERS.join(", ")));
    }
    let settings = PgConnectOptions::from_url(&url).map_err(
        |_| "a value cannot be read. Check `sslmode`, `port`, `hostaddr` and the percent-encoding.",
    )?;
    Ok(settings.disable_statement_logging())
}

fn silent() -> BoxError {
    "PostgreSQL did not answer in time".into()
}

impl Postgres {
    async fn connection(&self) -> Result<PoolConnection<sqlx::Postgres>, BoxError> {
        self.0.acquire().await.map_err(|error| match error {
            sqlx::Error::PoolTimedOut => "PostgreSQL is out of reach, or every connection is busy".into(),
            error => error.into(),
        })
    }

    async fn commit(self: Arc<Self>, write: Write) -> Result<bool, BoxError> {
        let mut connection = self.connection().await?;
        let work = async {
            let mut transaction = connection.begin_with(BEGIN).await?;
            let held = write.apply(&mut *transaction).await?;
            transaction.commit().await?;
            Ok(held)
        };
        let result = timeout(ANSWERING, work).await;
        result.unwrap_or_else(|_| Err(abandon(connection)))
    }
}

/// The pool would wait on a silent connection before it used its place again.
fn abandon(connection: PoolConnection<sqlx::Postgres>) -> BoxError {
    drop(connection.detach());
    silent()
}

#[async_trait]
impl Database for Postgres {
    async fn read(&self, statement: Statement) -> Result<Vec<Row>, BoxError> {
        let mut connection = self.connection().await?;
        let result = timeout(ANSWERING, connection.run(statement)).await;
        result.unwrap_or_else(|_| Err(abandon(connection)))
    }

    async fn write(self: Arc<Self>, write: Write) -> Result<bool, BoxError> {
        tokio::spawn(self.commit(write)).await?
    }
}
