//! JSON Web Tokens, against keys that each test makes.

use std::sync::{Arc, Mutex};

use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::rsa::KeySize;
use aws_lc_rs::signature::*;
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};
use typed_agent_a2a::{Auth, Jwt};

use crate::client::*;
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
        ("exp", json!(in_seconds(-120)), 401),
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
