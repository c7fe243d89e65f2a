//! Tables, reads, floats and code. Each has about the length asked for.

use fastrand::Rng;

use crate::dna::letters;

fn lines(len: usize, mut line: impl FnMut(usize) -> String) -> Vec<u8> {
    let mut text = Vec::new();
    for number in 0.. {
        if text.len() >= len {
            break;
        }
        text.extend(line(number).bytes());
    }
    text
}

/// The fields of a row of orders: a counter, a time, a shop and its town, amounts and a word.
fn order(rng: &mut Rng, number: usize) -> [String; 7] {
    let (shop, second) = (rng.u32(..300), 7 * number as u32 + rng.u32(..7));
    let (hour, minute) = (second / 3600 % 24, second / 60 % 60);
    [
        (1000 + number).to_string(),
        format!(
            "2024-05-{:02} {hour:02}:{minute:02}:{:02}",
            1 + second / 86_400,
            second % 60
        ),
        format!("{:04}", shop * 31),
        format!("town {}", char::from(b'A' + (shop * 7 % 26) as u8)),
        format!("{}.{:02}", rng.i32(-50..900), rng.u32(..100)),
        if rng.u8(..10) == 0 {
            "NA".into()
        } else {
            rng.u32(..40).to_string()
        },
        ["paid", "open", "late", ""][rng.u8(..4) as usize].into(),
    ]
}

/// A table under a header, with each row as `save` writes its fields.
pub fn table_saved_as(
    len: usize,
    seed: u64,
    mut save: impl FnMut(usize, &[String]) -> String,
) -> Vec<u8> {
    let rng = &mut Rng::with_seed(seed);
    let header = ["id", "time", "shop", "town", "sum", "items", "state"].map(String::from);
    lines(len, |number| match number {
        0 => save(0, &header),
        _ => save(number, &order(rng, number)),
    })
}

/// The same table as plain CSV.
pub fn csv(len: usize, seed: u64) -> Vec<u8> {
    table_saved_as(len, seed, |_, fields| fields.join(",") + "\n")
}

/// Rows of random widths, whose columns hold numbers and text in every awkward spelling.
pub fn awkward_table(len: usize, seed: u64) -> Vec<u8> {
    const ODD: [&str; 16] = [
        "",
        "NA",
        "-",
        "0",
        "00",
        "-0.0",
        "1e-05",
        "1.50",
        "\"a,b\"",
        "\"a\nb\"",
        "\"",
        "5\" nail",
        "a\0b",
        "\r",
        "18446744073709551616",
        "9999999999999999999",
    ];
    let rng = &mut Rng::with_seed(seed);
    let kinds: Vec<_> = (0..rng.u8(3..12))
        .map(|_| (rng.u8(..9), rng.u32(1..64)))
        .collect();
    let (rarity, ending) = (1 << rng.u32(3..12), ["\n", "\r\n"][usize::from(rng.bool())]);
    lines(len, |row| {
        let mut latest = 0;
        let fields = kinds.iter().map(|&(kind, bits)| {
            let (before, number) = (latest, rng.u64(..) >> bits);
            latest = number;
            match kind {
                _ if rng.u32(..rarity) == 0 => ODD[rng.u8(..16) as usize].into(),
                0 => number.to_string(),
                1 => format!("{number:08}"),
                2 => format!("{}.{}", number as i16, number % 977),
                3 => (before + number % 3).to_string(),
                4 => format!("\"key {:x}\"", before.wrapping_mul(31)),
                5 => (row as u64 * u64::from(bits)).to_string(),
                6 => "word ".repeat(number as usize % 30),
                7 => String::from_utf8(letters(rng, b"ACGT", 40)).expect("they are ASCII"),
                _ => format!("{}:{:02}/{}", number % 24, number % 60, number % 7),
            }
        });
        let mut fields: Vec<_> = fields.collect();
        if rng.u32(..rarity) == 0 {
            fields.resize(rng.u8(..14).into(), "more".into());
        }
        fields.join(",") + ending
    })
}

/// FASTQ reads of a small genome, whose qualities wander.
pub fn fastq(len: usize, seed: u64) -> Vec<u8> {
    let rng = &mut Rng::with_seed(seed);
    let genome = String::from_utf8(letters(rng, b"ACGT", 30_000)).expect("it is ASCII");
    lines(len, |number| {
        let (start, count, mut quality) =
            (rng.u32(..29_000) as usize, rng.u8(90..=100).into(), b'I');
        let qualities = (0..count).map(|_| {
            quality = (quality + rng.u8(..5) - 2).clamp(b'#', b'I');
            char::from(quality)
        });
        let (qualities, x) = (qualities.collect::<String>(), rng.u32(..2000));
        format!(
            "@run.{number} M1:7:{x}:{}\n{}\n+\n{qualities}\n",
            number / 3,
            &genome[start..][..count]
        )
    })
}

/// The orders as JSON lines, of which some lack a key.
pub fn json_lines(len: usize, seed: u64) -> Vec<u8> {
    let rng = &mut Rng::with_seed(seed);
    lines(len, |number| {
        let [id, time, shop, town, sum, _, state] = order(rng, number);
        let state = if state.is_empty() {
            state
        } else {
            format!(r#""state":"{state}","#)
        };
        format!(
            r#"{{"id":{id},"time":"{time}",{state}"shop":"{shop}","town":"{town}","sum":{sum}}}"#
        ) + "\n"
    })
}

/// The lines of a VCF file with 200 samples.
pub fn variants(len: usize, seed: u64) -> Vec<u8> {
    let rng = &mut Rng::with_seed(seed);
    lines(len, |number| {
        let samples = (0..200).map(|_| {
            let depth = rng.u32(..60);
            format!(
                "\t{}|0:{depth}:{}:0,{}",
                rng.u8(..2),
                rng.u8(..99),
                3 * depth
            )
        });
        format!(
            "2\t{}\t.\tC\tA\t.\tPASS\t.\tGT:DP:GQ:PL{}\n",
            37 * number,
            samples.collect::<String>()
        )
    })
}

/// A model's weights as floats of 2 (bf16), 4 or 8 bytes.
pub fn weights(len: usize, width: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(6);
    let weight = |_| {
        let weight = (rng.f64() + rng.f64() + rng.f64() - 1.5) / 30.0;
        match width {
            8 => weight.to_le_bytes().to_vec(),
            _ => (weight as f32).to_le_bytes()[4 - width..].to_vec(),
        }
    };
    (0..len / width).flat_map(weight).collect()
}

/// ARM64 functions made of a few phrases, with calls, and branches between the phrases.
pub fn arm64_code(len: usize) -> Vec<u8> {
    let rng = &mut Rng::with_seed(7);
    let instruction = |rng: &mut Rng| {
        [0xAA, 0xF9, 0x91, 0xA9, 0x52, 0xB9][rng.u8(..6) as usize] << 24 | rng.u32(..1 << 24)
    };
    let phrase = |_| (0..rng.u8(1..9)).map(|_| instruction(rng)).collect();
    let phrases: Vec<Vec<u32>> = (0..60).map(phrase).collect();
    let mut code: Vec<u32> = Vec::new();
    while 4 * code.len() < len {
        let mut starts = Vec::new();
        for _ in 0..rng.u8(2..9) {
            starts.push(code.len() as u32);
            code.extend(&phrases[rng.u8(..60) as usize]);
            let (at, back) = (
                code.len() as u32,
                starts[rng.u32(..starts.len() as u32) as usize],
            );
            code.push(match rng.bool() {
                true => 0x9400_0000 | (rng.u32(..20) * 999).wrapping_sub(at) & 0x3FF_FFFF,
                false => 0x5400_0001 | (back.wrapping_sub(at) & 0x7_FFFF) << 5,
            });
        }
        code.push(0xD65F_03C0);
    }
    code.into_iter().flat_map(u32::to_le_bytes).collect()
}

/// WebAssembly made of a few phrases, each time with other locals.
pub fn wasm_code(len: usize) -> Vec<u8> {
    let rng = &mut Rng::with_seed(8);
    let step = |rng: &mut Rng| {
        [
            0x20,
            0,
            0x28,
            2,
            rng.u8(..99),
            0x41,
            rng.u8(..99),
            0x6A,
            0x21,
            0,
        ]
    };
    let phrases: Vec<_> = (0..40).map(|_| [step(rng), step(rng), step(rng)]).collect();
    let mut code = Vec::new();
    while code.len() < len {
        for mut step in phrases[rng.u8(..40) as usize] {
            (step[1], step[9]) = (rng.u8(1..9), rng.u8(1..9));
            code.extend(step);
        }
    }
    code
}
