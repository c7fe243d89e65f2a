//! DNA files through the public API.

use std::io::{Read, Write};

use fastrand::Rng;
use lpfz::{Decoder, Encoder, Options};
use testkit::dna::{barcodes, fasta, letters, strains, variants};

/// The compressed size, once the round trip has been checked.
fn size(file: &[u8], options: &Options) -> usize {
    let packed = lpfz::compress_with(file, options);
    assert!(lpfz::decompress(&packed).unwrap() == file);
    packed.len()
}

fn level(level: u32) -> Options {
    Options::new().level(level)
}

#[test]
fn strains_cost_little_more_than_one_genome_at_every_level() {
    let file = fasta(&strains(6, 100_000), &[70], "\n");
    let sizes: Vec<_> = (1..=9).map(|number| size(&file, &level(number))).collect();
    assert!(sizes[0] < 25_000 + 5 * 2_600, "{sizes:?}");
    assert!(
        sizes.windows(2).all(|pair| pair[1] <= pair[0] * 101 / 100),
        "{sizes:?}"
    );
}

#[test]
fn wrapping_and_line_endings_cost_next_to_nothing() {
    let records = strains(4, 100_000);
    for options in [level(2), level(6)] {
        let unwrapped = size(&fasta(&records, &[usize::MAX], "\n"), &options);
        for widths in [&[60][..], &[70], &[80], &[60, 80, 70]] {
            for ending in ["\n", "\r\n", "\r"] {
                assert!(size(&fasta(&records, widths, ending), &options) <= unwrapped * 101 / 100);
            }
        }
        assert!(size(&records.concat(), &options) <= unwrapped);
    }
}

/// The file with each letter of `from` replaced by its fellow in `to`.
fn translated(file: &[u8], from: &[u8], to: &[u8]) -> Vec<u8> {
    let new = |byte: &u8| {
        from.iter()
            .position(|old| old == byte)
            .map_or(*byte, |at| to[at])
    };
    file.iter().map(new).collect()
}

#[test]
fn rna_costs_what_dna_does() {
    let mut dna = fasta(&strains(4, 50_000), &[60], "\n");
    dna[30_000..70_000].make_ascii_lowercase();
    let rna = translated(&dna, b"Tt", b"Uu");
    let mixed = [&dna[..100_000], &rna[100_000..]].concat();
    for options in [level(1), level(6)] {
        let most = size(&dna, &options) * 101 / 100;
        assert!(size(&rna, &options) <= most && size(&mixed, &options) <= most);
    }
}

#[test]
fn short_repeats_cost_no_more_than_in_other_letters() {
    let files = [
        variants(2000),
        barcodes(20_000, 300, 16, 1),
        barcodes(20_000, 5000, 24, 1),
        barcodes(20_000, 96, 8, 2),
        barcodes(4000, 50, 14, 6),
        barcodes(4000, 1000, 16, 5),
    ];
    for (index, file) in files.iter().enumerate() {
        let other = translated(file, b"ACGT", b"wxyz");
        for options in [level(1), level(3), level(6)] {
            let (own, plain) = (size(file, &options), size(&other, &options));
            assert!(own <= plain * 102 / 100, "{index}: {own} and {plain}");
        }
    }
}

#[test]
fn a_patch_costs_what_joining_the_files_does() {
    let genomes = strains(2, 200_000);
    let [whole, other] =
        [0, 1].map(|index| fasta(&genomes[index..=index], &[60 + 10 * index], "\n"));
    // Named genes of uneven lengths, with soft masking and then with substitutions.
    let mut rng = Rng::with_seed(8);
    let (mut genes, mut rest) = (Vec::new(), &genomes[0][..]);
    while let Some(gene) = rest.split_off(..rng.usize(200..900)) {
        let (masked, upper) = gene.split_at(rng.usize(..100));
        writeln!(genes, ">gene{:x} of some length", rng.u64(..)).unwrap();
        genes.extend([&masked.to_ascii_lowercase(), upper, b"\n"].concat());
    }
    let mut alleles = genes.clone();
    for byte in alleles
        .iter_mut()
        .filter(|byte| **byte == b'A' && rng.u8(..50) == 0)
    {
        *byte = b'G';
    }
    for (old, new) in [(&whole, &other), (&genes, &alleles), (&whole, &whole)] {
        for options in [level(1), level(6), level(6).window(Options::MIN_WINDOW)] {
            let wide = options.clone().window(1 << 20);
            let joined = size(&[&old[..], new].concat(), &wide) - size(old, &wide);
            let patch = lpfz::create_patch(old, new, &options);
            assert!(lpfz::apply_patch(old, &patch).unwrap() == *new);
            assert!(
                patch.len() <= joined * 105 / 100 + 60,
                "{} and {joined}",
                patch.len()
            );
        }
    }
}

#[test]
fn a_block_that_the_plain_path_wins_leaves_later_ones_whole() {
    let genomes = strains(3, 60_000);
    let old = fasta(&genomes[..1], &[60], "\n");
    let reference = lpfz::Reference::new(&old[..]);
    let pieces = [
        &old[..],
        &barcodes(4000, 50, 14, 6),
        &genomes[1],
        &old,
        &genomes[2],
    ];
    let mut encoder = Encoder::with_options(Vec::new(), Options::new().reference(reference));
    for piece in pieces {
        encoder.write_all(piece).unwrap();
        encoder.flush().unwrap();
    }
    let patch = encoder.finish().unwrap();
    assert!(lpfz::apply_patch(&old, &patch).unwrap() == pieces.concat());
    assert!(patch.len() < 50_000, "{}", patch.len());
}

#[test]
fn irregular_files_come_back_exactly() {
    let mut rng = Rng::with_seed(2);
    let clean = fasta(&strains(2, 30_000), &[60], "\n");
    let run_of_n = [b'N'; 700];
    let intruders: [&[u8]; 9] = [
        b"\r",
        b"\r\n",
        b"\n",
        b"\n\n\n",
        b"acgtnacgt",
        &run_of_n,
        b"RYKMSWBDHV",
        b"\n; comment\n>",
        b"\0\xff",
    ];
    for round in 0..40 {
        let mut file = clean[rng.usize(..100)..clean.len() - round % 2].to_vec();
        let masked = rng.usize(..file.len() / 2);
        file[masked..2 * masked].make_ascii_lowercase();
        for _ in 0..round * round {
            let at = rng.usize(..=file.len());
            file.splice(
                at..at,
                intruders[rng.usize(..intruders.len())].iter().copied(),
            );
        }
        let packed = size(&file, &level(1 + round as u32 % 9));
        assert!(round > 8 || packed < 10_000, "{packed} in round {round}");
    }
}

#[test]
fn lookalikes_come_back_exactly() {
    let mut rng = Rng::with_seed(3);
    let (mut fastq, mut prose) = (Vec::new(), Vec::new());
    for (number, read) in strains(1, 40_000)[0].chunks(100).enumerate() {
        writeln!(fastq, "@read{number}").unwrap();
        fastq.extend(
            [
                read,
                b"\n+\n",
                &letters(&mut rng, b"CCGGGF:,", read.len()),
                b"\n",
            ]
            .concat(),
        );
        writeln!(
            prose,
            "> A CAT\nTAG A GNAT AT {number} ACTA\nATTACGATTACAGATTACATTAGACCAT"
        )
        .unwrap();
    }
    let proteins: Vec<_> = (0..150)
        .map(|_| letters(&mut rng, b"ACDEFGHIKLMNPQRSTVWY", 300))
        .collect();
    for file in [fastq, prose, fasta(&proteins, &[60], "\n")] {
        for options in [level(2), level(6)] {
            assert!(size(&file, &options) < file.len() * 6 / 10);
        }
    }
}

#[test]
fn repeats_match_across_flushes_and_other_data() {
    let mut encoder = Encoder::new(Vec::new());
    let mut written = Vec::new();
    for (strain, width) in strains(4, 60_000).into_iter().zip([60, 70, 80, 61]) {
        for part in [
            fasta(&[strain], &[width], "\n"),
            b"Notes on this strain. ".repeat(100),
        ] {
            for piece in part.chunks(20_011) {
                encoder.write_all(piece).unwrap();
                encoder.flush().unwrap();
            }
            written.extend(part);
        }
    }
    let packed = encoder.finish().unwrap();
    assert!(packed.len() < 15_000 + 3 * 2_200, "{}", packed.len());
    // Twice, since the second frame must not see the bases of the first.
    let mut restored = Vec::new();
    Decoder::new(&packed.repeat(2)[..])
        .read_to_end(&mut restored)
        .unwrap();
    assert!(restored == written.repeat(2));
}

#[test]
fn many_blocks_are_the_same_for_any_thread_count_and_window() {
    let file = fasta(&strains(10, 1 << 20), &[60, 80, 70], "\n");
    let packed = lpfz::compress_with(&file, &level(2).threads(1));
    assert!(packed.len() < 550_000 && lpfz::decompress(&packed).unwrap() == file);
    assert!(lpfz::compress_with(&file, &level(2).threads(3)) == packed);
    assert!(size(&file[..3 << 20], &level(2).window(100_000)) < 800_000);
}

#[test]
fn damage_is_an_error_or_harmless() {
    let file = fasta(&strains(2, 1500), &[60], "\n");
    let packed = lpfz::compress(&file);
    assert!(packed.len() < 600);
    for bit in 0..8 * packed.len() {
        let mut damaged = packed.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert!(
            lpfz::decompress(&damaged)
                .ok()
                .is_none_or(|restored| restored == file)
        );
    }
}
