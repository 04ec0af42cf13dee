//! The public keys of a JSON Web Key Set, and the signatures that they can check.

use aws_lc_rs::signature::{self as sig, RsaPublicKeyComponents, UnparsedPublicKey, VerificationAlgorithm};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use serde::Deserialize;
use serde_json::Value;

use crate::BoxError;

pub(super) fn decode(text: &str) -> Option<Vec<u8>> {
    URL_SAFE_NO_PAD.decode(text.trim_end_matches('=')).ok()
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Jwk {
    pub(super) kid: Option<String>,
    alg: Option<String>,
    r#use: Option<String>,
    kty: String,
    crv: String,
    n: String,
    e: String,
    x: String,
    y: String,
}

/// The keys that are for signatures and of a known type.
pub(super) fn read_set(json: &[u8]) -> Result<Vec<Jwk>, BoxError> {
    let set: Value = serde_json::from_slice(json.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(json))
        .map_err(|error| format!("the key set is not JSON: {error}"))?;
    let keys = set["keys"].as_array().into_iter().flatten().filter_map(|key| Jwk::deserialize(key).ok());
    let usable = |key: &Jwk| {
        ["RSA", "EC", "OKP"].contains(&key.kty.as_str()) && key.r#use.as_ref().is_none_or(|it| it == "sig")
    };
    match Vec::from_iter(keys.filter(usable)) {
        keys if keys.is_empty() => Err("the key set has no RSA, EC or OKP signing key under `keys`".into()),
        keys => Ok(keys),
    }
}

impl Jwk {
    /// The key's type must fit the algorithm, so a token cannot choose `none`, or a shared secret.
    pub(super) fn verify(&self, algorithm: &str, message: &[u8], signature: &[u8]) -> Option<()> {
        if self.alg.as_ref().is_some_and(|own| own != algorithm) {
            return None;
        }
        let rsa = |parameters| {
            // Some publishers write a leading zero, as for a signed number.
            let number = |text| Some(Vec::from_iter(decode(text)?.into_iter().skip_while(|byte| *byte == 0)));
            RsaPublicKeyComponents { n: number(&self.n)?, e: number(&self.e)? }
                .verify(parameters, message, signature)
                .ok()
        };
        let curve = |algorithm: &'static dyn VerificationAlgorithm, prefix: &[u8]| {
            let point = [prefix, &decode(&self.x)?, &decode(&self.y)?].concat();
            UnparsedPublicKey::new(algorithm, point).verify(message, signature).ok()
        };
        match (algorithm, self.kty.as_str(), self.crv.as_str()) {
            ("RS256", "RSA", _) => rsa(&sig::RSA_PKCS1_2048_8192_SHA256),
            ("RS384", "RSA", _) => rsa(&sig::RSA_PKCS1_2048_8192_SHA384),
            ("RS512", "RSA", _) => rsa(&sig::RSA_PKCS1_2048_8192_SHA512),
            ("PS256", "RSA", _) => rsa(&sig::RSA_PSS_2048_8192_SHA256),
            ("PS384", "RSA", _) => rsa(&sig::RSA_PSS_2048_8192_SHA384),
            ("PS512", "RSA", _) => rsa(&sig::RSA_PSS_2048_8192_SHA512),
            ("ES256", "EC", "P-256") => curve(&sig::ECDSA_P256_SHA256_FIXED, &[4]),
            ("ES384", "EC", "P-384") => curve(&sig::ECDSA_P384_SHA384_FIXED, &[4]),
            ("EdDSA" | "Ed25519", "OKP", "Ed25519") => curve(&sig::ED25519, &[]),
            _ => None,
        }
    }
}
