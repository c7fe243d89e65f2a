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
