//! Each test starts a redis-server of its own, so that it can stop it.

use std::{
    io::{BufRead, BufReader},
    net::TcpListener,
    process::{Child, Command, Stdio},
    time::Duration,
};

use typed_agent_core::{
    model::{CacheMode, RedisCache},
    prelude::*,
};

use super::{ask, counting, failure};

const PASSWORD: &str = "right-password";

struct Redis {
    process: Child,
    port: u16,
}

impl Redis {
    fn start() -> Option<Self> {
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        Self::start_on(port)
    }

    fn start_on(port: u16) -> Option<Self> {
        let started = Command::new("redis-server")
            .args([
                "--bind",
                "127.0.0.1",
                "--port",
                &port.to_string(),
                "--save",
                "",
                "--requirepass",
                PASSWORD,
            ])
            .stdout(Stdio::piped())
            .spawn();
        let Ok(process) = started else {
            return test_skip::skip("redis", "redis-server is not installed");
        };
        let mut redis = Self { process, port };
        let mut log = BufReader::new(redis.process.stdout.as_mut().unwrap()).lines();
        assert!(log.any(|line| line.unwrap().contains("Ready to accept")), "redis-server did not start");
        Some(redis)
    }

    fn url(&self, password: &str) -> String {
        format!("redis://:{password}@127.0.0.1:{}", self.port)
    }

    async fn cache(&self) -> RedisCache {
        RedisCache::connect(&self.url(PASSWORD)).await.unwrap().timeout(Duration::from_secs(5))
    }

    fn run<T: redis::FromRedisValue>(&self, words: &[&str]) -> T {
        let mut connection = redis::Client::open(self.url(PASSWORD)).unwrap().get_connection().unwrap();
        redis::cmd(words[0]).arg(&words[1..]).query(&mut connection).unwrap()
    }

    fn only_key(&self) -> String {
        let [key] = self.run::<Vec<String>>(&["KEYS", "typed-agent:response:*"]).try_into().unwrap();
        key
    }
}

impl Drop for Redis {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

#[tokio::test]
async fn what_one_client_stored_another_reads_until_it_expires() {
    let Some(redis) = Redis::start() else { return };
    let model = counting();
    let first = model.clone().with_cache(redis.cache().await.ttl(Duration::from_secs(600)));
    let second = model.with_cache(redis.cache().await.ttl(Duration::MAX));
    assert_eq!([ask(&first, "Hi").await, ask(&second, "Hi").await], ["1", "1"]);
    let key = redis.only_key();
    assert!((1..=600).contains(&redis.run::<i64>(&["TTL", &key])));
    redis.run::<()>(&["EXPIRE", &key, "0"]);
    assert_eq!([ask(&second, "Hi").await, ask(&first, "Hi").await], ["2", "2"]);
}

#[tokio::test]
async fn a_damaged_entry_is_replaced() {
    let Some(redis) = Redis::start() else { return };
    let model = counting().with_cache(redis.cache().await);
    ask(&model, "Hi").await;
    redis.run::<()>(&["SET", &redis.only_key(), "{"]);
    assert_eq!([ask(&model, "Hi").await, ask(&model, "Hi").await], ["2", "2"]);
}

#[tokio::test]
async fn the_model_answers_while_redis_is_down_and_the_cache_works_again_when_it_is_back() {
    let Some(redis) = Redis::start() else { return };
    let (model, port) = (counting().with_cache(redis.cache().await), redis.port);
    drop(redis);
    assert_eq!([ask(&model, "Hi").await, ask(&model, "Hi").await], ["1", "2"]);
    assert!(
        failure(&model.clone().mode(CacheMode::ReplayOnly)).await.message().contains("could not be read")
    );

    let _redis = Redis::start_on(port).unwrap();
    // The first command may still meet the last failed attempt to connect.
    ask(&model, "Other").await;
    assert_eq!([ask(&model, "Hi").await, ask(&model, "Hi").await], ["4", "4"]);
}

#[tokio::test]
async fn a_server_that_stalls_holds_up_a_request_only_until_the_timeout() {
    let Some(redis) = Redis::start() else { return };
    let model = counting().with_cache(redis.cache().await.timeout(Duration::from_millis(20)));
    redis.run::<()>(&["CLIENT", "PAUSE", "600000"]);
    assert_eq!(ask(&model, "Hi").await, "1");
    assert!(failure(&model.mode(CacheMode::ReplayOnly)).await.message().contains("did not answer in 20ms"));
}

#[tokio::test]
async fn a_bad_url_or_password_is_an_error_that_does_not_show_the_password() {
    let Some(redis) = Redis::start() else { return };
    let wrong = redis.url("wrong-secret");
    for url in [wrong.replace("redis:", "http:"), format!("{wrong}/x"), wrong, redis.url("")] {
        let error = RedisCache::connect(&url).await.unwrap_err();
        assert!(error.message().contains("Redis") && !format!("{error:?}").contains("secret"), "{error:?}");
    }
    assert!(!format!("{:?}", redis.cache().await).contains(PASSWORD));
}

#[tokio::test]
async fn an_entry_is_kept_for_a_day_and_a_server_is_given_a_second() {
    let Some(redis) = Redis::start() else { return };
    ask(&counting().with_cache(redis.cache().await), "Hi").await;
    assert!((86_000..=86_400).contains(&redis.run::<i64>(&["TTL", &redis.only_key()])));

    let model = counting().with_cache(RedisCache::connect(&redis.url(PASSWORD)).await.unwrap());
    redis.run::<()>(&["CLIENT", "PAUSE", "600000"]);
    assert!(failure(&model.mode(CacheMode::ReplayOnly)).await.message().contains("did not answer in 1s"));
}

#[tokio::test(start_paused = true)]
async fn connecting_may_take_five_seconds() {
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let (url, start) = (format!("redis://{}", silent.local_addr().unwrap()), tokio::time::Instant::now());
    let error = RedisCache::connect(&url).await.unwrap_err();
    assert_eq!(start.elapsed().as_secs(), 5, "{error}");
}
