use std::time::Duration;

use axum::{Router, extract::Path, response::Redirect, routing::get};
use typed_agent_http::{AddressGuard, Downloaded, Downloader, HttpError, is_public};

use crate::{a_minute, serve};

#[test]
fn addresses_are_classified() {
    let private = "0.0.0.0 10.1.2.3 100.64.0.1 100.127.255.255 127.9.9.9 168.63.129.16 169.254.169.254 172.16.0.1 \
        172.31.255.255 192.0.0.192 192.168.1.1 198.19.0.1 224.0.0.1 255.255.255.255 :: ::1 ::10.0.0.1 ::ffff:127.0.0.1 \
        64:ff9b::10.0.0.1 64:ff9b:1::1 2002:a00:1:: 2001::1 2001:db8::1 fd00:ec2::254 fe80::1 ff02::1";
    let public = "1.1.1.1 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0 223.255.255.255 2606:4700::1 \
        2001:4860::1 ::ffff:1.1.1.1 64:ff9b::1.1.1.1 2002:101:101::";
    for (list, expected) in [(private, false), (public, true)] {
        for address in list.split_whitespace() {
            assert_eq!(is_public(address.parse().unwrap()), expected, "{address}");
        }
    }
}

#[test]
fn every_spelling_of_loopback_is_refused() {
    let hosts = "127.1 0x7f.1 2130706433 0177.0.0.1 [::1] [::ffff:7f00:1] LOCALHOST. a.localhost example.com@127.0.0.1";
    for host in hosts.split(' ') {
        assert!(
            matches!(AddressGuard::default().check(&format!("http://{host}/")), Err(HttpError::NotPublic(_))),
            "{host}"
        );
    }
    assert!(AddressGuard::default().check("https://example.com/a").is_ok());
}

#[test]
fn only_web_urls_pass() {
    for url in ["file:///a.txt", "ftp://example.com/a", "example.com", ""] {
        assert!(
            matches!(AddressGuard::default().allow_private().check(url), Err(HttpError::InvalidUrl(_))),
            "{url}"
        );
    }
}

async fn files() -> u16 {
    let to_address = async |Path(port): Path<u16>| Redirect::to(&format!("http://127.0.0.1:{port}/file"));
    let hop = async |Path(left): Path<u8>| match left {
        1 => Redirect::to("/file"),
        _ => Redirect::to(&format!("/hops/{}", left - 1)),
    };
    let router = Router::new()
        .route("/file", get(async || ([("content-type", "Image/PNG; q=1")], "12345")))
        .route("/to/{port}", get(to_address))
        .route("/hops/{left}", get(hop))
        .route("/loop", get(async || Redirect::to("/loop")));
    serve(router).await
}

async fn download(guard: &AddressGuard, url: String, limit: usize) -> Result<Downloaded, HttpError> {
    Downloader::new(guard.clone(), Duration::from_secs(60))?.get(&url, limit, a_minute()).await
}

#[tokio::test]
async fn a_name_that_resolves_to_loopback_is_refused_as_the_client_connects() {
    let client = AddressGuard::default().client_builder().build().unwrap();
    let error = client.get(format!("http://localhost:{}/file", files().await)).send().await.unwrap_err();
    assert!(matches!(error.into(), HttpError::NotPublic(host) if host == "localhost"));
}

#[tokio::test]
async fn an_allowed_host_cannot_redirect_to_one_that_is_not() {
    let (port, guard) = (files().await, AddressGuard::default().allow_host("LocalHost"));
    assert!(download(&guard, format!("http://localhost:{port}/file"), 5).await.is_ok());
    let refused = download(&guard, format!("http://localhost:{port}/to/{port}"), 5).await;
    assert!(matches!(refused, Err(HttpError::NotPublic(host)) if host == "127.0.0.1"));
}

#[tokio::test]
async fn a_download_follows_a_few_redirects_and_is_capped() {
    let (port, guard) = (files().await, AddressGuard::default().allow_private());
    let url = |path: &str| format!("http://127.0.0.1:{port}{path}");
    let file = download(&guard, url(&format!("/to/{port}")), 5).await.unwrap();
    assert_eq!((&file.bytes[..], file.media_type.as_deref()), (&b"12345"[..], Some("image/png")));
    assert!(matches!(download(&guard, url("/file"), 4).await, Err(HttpError::BodyTooLarge(4))));
    assert!(matches!(download(&guard, url("/gone"), 5).await, Err(HttpError::Status(404))));
    assert!(download(&guard, url("/hops/5"), 5).await.is_ok());
    assert!(matches!(download(&guard, url("/hops/6"), 5).await, Err(HttpError::Request(_))));
    assert!(download(&guard, url("/loop"), 5).await.unwrap_err().to_string().contains("too many redirects"));
}
