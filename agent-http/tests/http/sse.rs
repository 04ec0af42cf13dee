use typed_agent_http::{HttpError, SseDecoder};

fn events<'a>(reads: impl IntoIterator<Item = &'a [u8]>) -> Vec<[String; 3]> {
    let mut decoder = SseDecoder::new(1024);
    let mut events = Vec::new();
    for read in reads.into_iter().map(Some).chain([None]) {
        match read {
            Some(bytes) => decoder.push(bytes),
            None => decoder.close(),
        }
        while let Some(event) = decoder.next_event().unwrap() {
            events.push([event.name, event.data, event.id].map(String::from));
        }
    }
    events
}

#[test]
fn events_are_the_same_for_every_line_end_and_every_cut() {
    let stream = "\u{feff}data: é\n\n: ping\n\nevent: lost\n\nevent: add\nid: 7\ndata:a\ndata\ndata:  b: c\nretry: 5\n\ndata:\n\n";
    let expected = [["", "é", ""], ["add", "a\n\n b: c", "7"], ["", "", "7"]];
    for line_end in ["\n", "\r\n", "\r"] {
        let bytes = stream.replace('\n', line_end).into_bytes();
        assert_eq!(events(bytes.chunks(1)), expected);
        for cut in 0..=bytes.len() {
            assert_eq!(events([&bytes[..cut], &bytes[cut..]]), expected, "{line_end:?} cut at {cut}");
        }
    }
}

#[test]
fn closing_ends_an_event_that_lacks_its_blank_line() {
    for stream in ["data: a", "data: a\n", "data: a\r", "data: a\r\n", "data: a\n\n"] {
        assert_eq!(events([stream.as_bytes()]), [["", "a", ""]]);
    }
}

#[test]
fn bytes_that_are_not_utf8_are_replaced() {
    assert_eq!(events([&b"data: a\xff\n\n"[..]]), [["", "a\u{fffd}", ""]]);
}

#[test]
fn an_event_past_the_limit_is_refused_before_it_ends() {
    for stream in ["x".repeat(101), "data: 123456789\n".repeat(11)] {
        let mut decoder = SseDecoder::new(100);
        decoder.push(stream.as_bytes());
        assert!(matches!(decoder.next_event(), Err(HttpError::EventTooLarge(100))));
    }
}

#[test]
fn the_limit_is_for_each_event_and_not_for_the_read() {
    assert_eq!(events(["data: 123456789\n\n".repeat(1000).as_bytes()]).len(), 1000);
}
