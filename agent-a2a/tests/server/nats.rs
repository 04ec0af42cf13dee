//! The broker on a real NATS.

use std::io::{BufRead, BufReader};
use std::pin::pin;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use async_nats::jetstream::{self, consumer::pull};
use reqwest::Url;
use tokio::io::copy_bidirectional;
use tokio::net::{TcpListener, TcpStream};
use typed_agent_a2a::A2aServer;
use typed_agent_a2a::broker::{self, Wakeup, contract};
use typed_agent_a2a::store::Key;

use crate::brokers::streams_and_cancels_cross_processes;
use crate::client::*;
use crate::clock::{Clock, around};
use crate::puppet::{echo, puppet};
use crate::sse::assembled;

/// The server's URL, and a name that no other test has.
fn nats() -> Option<(String, String)> {
    let url = test_skip::variable("nats", "TYPED_AGENT_NATS_URL")?;
    Some((url, format!("test-{}", uuid::Uuid::new_v4())))
}

fn own_queue() -> Option<String> {
    nats().map(|(url, name)| format!("{url}/{name}"))
}

/// A server with options of its own.
struct OwnNats {
    child: Child,
    address: String,
    _data: tempfile::TempDir,
}

impl OwnNats {
    fn start(options: &[&str]) -> Option<Self> {
        let (data, mut command) = (tempfile::tempdir().unwrap(), Command::new("nats-server"));
        command.args(["-a", "127.0.0.1", "-p", "-1", "-sd"]).arg(data.path()).args(options);
        let child = command.stderr(Stdio::piped()).spawn();
        let mut child = child.ok().or_else(|| test_skip::skip("nats", "nats-server is not installed"))?;
        let mut log = BufReader::new(child.stderr.as_mut().unwrap()).lines().map(Result::unwrap);
        let address = log.find_map(|line| Some(line.split_once("client connections on ")?.1.to_owned()));
        Some(Self { child, address: address.unwrap(), _data: data })
    }
}

impl Drop for OwnNats {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[tokio::test]
async fn nats_keeps_the_contract() {
    let Some(url) = own_queue() else { return };
    contract::check_broker(async || broker::open(&url).await.unwrap()).await.unwrap();
}

#[tokio::test]
async fn a_client_streams_and_cancels_on_any_server_while_a_worker_runs_its_task() {
    let Some(url) = own_queue() else { return };
    streams_and_cancels_cross_processes(async || broker::open(&url).await.unwrap()).await;
}

#[tokio::test]
async fn many_can_open_a_new_queue_at_once_and_another_name_is_another_queue() {
    let (Some(url), Some(other)) = (own_queue(), own_queue()) else { return };
    let brokers = futures_util::future::try_join_all((0..8).map(|_| broker::open(&url))).await.unwrap();
    broker::open(&other).await.unwrap().wake(Wakeup::new(Key::new("", "theirs"))).await.unwrap();
    brokers[0].wake(Wakeup::new(Key::new("", "ours"))).await.unwrap();
    assert_eq!(soon(brokers[7].next_wakeup()).await.unwrap().conversation().id(), "ours");
}

#[tokio::test]
async fn a_wakeup_comes_again_until_it_is_done_and_one_that_is_unreadable_is_dropped() {
    let Some((url, name)) = nats() else { return };
    let broker = broker::open(format!("{url}/{name}")).await.unwrap();
    let jetstream = jetstream::new(async_nats::connect(&url).await.unwrap());
    let mut stream = jetstream.get_stream(format!("typed-agent-{name}")).await.unwrap();
    stream.delete_consumer("workers").await.unwrap();
    let (durable_name, ack_wait) = (Some("workers".to_owned()), Duration::from_millis(200));
    stream.create_consumer(pull::Config { durable_name, ack_wait, ..Default::default() }).await.unwrap();

    jetstream.publish(format!("typed-agent.{name}.wake"), "{".into()).await.unwrap().await.unwrap();
    broker.wake(Wakeup::new(Key::new("", "c"))).await.unwrap();
    for _ in 0..2 {
        assert_eq!(soon(broker.next_wakeup()).await.unwrap().conversation().id(), "c");
    }
    let _server = Client::of(echo().broker(broker)).await;
    soon(async { while stream.info().await.unwrap().state.messages > 0 {} }).await;
}

#[tokio::test]
async fn a_queue_that_nats_has_lost_is_made_again() {
    let Some((url, name)) = nats() else { return };
    let client = Client::of(echo().broker(broker::open(format!("{url}/{name}")).await.unwrap())).await;
    let jetstream = jetstream::new(async_nats::connect(&url).await.unwrap());
    jetstream.delete_stream(format!("typed-agent-{name}")).await.unwrap();
    assert_eq!(answer(&client.send(message("still here")).await), "still here");
}

#[tokio::test]
async fn an_event_that_is_too_large_for_nats_sends_its_followers_to_the_store() {
    let (Some(url), (worker, mut runs)) = (own_queue(), puppet()) else { return };
    let broker = broker::open(&url).await.unwrap();
    let client = Client::of(A2aServer::new(worker).broker(broker.clone())).await;
    let events = client.stream(message("job")).await;
    let (run, text) = (runs.next("job").await, "a".repeat(1100 << 10));
    let mut heard = broker.subscribe(&Key::new("", run.task.id())).await.unwrap();
    run.complete(&text);
    assert!(assembled(&events.rest().await) == text);
    soon(futures_util::StreamExt::next(&mut heard)).await.unwrap();
}

#[tokio::test]
async fn a_password_is_decoded_and_is_in_no_error() {
    let Some(nats) = OwnNats::start(&["-js", "--user", "me", "--pass", "hunter2/@"]) else { return };
    let at = &nats.address;
    broker::open(format!("nats://me:hunter2%2F%40@{at}")).await.unwrap();
    for (url, cause) in [
        (format!("nats://me:hunter2@{at}"), "authorization"),
        (format!("nats://hunter2@{at}"), "authorization"),
        (format!("tls://me:hunter2@{at}"), "cannot connect"),
        (format!("nats://me:hunter2/@{at}"), "percent-encoded"),
        (format!("nats://me:1/hunter2@{at}"), "percent-encoded"),
        (format!("nats://{at}?password=hunter2"), "takes no options"),
        ("nats:hunter2".to_owned(), "has no host"),
    ] {
        let error = soon(broker::open(&url)).await.err().unwrap();
        let shown = format!("{error} {error:?}");
        assert!(shown.contains(cause) && !shown.contains("hunter2"), "{shown}");
    }
}

#[tokio::test]
async fn a_server_without_jetstream_is_refused_with_the_way_out() {
    let Some(nats) = OwnNats::start(&[]) else { return };
    let error = soon(broker::open(format!("nats://{}", nats.address))).await.err().unwrap();
    assert!(error.to_string().contains("`nats-server -js`"), "{error}");
}

#[tokio::test]
async fn a_name_may_have_64_letters() {
    let Some((url, name)) = nats() else { return };
    broker::open(format!("{url}/{name:a<64}")).await.unwrap();
    let error = broker::open(format!("{url}/{name:a<65}")).await.unwrap_err();
    assert!(error.to_string().contains("up to 64"), "{error}");
}

#[tokio::test(start_paused = true)]
async fn nats_has_five_seconds_to_answer() {
    let (Some(url), clock) = (own_queue(), Clock::hold()) else { return };
    for (wait, in_time) in around(5) {
        let (mut url, listener) =
            (Url::parse(&url).unwrap(), TcpListener::bind("127.0.0.1:0").await.unwrap());
        let mut far = TcpStream::connect(&*url.socket_addrs(|| Some(4222)).unwrap()).await.unwrap();
        url.set_ip_host([127, 0, 0, 1].into()).unwrap();
        url.set_port(Some(listener.local_addr().unwrap().port())).unwrap();
        // It carries bytes only while it is polled.
        let mut relay = pin!(async { copy_bidirectional(&mut listener.accept().await?.0, &mut far).await });
        let broker = tokio::select! {
            broker = soon(broker::open(url.as_str())) => broker.unwrap(),
            ended = &mut relay => panic!("{ended:?}"),
        };
        let mut wake = broker.wake(Wakeup::new(Key::new("", "c")));
        let ended = clock.stall(&mut wake, wait).await.map(|ended| ended.unwrap_err().to_string());
        assert_eq!(ended.as_deref(), (!in_time).then_some("NATS does not answer"));
        if in_time {
            tokio::select! {
                woken = soon(wake) => woken.unwrap(),
                ended = relay => panic!("{ended:?}"),
            }
        }
    }
}
