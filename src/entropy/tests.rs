use fastrand::Rng;

use super::*;
use crate::Error;
use crate::arch::Cpu;
use crate::base::varint::Cursor;

const EFFORTS: [Effort; 3] = [Effort::Fast, Effort::Balanced, Effort::Max];

fn encode(symbols: &[u8], effort: Effort) -> Vec<u8> {
    let mut out = Vec::new();
    ArrayEncoder::default().encode(Cpu::detect(), symbols, effort, &mut out);
    out
}

fn decode(bytes: &[u8], max_len: usize) -> Result<Vec<u8>, Error> {
    let mut out = Vec::new();
    let len = ArrayDecoder::default().decode(
        Cpu::detect(),
        &mut Cursor::new(bytes),
        max_len,
        &mut out,
    )?;
    out.truncate(len);
    Ok(out)
}

/// Symbols of a random alphabet, skew and dependence on the previous symbol.
fn source(rng: &mut Rng, len: usize) -> Vec<u8> {
    let (alphabet, draws, classes) = (1 << rng.u32(0..=8), rng.usize(1..12), rng.u8(1..24));
    let (stride, offset, noise) = (rng.u8(..) | 1, rng.u8(..), rng.u32(..4) * rng.u32(..4));
    let mut previous = 0u8;
    let next = |_| {
        let rank = (0..draws).map(|_| rng.u32(..alphabet)).min().unwrap() as u8;
        let shift = (previous % classes).wrapping_mul(37);
        previous = rank
            .wrapping_mul(stride)
            .wrapping_add(offset)
            .wrapping_add(shift);
        if rng.u32(..512) < noise {
            rng.u8(..)
        } else {
            previous
        }
    };
    (0..len).map(next).collect()
}

#[test]
fn arrays_round_trip_alike_on_every_path() {
    let mut rng = Rng::with_seed(1);
    let (mut encoder, mut decoder) = (ArrayEncoder::default(), ArrayDecoder::default());
    let (mut out, mut modes) = (Vec::new(), [0; 4]);
    let long: Vec<_> = (0..200)
        .map(|_| rng.usize(..2 << 14) >> rng.u32(..4))
        .collect();
    for len in (0..560).chain(long).chain([1 << 20]) {
        let symbols = source(&mut rng, len);
        for effort in EFFORTS {
            let mut packed = vec![7];
            encoder.encode(Cpu::PORTABLE, &symbols, effort, &mut packed);
            assert_eq!(packed[1..], encode(&symbols, effort));
            assert!(packed.len() <= len + 5);
            modes[usize::from(packed[1] % 8)] += 1;
            packed.push(0xff);
            for cpu in [Cpu::PORTABLE, Cpu::detect()] {
                let mut input = Cursor::new(&packed[1..]);
                assert_eq!(decoder.decode(cpu, &mut input, len, &mut out), Ok(len));
                assert!(out[..len] == symbols && out.len() >= len + 64);
                assert_eq!(input.rest(), [0xff]);
            }
        }
    }
    assert!(modes.iter().all(|&count| count > 5), "{modes:?}");
}

#[test]
fn sizes_come_close_to_the_entropy() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..30 {
        let symbols = source(&mut rng, 50_000);
        let bound = entropy_bits(&histogram(&symbols)) as usize / 8 + 200;
        let [fast, balanced, max] = EFFORTS.map(|effort| encode(&symbols, effort).len());
        assert!(max <= bound + bound / 25, "{max} against {bound}");
        assert!(max <= balanced + balanced / 100 && balanced <= fast + fast / 100);
    }
}

#[test]
fn contexts_find_what_one_table_cannot() {
    let mut rng = Rng::with_seed(3);
    let mut symbol = 0;
    let mut next = || {
        symbol = (symbol % 8 * 5 + rng.u8(..4)) % 32;
        symbol
    };
    let symbols: Vec<_> = (0..40_000).map(|_| next()).collect();
    assert!(encode(&symbols, Effort::Fast).len() > 20_000);
    assert!(encode(&symbols, Effort::Balanced).len() < 10_400);
}

#[test]
fn damaged_arrays_never_panic() {
    let mut rng = Rng::with_seed(4);
    for round in 0..60 {
        let symbols = source(&mut rng, [40, 700, 3000][round % 3]);
        let packed = encode(&symbols, Effort::Max);
        assert!(decode(&packed, symbols.len() - 1).is_err());
        for _ in 0..150 {
            assert!(decode(&packed[..rng.usize(..packed.len())], 1 << 16).is_err());
            let mut damaged = packed.clone();
            damaged[rng.usize(..packed.len()) >> rng.u32(..5)] ^= 1 << rng.u32(..8);
            assert!(decode(&damaged, 1 << 16).unwrap_or_default().len() <= 1 << 16);
        }
    }
    assert_eq!(
        decode(&[0x0c, 0], 9),
        Err(Error::corrupt("mode of an array", 4))
    );
}

#[test]
fn bits_match_a_list_of_single_bits() {
    let mut rng = Rng::with_seed(5);
    for count in 0..200 {
        let widths: Vec<_> = (0..count).map(|_| rng.u32(..=56)).collect();
        let fields: Vec<_> = widths
            .iter()
            .map(|&bits| (rng.u64(..1 << bits), bits))
            .collect();
        let (mut bytes, mut single) = (Vec::new(), Vec::new());
        let mut writer = BitWriter::new(&mut bytes);
        for &(value, bits) in &fields {
            writer.put(value, bits);
            single.extend((0..bits).map(|bit| (value >> bit) as u8 & 1));
        }
        writer.finish();
        let plain = single
            .chunks(8)
            .map(|bits| bits.iter().rfold(0, |byte, bit| byte << 1 | bit));
        assert_eq!(bytes, plain.collect::<Vec<_>>());
        let mut reader = BitReader::new(&bytes);
        assert_eq!(reader.finish().is_ok(), bytes.is_empty());
        assert!(
            fields
                .iter()
                .all(|&(value, bits)| reader.take(bits) == value)
        );
        assert!(!reader.overran() && reader.finish().is_ok());
        assert_eq!(reader.take(8), 0);
        assert!(reader.overran() && reader.finish().is_err());
    }
}

/// The cost of the best code of at most `max_len` bits, by package-merge.
fn optimal_bits(counts: &[u32; 256], max_len: u32) -> u64 {
    let leaves: Vec<u64> = counts
        .iter()
        .filter(|&&count| count > 0)
        .map(|&count| count.into())
        .collect();
    let mut items: Vec<u64> = Vec::new();
    for _ in 0..max_len {
        items = items
            .chunks_exact(2)
            .map(|pair| pair[0] + pair[1])
            .chain(leaves.clone())
            .collect();
        items.sort_unstable();
    }
    items.iter().take((2 * leaves.len() - 2).max(1)).sum()
}

#[test]
fn prefix_codes_are_near_optimal_and_round_trip() {
    let mut rng = Rng::with_seed(6);
    for _ in 0..300 {
        let (len, max_len) = (rng.usize(1..20_000), rng.u32(8..=12));
        let symbols = source(&mut rng, len);
        let counts = histogram(&symbols);
        let lengths = CodeLengths::from_counts(&counts, max_len);
        assert_eq!(
            CodeLengths::from_lengths(*lengths.lengths()).as_ref(),
            Ok(&lengths)
        );
        let mut bytes = Vec::new();
        let mut writer = BitWriter::new(&mut bytes);
        lengths.write(&mut writer);
        assert_eq!(writer.position(), lengths.description_bits());
        let length = |&symbol: &u8| u64::from(lengths.lengths()[usize::from(symbol)]);
        let bits: u64 = symbols.iter().map(length).sum();
        assert!(max_len < 11 || bits <= optimal_bits(&counts, max_len) * 101 / 100);
        writer.finish();
        let mut reader = BitReader::new(&bytes);
        assert_eq!(CodeLengths::read(&mut reader, max_len), Ok(lengths));
        assert_eq!(reader.finish(), Ok(()));
    }
    for lengths in [[0; 256], [7; 256], [9; 256], [200; 256]] {
        assert!(CodeLengths::from_lengths(lengths).is_err());
    }
}

#[test]
fn statistics_match_plain_arithmetic() {
    let mut rng = Rng::with_seed(7);
    for x in (1..5000)
        .chain((0..5000).map(|_| rng.u32(1..)))
        .chain([u32::MAX])
    {
        assert!(
            (f64::from(log2_fixed(x)) - 256.0 * f64::from(x).log2()).abs() < 0.52,
            "{x}"
        );
    }
    for len in [0, 1, 511, 512, 527, 30_001] {
        let symbols = source(&mut rng, len);
        let counts = histogram(&symbols);
        let mut exact = 0.0;
        for (symbol, &count) in (0..=255).zip(&counts) {
            assert_eq!(
                symbols.iter().filter(|&&byte| byte == symbol).count(),
                count as usize
            );
            exact += f64::from(count) * (len.max(1) as f64 / f64::from(count.max(1))).log2();
        }
        assert!((entropy_bits(&counts) as f64 - exact).abs() < 3.0);
    }
}

#[test]
fn the_examples_of_the_specification_decode() {
    let page = include_str!("../../format-spec/entropy.md");
    let field = |name| {
        page.lines()
            .filter_map(move |line| Some(line.strip_prefix(name)?.trim()))
    };
    assert_eq!(field("array:").count(), 5);
    for (array, symbols) in field("array:").zip(field("symbols:")) {
        let bytes: Vec<_> = array
            .split(' ')
            .map(|hex| u8::from_str_radix(hex, 16).unwrap())
            .collect();
        let (unit, times) = symbols.split_once(" × ").unwrap_or((symbols, "1"));
        assert_eq!(
            decode(&bytes, 1000),
            Ok(unit.repeat(times.parse().unwrap()).into_bytes())
        );
        assert!(decode(&bytes[..bytes.len() - 1], 1000).is_err());
    }
}
