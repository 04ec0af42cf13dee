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
