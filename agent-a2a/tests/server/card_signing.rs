//! The card's signatures.

use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::signature::*;
use base64::Engine;
use base64::engine::general_purpose::{STANDARD, URL_SAFE_NO_PAD};
use serde_json::{Value, json};
use typed_agent_a2a::{CardSigner, Extension};

use crate::client::*;
use crate::puppet::echo;

/// The canonical form of the test's card, written by hand.
const SIGNED: &str = concat!(
    r#"{"capabilities":{"extensions":[{"params":{"a":[1,1e+21,1e-7,0.5],"z":""},"uri":"urn:x"}],"#,
    r#""pushNotifications":true,"streaming":true},"defaultInputModes":["text/plain"],"#,
    r#""defaultOutputModes":["text/plain"],"description":"é","name":"é","#,
    r#""skills":[{"description":"é","id":"default","name":"é","tags":["default"]}],"supportedInterfaces":["#,
    r#"{"protocolBinding":"JSONRPC","protocolVersion":"1.0","url":"https://a.example/x"},"#,
    r#"{"protocolBinding":"HTTP+JSON","protocolVersion":"1.0","url":"https://a.example/x"},"#,
    r#"{"protocolBinding":"JSONRPC","protocolVersion":"0.3","url":"https://a.example/x"}],"version":"1.0.0"}"#,
);

fn decode(text: &Value) -> Vec<u8> {
    URL_SAFE_NO_PAD.decode(text.as_str().unwrap_or_default()).unwrap()
}

fn holds(entry: &Value, jwk: &Value, payload: &str) -> bool {
    let input = format!("{}.{}", entry["protected"].as_str().unwrap(), URL_SAFE_NO_PAD.encode(payload));
    let key = match jwk["kty"] == "EC" {
        true => UnparsedPublicKey::new(
            &ECDSA_P256_SHA256_FIXED,
            [vec![4], decode(&jwk["x"]), decode(&jwk["y"])].concat(),
        ),
        false => UnparsedPublicKey::new(&ED25519, decode(&jwk["x"])),
    };
    key.verify(input.as_bytes(), &decode(&entry["signature"])).is_ok()
}

fn signers() -> [CardSigner; 2] {
    let p256 = EcdsaKeyPair::generate_pkcs8(&ECDSA_P256_SHA256_FIXED_SIGNING, &SystemRandom::new()).unwrap();
    let label = "PRIVATE KEY-----";
    let pem = format!("\u{feff}-----BEGIN {label}\r\n{}\r\n-----END {label}\r\n", STANDARD.encode(p256));
    let ed25519 = Ed25519KeyPair::generate_pkcs8(&SystemRandom::new()).unwrap();
    [CardSigner::new("k", pem).unwrap(), CardSigner::new("k", ed25519).unwrap()]
}

#[tokio::test]
async fn the_canonical_card_is_signed_both_with_and_without_its_empty_values() {
    for signer in signers() {
        let extension = Extension::new("urn:x", "").param("z", "").param("a", [1.0, 1e21, 1e-7, 0.5]);
        let jwk = signer.public_jwk();
        let client =
            Client::of(echo().name("é").url("https://a.example/x").extension(extension).sign_card(signer))
                .await;
        let card = client.card().await;
        let [exact, reduced] = &card["signatures"].as_array().unwrap()[..] else { panic!("{card}") };
        let header: Value = serde_json::from_slice(&decode(&exact["protected"])).unwrap();
        assert_eq!(header, json!({ "alg": jwk["alg"], "kid": "k", "typ": "JOSE" }));
        assert!(holds(exact, &jwk, SIGNED) && holds(reduced, &jwk, &SIGNED.replace(r#","z":"""#, "")));
        assert!(!holds(exact, &jwk, &SIGNED.replace("a.example", "b.example")));
        assert_eq!(client.card().await, card);
    }
}

#[tokio::test]
async fn a_bad_key_and_a_url_that_any_request_could_choose_are_refused() {
    assert!(CardSigner::new("k", "hunter2").unwrap_err().to_string().contains("PKCS #8"));
    let [signer, _] = signers();
    assert!(echo().sign_card(signer).bind("127.0.0.1:0").await.unwrap_err().to_string().contains("`url`"));
}
