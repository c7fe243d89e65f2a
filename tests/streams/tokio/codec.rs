//! The message codec, alone and inside `Framed`.

use std::io::ErrorKind;

use bytes::{Bytes, BytesMut};
use futures_util::{FutureExt, SinkExt, StreamExt};
use lpfz::{Codec, CodecBuilder, Error, Options};
use testkit::data;
use testkit::faulty::{Faults, Sink, Source};
use tokio_util::codec::{Decoder, Encoder, FramedRead, FramedWrite};

use crate::common::adapters::typed;

fn both_modes() -> [CodecBuilder; 2] {
    [false, true].map(|independent| Codec::builder().independent(independent))
}

fn small_messages() -> Vec<Vec<u8>> {
    let text = data::text(120, 1);
    vec![
        vec![],
        text.clone(),
        vec![],
        vec![],
        vec![7],
        text,
        data::random(20, 1),
        vec![],
    ]
}

/// The wire bytes, and where each message ends in them.
pub fn send(settings: &CodecBuilder, messages: &[Vec<u8>]) -> (Vec<u8>, Vec<usize>) {
    let (mut codec, mut wire) = (settings.build(), BytesMut::new());
    let encode = |message: &Vec<u8>| {
        codec.encode(message.clone().into(), &mut wire).unwrap();
        wire.len()
    };
    let ends = messages.iter().map(encode).collect();
    (wire.into(), ends)
}

/// The messages of a connection that closes after `wire`, and the error that ended them.
pub fn receive(settings: &CodecBuilder, wire: &[u8]) -> (Vec<Vec<u8>>, Option<Error>) {
    let (mut codec, mut wire) = (settings.build(), BytesMut::from(wire));
    let mut messages = Vec::new();
    loop {
        match codec.decode_eof(&mut wire).map_err(typed) {
            Ok(Some(message)) => messages.push(message.into()),
            Ok(None) => return (messages, None),
            Err(error) => {
                assert_eq!(codec.decode(&mut wire).map_err(typed), Err(error.clone()));
                return (messages, Some(error));
            }
        }
    }
}

#[test]
fn each_message_comes_with_its_last_byte() {
    let messages = small_messages();
    for settings in both_modes() {
        let (wire, ends) = send(&settings, &messages);
        let (mut codec, mut arrived) = (Codec::new(), BytesMut::new());
        for (index, &byte) in wire.iter().enumerate() {
            arrived.extend([byte]);
            let expected = ends
                .binary_search(&(index + 1))
                .ok()
                .map(|at| &messages[at][..]);
            assert_eq!(codec.decode(&mut arrived).unwrap().as_deref(), expected);
        }
    }
}

#[test]
fn a_connection_may_close_between_messages_only() {
    let messages = small_messages();
    for settings in both_modes() {
        let (wire, ends) = send(&settings, &messages);
        for cut in 0..=wire.len() {
            let (received, error) = receive(&Codec::builder(), &wire[..cut]);
            assert_eq!(
                received,
                messages[..ends.partition_point(|&end| end <= cut)]
            );
            let is_inside = cut > 0 && !ends.contains(&cut);
            assert_eq!(error, is_inside.then_some(Error::UnexpectedEof), "{cut}");
        }
    }
}

/// Cuts and flips everywhere in `wire`: no message may change, and none may vanish silently.
fn check_damage(wire: &[u8], ends: &[usize], messages: &[Vec<u8>], step: usize) {
    for bit in (0..wire.len() * 8).step_by(step) {
        let mut damaged = wire.to_vec();
        damaged[bit / 8] ^= 1 << (bit % 8);
        let (received, error) = receive(&Codec::builder(), &damaged);
        assert!(messages.starts_with(&received), "bit {bit}");
        assert!(
            error.is_some() || received.len() == messages.len(),
            "bit {bit}"
        );
        if bit >= 8 && !ends.contains(&(bit / 8)) {
            let (_, error) = receive(&Codec::builder(), &wire[..bit / 8]);
            assert_eq!(error, Some(Error::UnexpectedEof));
        }
    }
}

#[test]
fn a_flipped_bit_never_changes_or_hides_a_message() {
    for settings in both_modes() {
        let (wire, ends) = send(&settings, &small_messages());
        check_damage(&wire, &ends, &small_messages(), 1);
    }
}

#[test]
fn damage_to_a_message_of_several_blocks_is_caught() {
    let messages = [vec![0; (1 << 20) + 16], vec![1; 16]];
    let (wire, ends) = send(&Codec::builder().window(1 << 20), &messages);
    check_damage(&wire, &ends, &messages, 3);
}

#[tokio::test]
async fn messages_of_any_size_cross_a_faulty_connection_with_cancellation() {
    let lens = [0, 1, 300, 32 << 10, 1_000_000, 40_000, 0, 2_500_000, 5];
    let mut messages = lens.map(|len| data::versions(len, len as u64)).to_vec();
    messages.push(data::random(100_000, 1));
    for settings in both_modes() {
        for level in [1, 4, Options::DEFAULT_LEVEL] {
            let settings = settings.clone().level(level).window(1 << 20);
            let sink = Sink::new(Faults::uninterrupted(1));
            let mut sender = FramedWrite::new(sink.clone(), settings.build());
            for message in &messages {
                sender.feed(Bytes::from(message.clone())).await.unwrap();
                drop(sender.flush().now_or_never());
            }
            sender.close().await.unwrap();

            let source = Source::new(&sink.bytes(), Faults::uninterrupted(2));
            let mut receiver = FramedRead::new(source, Codec::new());
            let mut received = Vec::new();
            loop {
                match receiver.next().now_or_never() {
                    Some(Some(message)) => received.push(message.unwrap()),
                    Some(None) => break,
                    None => {}
                }
            }
            assert!(received == messages, "{settings:?}");
        }
    }
}

#[tokio::test]
async fn a_framed_stream_yields_no_message_after_an_error() {
    let messages: Vec<_> = (0..4).map(|seed| data::random(50, seed)).collect();
    for settings in both_modes() {
        let (mut wire, ends) = send(&settings, &messages);
        wire[ends[1] - 10] ^= 0xff;
        let mut receiver =
            FramedRead::new(Source::new(&wire, Faults::uninterrupted(1)), Codec::new());
        assert_eq!(receiver.next().await.unwrap().unwrap(), messages[0]);
        let error = receiver.next().await.unwrap().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidData);
        assert!(receiver.next().await.is_none());
        for _ in 0..10 {
            assert!(!matches!(receiver.next().await, Some(Ok(_))));
        }
    }
}

#[test]
fn similar_messages_cost_a_few_bytes_unless_they_are_independent() {
    let text = String::from_utf8(data::text(300, 1)).unwrap();
    let message = |id| format!(r#"{{"id":{id},"text":"{text}"}}"#).into_bytes();
    let messages: Vec<_> = (1..=1000).map(message).collect();
    let [shared, independent] = both_modes().map(|settings| {
        let (wire, ends) = send(&settings, &messages);
        assert!(receive(&Codec::builder(), &wire) == (messages.clone(), None));
        wire[ends[998]..].to_vec()
    });
    assert!(shared.len() <= 24, "{}", shared.len());
    let (alone, _) = send(&Codec::builder(), &messages[999..]);
    assert!(alone.ends_with(&independent));
}

#[test]
fn the_sender_refuses_a_large_message_and_goes_on() {
    let mut codec = Codec::builder().max_message_size(5).build();
    let mut wire = BytesMut::new();
    let error = codec.encode("sixsix".into(), &mut wire).unwrap_err();
    assert_eq!(
        typed(error),
        Error::MessageTooLarge {
            needed: 6,
            allowed: 5
        }
    );
    assert!(wire.is_empty());
    codec.encode("fifth".into(), &mut wire).unwrap();
    assert_eq!(codec.decode(&mut wire).unwrap().unwrap(), "fifth");
}

#[test]
fn the_receiver_refuses_a_large_message_by_its_header() {
    let cases = [
        (500_000, Codec::builder().max_message_size(499_999)),
        ((16 << 20) + 1, Codec::builder()),
    ];
    for (len, settings) in cases {
        let (wire, _) = send(
            &Codec::builder().max_message_size(len),
            &[data::versions(len, 1)],
        );
        let (needed, allowed) = (len as u64, len as u64 - 1);
        let memory = allocation_counter::measure(|| {
            let (_, error) = receive(&settings, &wire[..24]);
            assert_eq!(error, Some(Error::MessageTooLarge { needed, allowed }));
        });
        assert!(memory.bytes_max < 4096, "{memory:?}");
        assert_eq!(
            receive(&settings.max_message_size(len), &wire).0[0].len(),
            len
        );
    }
}

#[test]
fn window_and_output_limits_name_both_sizes() {
    let messages = vec![vec![1; 100]; 3];
    let wide = Codec::builder().window(16 << 20);
    let (wire, _) = send(&wide, &messages);
    let (needed, allowed) = (16 << 20, 8 << 20);
    let refused = (vec![], Some(Error::WindowTooLarge { needed, allowed }));
    assert_eq!(receive(&Codec::builder(), &wire), refused);
    assert_eq!(
        receive(&Codec::builder().window_limit(needed), &wire).0,
        messages
    );

    let (needed, allowed) = (300, 299);
    let refused = (
        messages[..2].to_vec(),
        Some(Error::OutputTooLarge { needed, allowed }),
    );
    assert_eq!(receive(&wide.output_limit(allowed), &wire), refused);
}

#[test]
fn any_window_is_accepted_by_a_peer_with_the_same_settings() {
    let messages = vec![data::text(3000, 1); 3];
    for window in [0, 1500, (9 << 20) + 1, u64::MAX] {
        let settings = Codec::builder().window(window);
        let (wire, _) = send(&settings, &messages);
        assert!(
            receive(&settings, &wire) == (messages.clone(), None),
            "{window}"
        );
    }
}

#[test]
fn a_connection_with_a_few_small_messages_holds_little_memory() {
    let (mut codec, mut wire) = (Codec::new(), BytesMut::new());
    let memory = allocation_counter::measure(|| {
        for seed in 0..8 {
            codec
                .encode(data::log(500, seed).into(), &mut wire)
                .unwrap();
            assert_eq!(codec.decode(&mut wire).unwrap().unwrap().len(), 500);
        }
    });
    // `Framed` adds two buffers of 8 KiB.
    assert!(memory.bytes_current < 240 << 10, "{memory:?}");
}
