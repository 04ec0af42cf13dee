//! Checks of a server's certificate that are turned off (CWE-295).

use super::{Hit, Rule};
use crate::code::Sketch;
use crate::finding::Severity;
use crate::language::Language::{self, Go, Java, JavaScript, Python, Rust};
use crate::pattern::pattern;

pub(super) fn check(sketch: &Sketch, language: Language) -> impl Iterator<Item = Hit> {
    let switches = pattern!(
        r#"\b(verify|ssl|verify_ssl|ssl_verify|verify_certs|validate_certs?|check_hostname)("\])?=False\b|"verify":False"#,
        r#"|\b(verify_mode|cert_reqs)=((ssl\.)?CERT_NONE|"CERT_NONE")|\b_create_unverified_context\b"#,
        r#"|\btlsAllowInvalid(Certificates|Hostnames)[:=][tT]rue|\b(rejectUnauthorized|strictSSL)"?[:=]false\b"#,
        r#"|\bNODE_TLS_REJECT_UNAUTHORIZED("\])?="?0|\bcheckServerIdentity:\([\w,]*\)=>(undefined|null|\{\s*\})"#,
        r"|\bInsecureSkipVerify[:=]true\b",
        r"|\b(NoopHostnameVerifier(\.INSTANCE|\(|::new)|ALLOW_ALL_HOSTNAME_VERIFIER|AllowAllHostnameVerifier\(",
        r"|TrustAllStrategy(\.INSTANCE|\()|InsecureTrustManagerFactory\.INSTANCE)",
        r"|([hH]ostnameVerifier( \w+=|\()|loadTrustMaterial\((null,)?)\([^()]*\)->(true\b|\{\s*return true;)",
        r"|\bcheckServerTrusted\([^()]*\)\s*(throws [\w.]+)?\s*\{\s*(return;\s*)?\}",
        r"|\bverify\((final )?String \w+,(final )?SSLSession \w+\)\s*\{\s*return true;",
        r"|\b(danger_)?accept_invalid_(certs|hostnames)\(true\)|\bset_verify\((\w+::)*(SslVerifyMode::NONE|SSL_VERIFY_NONE)",
        r"|\bssl_verify_(peer|host)\(false\)",
    );
    switches.find_iter(&sketch.text).filter_map(move |switch| {
        let (at, place) = (switch.start(), sketch.place(switch.start()));
        let is_import = pattern!(r"^(import|from|use) ").is_match(sketch.before(at, 1));
        let is_plain_word = pattern!(r#"^"?(verify|ssl)\b[^(]"#).is_match(switch.as_str());
        let is_added = place.is_added || sketch.place(switch.end() - 1).is_added;
        if !is_added || is_import || is_plain_word && !(language.may_be(Python) && is_for_http(sketch, at)) {
            return None;
        }
        // Behind a setting it is the user's own choice, and beside a callback the check is made by hand.
        let is_chosen = pattern!(r"(?i)\b(if|case)\b.*(secure|skip|verif|ignore|allow|trust|signed|tls|ssl|cert)")
            .is_match(sketch.before(at, 6))
            || pattern!(r"Verify(PeerCertificate|Connection)").is_match(sketch.after(at, 5));
        Some(Hit {
            rule: Rule::TLS,
            line: if place.is_added { place.line } else { sketch.place(switch.end() - 1).line },
            severity: if is_chosen { Severity::Medium } else { Severity::High },
            message: "The server's certificate is not checked. Anyone on the network path can read and change the traffic."
                .to_owned(),
            fix: fix(language),
        })
    })
}

/// Many functions have a `verify` argument. It counts in a call to an HTTP client, or one that is out of sight.
fn is_for_http(sketch: &Sketch, at: usize) -> bool {
    let lead = sketch.before(at, 1);
    if lead.ends_with('.') {
        return pattern!(r"(?i)(sess\w*|client|http|\bs)\.$").is_match(lead);
    }
    let Some(bracket) = sketch.around(at) else {
        return lead.ends_with([',', '"']) || pattern!(r"^\w+=False[,)]").is_match(sketch.after(at, 1));
    };
    let callee = sketch.before(bracket.start, 1);
    !pattern!(r"\bdef \w+$").is_match(callee)
        && pattern!(r"(?i)(\b(get|post|put|patch|delete|head|options|send|stream)|request|client|session|connector|transport|kwargs=?)$")
            .is_match(callee)
}

fn fix(language: Language) -> &'static str {
    match language {
        Python => "Leave the check on. For a private authority, pass its certificate: `verify=\"ca.pem\"`.",
        JavaScript => "Leave the check on. For a private authority, pass its certificate as `ca`.",
        Go => "Leave the check on. For a private authority, add its certificate to `RootCAs`.",
        Java => {
            "Use the default trust manager and host name verifier, with a private authority in the trust store."
        }
        Rust => "Leave the check on. For a private authority, use `add_root_certificate`.",
        _ => {
            "Leave the check on. For a private authority, add its certificate to those that the client trusts."
        }
    }
}
