use sqlx::{AssertSqlSafe, Connection, PgConnection};
use typed_agent_a2a::store::{self, OpenError, contract};

use crate::cluster::{Cluster, provided};
use crate::durable::{self, Server, said};

fn server() -> Option<String> {
    provided("TYPED_AGENT_POSTGRES_URL")
}

/// The URL of a new, empty schema.
async fn place(server: &str) -> String {
    let schema = format!("test_{}", uuid::Uuid::new_v4().simple());
    let mut db = PgConnection::connect(server).await.unwrap();
    sqlx::query(AssertSqlSafe(format!("CREATE SCHEMA {schema}"))).execute(&mut db).await.unwrap();
    format!("{server}{}options=-csearch_path%3D{schema}", if server.contains('?') { '&' } else { '?' })
}

async fn number(url: &str, sql: &'static str) -> i64 {
    sqlx::query_scalar(sql).fetch_one(&mut PgConnection::connect(url).await.unwrap()).await.unwrap()
}

#[tokio::test]
async fn postgres_keeps_the_contract() {
    let Some(server) = server() else { return };
    let empty = async || store::open(place(&server).await).max_connections(4).await.unwrap();
    contract::check_store(empty).await.unwrap();
    contract::check_checkpoints(empty).await.unwrap();
}

#[tokio::test]
async fn stopped_tasks_are_one_row_each_and_go_on_under_another_server() {
    let Some(server) = server() else { return };
    let url = place(&server).await;
    let paused = durable::fill(&url).await;
    assert_eq!(number(&url, "SELECT COUNT(*) FROM typed_agent_log").await, 2);
    durable::carry_on(&url, &paused).await;
}

#[tokio::test]
async fn many_may_open_a_new_database_at_once() {
    let Some(server) = server() else { return };
    durable::open_together(&place(&server).await).await;
}

#[tokio::test]
async fn deeply_nested_data_can_be_read_again() {
    let Some(server) = server() else { return };
    durable::read_deep_data(&place(&server).await).await;
}

#[tokio::test]
async fn age_drops_only_what_has_finished() {
    let Some(server) = server() else { return };
    durable::expire(&place(&server).await).await;
}

#[tokio::test]
async fn a_newer_database_is_refused_untouched_and_no_password_is_shown() {
    let Some(server) = server() else { return };
    let url = place(&server).await;
    let store = store::open(&url).await.unwrap();
    number(&url, "UPDATE typed_agent_format SET version = 999 RETURNING version").await;
    let error = store::open(&url).await.unwrap_err();
    assert!(matches!(error, OpenError::Newer { found: 999, .. }));
    assert_eq!(number(&url, "SELECT version FROM typed_agent_format").await, 999);
    if let Some(password) = reqwest::Url::parse(&url).unwrap().password() {
        assert!(!format!("{store:?} {error:?}").contains(&format!(":{password}")));
    }
}

#[tokio::test]
async fn sends_are_refused_while_the_database_is_down_and_work_once_it_is_back() {
    let Some(cluster) = Cluster::new() else { return };
    let server = Server::on(store::open(cluster.url()).await.unwrap()).await;
    let paused = server.send("ask", "chat", None).await;
    assert!(cluster.crash());
    assert!(server.send("lost", "chat", None).await.is_null());
    cluster.start();
    assert_eq!(said(&server.send("this one", "chat", paused["id"].as_str()).await), r#"[] ["asked"]"#);
}
