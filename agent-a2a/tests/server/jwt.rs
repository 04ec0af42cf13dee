//! JSON Web Tokens, against keys that each test makes.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::KeySize;
use aws_lc_rs::signature::*;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use typed_agent_a2a::{Auth, Jwt};

use crate::client::*;
use crate::clock::Clock;
use crate::puppet::echo;

fn encode(bytes: impl AsRef<[u8]>) -> String {
    URL_SAFE_NO_PAD.encode(bytes)
}

type Sign = Box<dyn Fn(&[u8]) -> Vec<u8>>;

struct Key(Value, Sign);

fn key(algorithm: &str, id: &str) -> Key {
    let (jwk, sign): (Value, Sign) = match algorithm {
        "ES256" => {
            let key = EcdsaKeyPair::generate(&ECDSA_P256_SHA256_FIXED_SIGNING).unwrap();
            let (x, y) = key.public_key().as_ref()[1..].split_at(32);
            let jwk = json!({ "kty": "EC", "crv": "P-256", "x": encode(x), "y": encode(y) });
            (jwk, Box::new(move |text| key.sign(&SystemRandom::new(), text).unwrap().as_ref().to_vec()))
        }
        "EdDSA" => {
            let key = Ed25519KeyPair::generate().unwrap();
            let jwk = json!({ "kty": "OKP", "crv": "Ed25519", "x": encode(key.public_key()) });
            (jwk, Box::new(move |text| key.sign(text).as_ref().to_vec()))
        }
        _ => {
            let key = RsaKeyPair::generate(KeySize::Rsa2048).unwrap();
            // In the DER form of such a key, the modulus starts at the tenth byte.
            let jwk = json!({ "kty": "RSA", "n": encode(&key.public_key().as_ref()[9..265]), "e": "AQAB" });
            let padding = if algorithm == "RS256" { &RSA_PKCS1_SHA256 } else { &RSA_PSS_SHA256 };
            let sign = move |text: &[u8]| {
                let mut signature = vec![0; 256];
                key.sign(padding, &SystemRandom::new(), text, &mut signature).unwrap();
                signature
            };
            (jwk, Box::new(sign))
        }
    };
    Key(with(with(jwk, "kid", id), "alg", algorithm), sign)
}

impl Key {
    fn token(&self, claims: &Value) -> String {
        let header = json!({ "alg": self.0["alg"], "kid": self.0["kid"] });
        let signed = format!("{}.{}", encode(header.to_string()), encode(claims.to_string()));
        format!("{signed}.{}", encode(self.1(signed.as_bytes())))
    }
}

fn in_seconds(seconds: i64) -> i64 {
    jiff::Timestamp::now().as_second() + seconds
}

fn claims() -> Value {
    json!({ "iss": "issuer", "aud": ["other", "agent"], "sub": "alice", "exp": in_seconds(600), "scope": "read use" })
}

async fn status(server: &Client, token: &str) -> u16 {
    read(server.request(reqwest::Method::GET, "tasks").bearer_auth(token)).await.0
}

#[tokio::test]
async fn a_token_is_accepted_only_if_its_signature_and_every_claim_hold() {
    let keys = ["ES256", "EdDSA", "RS256", "PS256"].map(|algorithm| key(algorithm, algorithm));
    let set = json!({ "keys": Vec::from_iter(keys.iter().map(|key| &key.0)) }).to_string();
    let jwt = Jwt::from_key_set("issuer", "agent", &set).unwrap().require_scope("use");
    let server = Client::of(echo().auth(Auth::jwt(jwt))).await;
    for key in &keys {
        assert_eq!(status(&server, &key.token(&claims())).await, 200, "{}", key.0["alg"]);
    }
    for (claim, value, expected) in [
        ("aud", json!("agent"), 200),
        ("aud", json!("other"), 401),
        ("iss", json!("other"), 401),
        ("exp", json!(in_seconds(-10)), 200),
        ("exp", json!(in_seconds(-60)), 401),
        ("nbf", json!(in_seconds(60)), 200),
        ("exp", json!(null), 401),
        ("nbf", json!(in_seconds(600)), 401),
        ("sub", json!(""), 401),
        ("scope", json!("read useless"), 403),
    ] {
        assert_eq!(
            status(&server, &keys[0].token(&with(claims(), claim, &value))).await,
            expected,
            "{claim} {value}"
        );
    }
    let unsigned = format!("{}.{}.", encode(r#"{"alg":"none"}"#), encode(claims().to_string()));
    for token in [key("ES256", "ES256").token(&claims()), unsigned, "a.b.c".to_owned(), "..".to_owned()] {
        assert_eq!(status(&server, &token).await, 401, "{token}");
    }

    let as_user = |user| {
        server
            .with_header("authorization", &format!("Bearer {}", keys[0].token(&with(claims(), "sub", user))))
    };
    let task = as_user("alice").send(message("hi")).await;
    assert_eq!(as_user("alice").get(&task).await, task);
    assert_eq!(as_user("bob").error_code("GetTask", json!({ "id": task["id"] })).await, -32001);
}

#[tokio::test]
async fn a_key_set_is_fetched_once_and_again_for_a_new_key_but_not_for_each_unknown_one() {
    let (old, new) = (key("ES256", "old"), key("ES256", "new"));
    let published = Arc::new(Mutex::new((old.0.clone(), 0)));
    let shared = published.clone();
    let key_set = async move || {
        let mut published = shared.lock().unwrap();
        published.1 += 1;
        json!({ "keys": [published.0] }).to_string()
    };
    let issuer = Client::of_router(axum::Router::new().route("/", axum::routing::get(key_set))).await;
    let server =
        Client::of(echo().auth(Auth::jwt(Jwt::from_url("issuer", "agent", &issuer.url).unwrap()))).await;
    let statuses =
        async || [status(&server, &new.token(&claims())).await, status(&server, &old.token(&claims())).await];
    assert_eq!([statuses().await, statuses().await], [[401, 200]; 2]);
    published.lock().unwrap().0 = new.0.clone();
    skip(11).await;
    assert_eq!((statuses().await, published.lock().unwrap().1), ([200, 401], 2));

    published.lock().unwrap().0 = old.0.clone();
    for (seconds, expected) in [(540, 200), (61, 401)] {
        skip(seconds).await;
        assert_eq!(status(&server, &new.token(&claims())).await, expected);
    }
}

#[tokio::test]
async fn a_caller_that_hangs_up_does_not_end_the_fetch_of_the_key_set() {
    let key = key("ES256", "only");
    let (set, (sender, mut fetches)) = (json!({ "keys": [key.0] }), tokio::sync::mpsc::unbounded_channel());
    let key_set = async move || {
        let (answer, answered) = tokio::sync::oneshot::channel::<()>();
        sender.send(answer).unwrap();
        _ = answered.await;
        set.to_string()
    };
    let issuer = Client::of_router(axum::Router::new().route("/", axum::routing::get(key_set))).await;
    let server =
        Client::of(echo().auth(Auth::jwt(Jwt::from_url("issuer", "agent", &issuer.url).unwrap()))).await;
    let token = key.token(&claims());
    let mut connection =
        TcpStream::connect(&server.url["http://".len()..server.url.len() - 1]).await.unwrap();
    let request = format!("GET /tasks HTTP/1.1\r\nHost: a\r\nAuthorization: Bearer {token}\r\n\r\n");
    connection.write_all(request.as_bytes()).await.unwrap();
    let fetch = soon(fetches.recv()).await;
    connection.shutdown().await.unwrap();
    _ = soon(connection.read_to_end(&mut Vec::new())).await;
    drop(fetch);
    assert_eq!(status(&server, &token).await, 200);
    assert!(fetches.is_empty());
}

#[test]
fn a_key_set_that_is_empty_or_not_fetched_securely_is_refused() {
    assert!(
        Jwt::from_key_set("i", "a", r#"{"keys":[{"kty":"oct"}]}"#)
            .unwrap_err()
            .to_string()
            .contains("no RSA")
    );
    assert!(Jwt::from_url("i", "a", "ftp://127.0.0.1/keys").unwrap_err().to_string().contains("https"));
}

#[tokio::test]
async fn clocks_may_differ_by_60_seconds() {
    let key = key("ES256", "only");
    let jwt = Jwt::from_key_set("issuer", "agent", &json!({ "keys": [key.0] }).to_string()).unwrap();
    let server = Client::of(echo().auth(Auth::jwt(jwt))).await;
    for (claim, offset, expected) in
        [("exp", -59, 200), ("exp", -60, 401), ("nbf", 60, 200), ("nbf", 61, 401)]
    {
        let within_one_second = async {
            loop {
                let time = in_seconds(offset);
                let status = status(&server, &key.token(&with(claims(), claim, time))).await;
                if time == in_seconds(offset) {
                    return status;
                }
            }
        };
        assert_eq!(soon(within_one_second).await, expected, "{claim} {offset}");
    }
}

/// Asks a new server with a good token, whose key set has this size and comes after this wait.
async fn status_after_a_fetch(clock: &Clock, bytes: usize, wait: Duration) -> u16 {
    let (key, (sender, mut fetches)) = (key("ES256", "only"), tokio::sync::mpsc::unbounded_channel());
    let set = json!({ "keys": [key.0] }).to_string();
    let key_set = async move || {
        let (answer, answered) = tokio::sync::oneshot::channel::<()>();
        sender.send(answer).unwrap();
        _ = answered.await;
        " ".repeat(bytes - set.len()) + &set
    };
    let issuer = Client::of_router(axum::Router::new().route("/", axum::routing::get(key_set))).await;
    let server =
        Client::of(echo().auth(Auth::jwt(Jwt::from_url("issuer", "agent", &issuer.url).unwrap()))).await;
    let token = key.token(&claims());
    let answer = async {
        let _held = soon(fetches.recv()).await;
        clock.pass(wait).await;
    };
    tokio::join!(status(&server, &token), answer).0
}

#[tokio::test(start_paused = true)]
async fn a_key_set_may_have_1_mib_and_take_five_seconds() {
    let clock = Clock::hold();
    for (bytes, millis, expected) in [(1 << 20, 4999, 200), ((1 << 20) + 1, 0, 500), (1000, 5001, 500)] {
        assert_eq!(status_after_a_fetch(&clock, bytes, Duration::from_millis(millis)).await, expected);
    }
}

#[tokio::test(start_paused = true)]
async fn an_unknown_key_causes_a_fetch_once_in_ten_seconds() {
    let (clock, fetches) = (Clock::hold(), Arc::new(Mutex::new(0)));
    let (set, count) = (json!({ "keys": [key("ES256", "known").0] }), fetches.clone());
    let key_set = async move || {
        *count.lock().unwrap() += 1;
        set.to_string()
    };
    let issuer = Client::of_router(axum::Router::new().route("/", axum::routing::get(key_set))).await;
    let server =
        Client::of(echo().auth(Auth::jwt(Jwt::from_url("issuer", "agent", &issuer.url).unwrap()))).await;
    let token = key("ES256", "unknown").token(&claims());
    for (millis, expected) in [(0, 1), (9999, 1), (1, 2)] {
        clock.pass(Duration::from_millis(millis)).await;
        assert_eq!((status(&server, &token).await, *fetches.lock().unwrap()), (401, expected));
    }
}
