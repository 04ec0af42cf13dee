//! Signs the agent card.

use std::{fmt, io};

use aws_lc_rs::rand::SystemRandom;
use aws_lc_rs::signature::{ECDSA_P256_SHA256_FIXED_SIGNING, EcdsaKeyPair, Ed25519KeyPair, KeyPair};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde_json::{Value, json};

use crate::BoxError;
use crate::codec::{self, signed_forms};

/// A key that signs the card, for [`A2aServer::sign_card`](crate::A2aServer::sign_card).
///
/// Make one with `openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256`, or `-algorithm ed25519`.
#[must_use]
pub struct CardSigner {
    key: SigningKey,
    key_id: String,
    key_set_url: Option<String>,
}

enum SigningKey {
    P256(EcdsaKeyPair),
    Ed25519(Ed25519KeyPair),
}

impl CardSigner {
    /// A signer from a P-256 or Ed25519 private key in PKCS #8, as PEM or DER.
    ///
    /// # Errors
    ///
    /// If the key is of any other kind, or is encrypted.
    pub fn new(key_id: impl Into<String>, private_key: impl AsRef<[u8]>) -> io::Result<Self> {
        let text = String::from_utf8_lossy(private_key.as_ref());
        let pem =
            text.split_once("-----BEGIN PRIVATE KEY-----").and_then(|(_, rest)| rest.split_once("-----END"));
        let decoded = pem.and_then(|(body, _)| codec::bytes::decode(body).ok());
        let der = decoded.as_deref().unwrap_or(private_key.as_ref());
        let key = EcdsaKeyPair::from_pkcs8(&ECDSA_P256_SHA256_FIXED_SIGNING, der).map(SigningKey::P256);
        let key = key.or_else(|_| Ed25519KeyPair::from_pkcs8(der).map(SigningKey::Ed25519)).map_err(|_| {
            let problem = "the card's key must be a P-256 or Ed25519 key in PKCS #8 (`BEGIN PRIVATE KEY`), not encrypted";
            io::Error::new(io::ErrorKind::InvalidInput, problem)
        })?;
        Ok(Self { key, key_id: key_id.into(), key_set_url: None })
    }

    /// Says in each signature where you publish the [public key](Self::public_jwk).
    pub fn key_set_url(self, url: impl Into<String>) -> Self {
        Self { key_set_url: Some(url.into()), ..self }
    }

    /// The public key as a JSON Web Key, to give to those who check the card.
    pub fn public_jwk(&self) -> Value {
        let mut jwk = match &self.key {
            SigningKey::P256(key) => {
                let point = key.public_key().as_ref();
                let coordinate = |range| point.get(range).map(|bytes: &[u8]| URL_SAFE_NO_PAD.encode(bytes));
                json!({ "kty": "EC", "crv": "P-256", "x": coordinate(1..33), "y": coordinate(33..65) })
            }
            SigningKey::Ed25519(key) => {
                json!({ "kty": "OKP", "crv": "Ed25519", "x": URL_SAFE_NO_PAD.encode(key.public_key()) })
            }
        };
        (jwk["kid"], jwk["alg"], jwk["use"]) =
            (self.key_id.as_str().into(), self.algorithm().into(), "sig".into());
        jwk
    }

    fn algorithm(&self) -> &'static str {
        match self.key {
            SigningKey::P256(_) => "ES256",
            SigningKey::Ed25519(_) => "EdDSA",
        }
    }

    /// The entries for the `signatures` of a card that has only the fields of 1.0.
    pub(crate) fn sign(&self, card: &Value) -> Result<Vec<Value>, BoxError> {
        let mut header = json!({ "alg": self.algorithm(), "kid": self.key_id, "typ": "JOSE" });
        if let Some(url) = &self.key_set_url {
            header["jku"] = url.as_str().into();
        }
        let protected = URL_SAFE_NO_PAD.encode(header.to_string());
        let sign = |payload: String| {
            let input = format!("{protected}.{}", URL_SAFE_NO_PAD.encode(payload));
            let signature = match &self.key {
                SigningKey::P256(key) => key.sign(&SystemRandom::new(), input.as_bytes()),
                SigningKey::Ed25519(key) => key.try_sign(input.as_bytes()),
            };
            let signature = URL_SAFE_NO_PAD.encode(signature.map_err(|_| "cannot sign the card")?);
            Ok(json!({ "protected": protected, "signature": signature }))
        };
        signed_forms(card).into_iter().map(sign).collect()
    }
}

impl fmt::Debug for CardSigner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CardSigner").field("key_id", &self.key_id).finish_non_exhaustive()
    }
}
