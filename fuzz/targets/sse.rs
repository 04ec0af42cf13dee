//! Server-sent events do not depend on where the reads cut the bytes.
#![no_main]

use typed_agent_http::SseDecoder;

/// The events, and whether they ended in one that is too large.
fn events<'a>(reads: impl Iterator<Item = &'a [u8]>, limit: usize) -> (Vec<[String; 3]>, bool) {
    let (mut decoder, mut events) = (SseDecoder::new(limit), Vec::new());
    for read in reads.map(Some).chain([None]) {
        match read {
            Some(bytes) => decoder.push(bytes),
            None => decoder.close(),
        }
        loop {
            match decoder.next_event() {
                Ok(Some(event)) => events.push([event.name, event.data, event.id].map(String::from)),
                Ok(None) => break,
                Err(_) => return (events, true),
            }
        }
    }
    (events, false)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for limit in [40, usize::MAX] {
        let whole = events([bytes].into_iter(), limit);
        for size in [1, 2, 7] {
            assert_eq!(events(bytes.chunks(size), limit), whole);
        }
    }
});
