//! The region and the credential.

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering},
};

use serde_json::json;
use typed_agent_core::model::{Model, ModelErrorKind, ModelRequest};
use typed_agent_providers::AwsCredentials;

use super::NOVA;
use crate::{
    anthropic::fixtures::{ask_in_environment, serve_as_child},
    server::{Server, answer},
};

#[tokio::test]
async fn the_variables_and_profiles_mean_what_they_mean_to_aws() {
    if serve_as_child().await {
        return;
    }
    let home = tempfile::tempdir().unwrap();
    std::fs::create_dir(home.path().join(".aws")).unwrap();
    let config = "[profile work]\r\nREGION = eu-west-3 # Paris\r\ns3 =\r\n  region = other\r\n\
                  [profile role]\r\nrole_arn = a\r\naws_access_key_id = BASE\r\naws_secret_access_key = s\r\n";
    let config: Vec<u8> = format!("\u{feff}{config}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    std::fs::write(home.path().join(".aws/config"), config).unwrap();
    let credentials =
        "\u{feff}[work]\naws_access_key_id=FILE\naws_secret_access_key=s\n#aws_access_key_id=OLD\n";
    std::fs::write(home.path().join(".aws/credentials"), credentials).unwrap();
    let home = home.path().to_str().unwrap();
    let ask = async |variables: &[(&str, &str)]| {
        let variables = [&[("HOME", home), ("USERPROFILE", home)], variables].concat();
        ask_in_environment("the_variables_and_profiles_mean_what_they_mean_to_aws", NOVA, &variables).await
    };

    let server = Server::answering([]).await;
    let mut variables = vec![("AWS_ENDPOINT_URL_BEDROCK_RUNTIME", server.url.as_str())];
    for (more, words) in [
        (&[("AWS_PROFILE", "work")][..], ["=FILE/", "/eu-west-3/bedrock/"]),
        (
            &[("AWS_ACCESS_KEY_ID", "ENV"), ("AWS_SECRET_ACCESS_KEY", "s"), ("AWS_REGION", "US-EAST-2\n")],
            ["=ENV/", "/us-east-2/"],
        ),
        (&[("AWS_BEARER_TOKEN_BEDROCK", "token")], ["Bearer", " token"]),
    ] {
        variables.extend(more);
        assert!(ask(&variables).await.contains("has a key: true"));
        let sent = server.received().pop().unwrap();
        let authorization = sent.headers["authorization"].to_str().unwrap();
        assert!(words.iter().all(|word| authorization.contains(word)), "{authorization}");
    }

    // With no region there is no host, and the others only build, so none of these sends anything.
    let (token, builds) = (("AWS_BEARER_TOKEN_BEDROCK", "token"), ("CHILD_BUILDS_ONLY", "1"));
    for (variables, words) in [
        (&[][..], "AWS_ACCESS_KEY_ID"),
        (&[("AWS_PROFILE", "role")], "has no credential"),
        (&[("AWS_PROFILE", "role")], "has a key: false"),
        (&[token], "AWS_REGION"),
        (
            &[token, builds, ("AWS_DEFAULT_REGION", "eu-west-1")],
            "https://bedrock-runtime.eu-west-1.amazonaws.com)",
        ),
        (&[token, builds, ("AWS_REGION", "a.example/")], "only letters, digits"),
    ] {
        let printed = ask(variables).await;
        assert!(printed.contains(words), "{printed}");
    }
}

#[tokio::test]
async fn each_attempt_gets_fresh_credentials_and_no_error_shows_them() {
    let quoting = json!({ "message": "Bad signature over x-amz-security-token:session-token-1" });
    let server = Server::answering([answer(503, ""), answer(403, quoting)]).await;
    let count = Arc::new(AtomicU32::new(0));
    let source = async move || {
        let token = format!("session-token-{}", count.fetch_add(1, Ordering::Relaxed));
        Ok(AwsCredentials::new("ID", "secret").session_token(token))
    };
    let model = server.builder(NOVA).aws_region("us-east-1").aws_credentials_source(source).build().unwrap();
    let error = model.request(&ModelRequest::new("Hi")).await.unwrap_err();
    assert_eq!(server.received()[1].headers["x-amz-security-token"], "session-token-1");
    let shown = format!("{error:?} {:?}", AwsCredentials::new("ID", "session-token"));
    assert!(shown.contains("Bad signature") && !shown.contains("session-token"), "{shown}");
}

#[tokio::test]
async fn credentials_that_cannot_sign_are_an_error() {
    let server = Server::answering([]).await;
    let new = AwsCredentials::new;
    for credentials in [new("", "s"), new("I\nD", "s"), new("ID", "s").session_token("a\nb")] {
        let model =
            server.builder(NOVA).aws_region("us-east-1").aws_credentials(credentials).build().unwrap();
        assert_eq!(model.request(&ModelRequest::new("Hi")).await.unwrap_err().kind(), ModelErrorKind::Config);
    }
}
