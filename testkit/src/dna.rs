//! Genomes and sequence files.

use std::io::Write;

use fastrand::Rng;

/// Random letters of `alphabet`.
pub fn letters(rng: &mut Rng, alphabet: &[u8], len: usize) -> Vec<u8> {
    (0..len)
        .map(|_| alphabet[rng.usize(..alphabet.len())])
        .collect()
}

/// Strains of one genome, each with a substitution in 100 bases and a few deletions. Every other
/// one is the reverse complement.
pub fn strains(count: usize, len: usize) -> Vec<Vec<u8>> {
    let mut rng = Rng::with_seed(1);
    let genome = letters(&mut rng, b"ACGT", len);
    let strain = |number: usize| {
        let mut bases = genome.clone();
        for _ in 0..len / 100 {
            bases[rng.usize(..len)] = b"ACGT"[rng.usize(..4)];
        }
        bases.retain(|_| rng.u32(..5000) > 0);
        if number % 2 == 1 {
            bases.reverse();
            bases
                .iter_mut()
                .for_each(|base| *base = b"TGAC"[usize::from(*base >> 1 & 3)]);
        }
        bases
    };
    (0..count).map(strain).collect()
}

/// Each record is wrapped at the next of `widths`.
pub fn fasta(records: &[Vec<u8>], widths: &[usize], ending: &str) -> Vec<u8> {
    let mut file = Vec::new();
    for (number, (bases, &width)) in records.iter().zip(widths.iter().cycle()).enumerate() {
        write!(file, ">strain {number}, complete genome{ending}").unwrap();
        for line in bases.chunks(width) {
            file.extend_from_slice(line);
            file.extend_from_slice(ending.as_bytes());
        }
    }
    file
}

/// Related genomes, with edits, an inversion, soft masking, gaps and two line endings.
pub fn masked_fasta() -> Vec<u8> {
    let mut rng = Rng::with_seed(5);
    let mut genome: Vec<u8> = (0..20_000).map(|_| rng.choice(*b"ACGT").unwrap()).collect();
    let mut file = Vec::new();
    for strain in 0..6 {
        for _ in 0..60 {
            let at = rng.u32(..19_000) as usize;
            genome.splice(at..at + usize::from(rng.u8(..3)), rng.choice(*b"ACGT"));
        }
        genome[3000..5000].reverse();
        for base in &mut genome[3000..5000] {
            *base = b"TGAC"[usize::from(*base >> 1 & 3)];
        }
        let mut symbols = genome.clone();
        symbols[100 * strain..900].make_ascii_lowercase();
        symbols[7000..7000 + 30 * strain].fill(b'N');
        writeln!(file, ">strain {strain}").unwrap();
        for line in symbols.chunks(60 + 10 * (strain % 3)) {
            file.extend([line, if strain == 4 { b"\r\n" } else { b"\n" }].concat());
        }
    }
    file
}

/// Lines of DNA and RNA in both cases, with every line ending, headers and stray symbols.
pub fn jumble(rng: &mut Rng, len: usize) -> Vec<u8> {
    let alphabets: [&[u8]; 5] = [b"ACGT", b"ACGT", b"acgt", b"ACGU", b"acgu"];
    let strays: [&[u8]; 7] = [
        b">record GATTACA",
        b"; a note",
        b"NNNN",
        b"n-",
        b"R\0",
        b"Tu",
        b"",
    ];
    let mut file = Vec::new();
    while file.len() < len {
        let (alphabet, width) = (rng.choice(alphabets).unwrap(), 5 << rng.u32(..6));
        let ending = rng.choice(["\n", "\r\n", "\r"]).unwrap().as_bytes();
        for _ in 0..rng.u8(..4) {
            file.extend([&letters(rng, alphabet, width), ending].concat());
        }
        file.extend(rng.choice(strays).unwrap());
        file.extend(&ending[..rng.usize(..=ending.len())]);
    }
    file.truncate(len);
    file
}

/// Records of 253 bases from a family of 300 relatives. One in four has a substitution of its own.
pub fn variants(count: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(6);
    let mut pool = vec![letters(&mut rng, b"ACGT", 253)];
    let mut relative = |pool: &[Vec<u8>], changes: usize| {
        let mut bases = rng.choice(pool).unwrap().clone();
        for _ in 0..changes {
            bases[rng.usize(..253)] = rng.choice(*b"ACGT").unwrap();
        }
        bases
    };
    for _ in 0..300 {
        pool.push(relative(&pool, 6));
    }
    let record = |number: usize| {
        let bases = relative(&pool, usize::from(number.is_multiple_of(4)));
        [format!(">r{number}\n").as_bytes(), &bases, b"\n"].concat()
    };
    (0..count).flat_map(record).collect()
}

/// Words drawn from `distinct` random ones of `len` bases, `per_line` to a line.
pub fn barcodes(lines: usize, distinct: usize, len: usize, per_line: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(7);
    let words: Vec<_> = (0..distinct)
        .map(|_| letters(&mut rng, b"ACGT", len))
        .collect();
    let line = |_| {
        let chosen = (0..per_line).flat_map(|_| rng.choice(&words).unwrap());
        chosen.copied().chain(*b"\n").collect::<Vec<_>>()
    };
    (0..lines).flat_map(line).collect()
}
