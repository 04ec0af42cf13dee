use typed_agent_a2a::store;

async fn refusal(url: &str) -> String {
    let opening = store::open(url);
    let before = format!("{opening:?}");
    let error = opening.await.unwrap_err();
    assert!(!format!("{before} {error} {error:?}").contains("hunter2"), "{error:?}");
    error.to_string()
}

#[tokio::test]
async fn an_unknown_url_is_refused_with_the_known_ones() {
    for url in ["", "tasks.db", "hunter2:x", "mysql://ann:hunter2@127.0.0.1/db", "memory:more"] {
        assert!(refusal(url).await.contains("`sqlite://` or `postgres://`"));
    }
}

#[tokio::test]
async fn a_url_may_have_capitals_and_a_line_end() {
    let store = store::open("\u{feff}Memory:\r\n").await.unwrap();
    assert_eq!(format!("{store:?}"), r#"AnyStore("memory:")"#);
}

#[tokio::test]
async fn an_sqlite_url_needs_its_feature_and_a_plain_path() {
    for (url, reason) in [("sqlite://", "a path"), ("sqlite::memory:", "`memory:`"), ("sqlite://a?b", "`?`")]
    {
        let reason = if cfg!(feature = "sqlite") { reason } else { "the `sqlite` feature" };
        assert!(refusal(url).await.contains(reason), "{url}");
    }
}

#[tokio::test]
async fn a_postgres_url_needs_its_feature_and_never_shows_its_password() {
    // Bound and not listening, so the port is ours and refuses.
    let closed = tokio::net::TcpSocket::new_v4().unwrap();
    closed.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let at = closed.local_addr().unwrap();
    for (url, reason) in [
        (format!("postgres://ann:hunter2@{at}/db"), "refused"),
        (format!("postgresql://{at}/db?password=hunter2"), "refused"),
        (format!("postgres://{at}/db?pasword=hunter2"), "a parameter"),
        (format!("postgres://{at}/db?sslmode=hunter2"), "`sslmode`"),
        (format!("postgres://{at}/hunter2@{at}/db"), "percent-encode"),
        (format!("postgres://ann:hunter2#@{at}/db"), "percent-encode"),
    ] {
        let reason = if cfg!(feature = "postgres") { reason } else { "the `postgres` feature" };
        assert!(refusal(&url).await.contains(reason), "{url}");
    }
}
