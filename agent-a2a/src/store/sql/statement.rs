//! Statements that both databases understand, and the connection that runs them.

use std::borrow::Cow;

use async_trait::async_trait;

use crate::BoxError;

/// SQL with `$1`-style parameters. No caller's text is ever part of the SQL.
pub(super) struct Statement {
    pub(super) sql: Cow<'static, str>,
    pub(super) values: Vec<Value>,
}

pub(super) enum Value {
    Number(Option<i64>),
    Name(&'static str),
    Bytes(Vec<u8>),
}

/// Every statement gives rows of a number and, if it has a second column, a body.
pub(super) struct Row {
    pub(super) number: i64,
    pub(super) body: Vec<u8>,
}

pub(super) fn sql(sql: impl Into<Cow<'static, str>>) -> Statement {
    Statement { sql: sql.into(), values: Vec::new() }
}

impl Statement {
    pub(super) fn number(mut self, number: impl Into<Option<i64>>) -> Self {
        self.values.push(Value::Number(number.into()));
        self
    }

    pub(super) fn name(mut self, name: &'static str) -> Self {
        self.values.push(Value::Name(name));
        self
    }

    pub(super) fn bytes(mut self, bytes: impl Into<Vec<u8>>) -> Self {
        self.values.push(Value::Bytes(bytes.into()));
        self
    }

    /// Adds SQL in which each `?` stands for one of the values that are given next.
    pub(super) fn then(mut self, more: &str) -> Self {
        let mut pieces = more.split('?');
        let text = self.sql.to_mut();
        text.extend([" ", pieces.next().unwrap_or_default()]);
        text.extend((self.values.len() + 1..).zip(pieces).map(|(number, piece)| format!("${number}{piece}")));
        self
    }
}

#[async_trait]
pub(super) trait Session: Send {
    async fn run(&mut self, statement: Statement) -> Result<Vec<Row>, BoxError>;

    /// Runs statements that have no parameters.
    async fn script(&mut self, script: String) -> Result<(), BoxError>;

    /// The number in the first row, if there is a row.
    async fn number(&mut self, statement: Statement) -> Result<Option<i64>, BoxError> {
        Ok(self.run(statement).await?.first().map(|row| row.number))
    }
}

/// A macro, since the same code for any `sqlx::Database` needs more bounds than it has lines.
macro_rules! session {
    ($connection:ty) => {
        #[async_trait::async_trait]
        impl super::statement::Session for $connection {
            async fn run(
                &mut self,
                statement: super::statement::Statement,
            ) -> Result<Vec<super::statement::Row>, crate::BoxError> {
                use sqlx::Row as _;

                use super::statement::{Row, Value};

                let mut query = sqlx::query(sqlx::AssertSqlSafe(statement.sql));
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

            async fn script(&mut self, script: String) -> Result<(), crate::BoxError> {
                sqlx::Executor::execute(self, sqlx::raw_sql(sqlx::AssertSqlSafe(script))).await?;
                Ok(())
            }
        }
    };
}
pub(super) use session;
