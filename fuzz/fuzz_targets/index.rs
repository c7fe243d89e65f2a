//! The index against the definitions of its answers.

#![no_main]

use lpfz::index::{Factor, LpfIndex, Phrase, rebuild};
use lpfz_fuzz::Recipe;

/// The longest previous factor at every position, by comparing all pairs of positions.
fn factors(text: &[u8], overlap: bool) -> Vec<Factor> {
    // common[source] is the length of the common prefix at `source` and at `position`.
    let mut common = vec![0; text.len() + 1];
    let mut factors = Vec::new();
    for position in (0..text.len()).rev() {
        let mut best = Factor {
            len: 0,
            source: None,
        };
        for source in 0..position {
            common[source] = if text[source] == text[position] {
                common[source + 1] + 1
            } else {
                0
            };
            let len = if overlap {
                common[source]
            } else {
                common[source].min(position - source)
            };
            if len > best.len {
                best = Factor {
                    len,
                    source: Some(source),
                };
            }
        }
        factors.push(best);
    }
    factors.reverse();
    factors
}

fn check_phrases(text: &[u8], phrases: Vec<Phrase>, factors: &[Factor]) {
    for phrase in &phrases {
        let Factor { len, source } = factors[phrase.start()];
        assert_eq!(
            (phrase.end() - phrase.start(), phrase.source()),
            (len.max(1), source)
        );
    }
    assert_eq!(rebuild(phrases).unwrap(), text);
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let recipe = &mut Recipe(data);
    let (tau, alphabet) = (1 + recipe.size(6), recipe.alphabet());
    let queries = [(); 3].map(|()| (recipe.size(10), recipe.size(9), recipe.byte()));
    let mut text = Vec::new();
    while !recipe.is_empty() && text.len() < 500 {
        recipe.grow(&mut text, &alphabet, 8);
    }
    let mut index = LpfIndex::builder().tau(tau).build(&text);
    if text.len() % 2 == 1 {
        let mut file = Vec::new();
        index.save(&mut file).unwrap();
        index = LpfIndex::load(&file[..], &text).unwrap();
        let (at, change) = (31 * queries[0].0 % file.len(), queries[0].2.max(1));
        file[at] ^= change;
        assert!(LpfIndex::load(&file[..], &text).is_err());
    }

    let (lpf, lpnf) = (factors(&text, true), factors(&text, false));
    assert_eq!(index.lpf_array().collect::<Vec<_>>(), lpf);
    assert_eq!(index.lpnf_array().collect::<Vec<_>>(), lpnf);
    for position in 0..text.len() {
        assert_eq!(index.lpf(position).unwrap(), lpf[position]);
        assert_eq!(index.lpnf(position).unwrap(), lpnf[position]);
    }
    check_phrases(&text, index.lz77().collect(), &lpf);
    check_phrases(&text, index.lz77_non_overlapping().collect(), &lpnf);

    let ends = index.lz77_any_source().map(|phrase| phrase.end());
    assert!(ends.eq(index.lz77().map(|phrase| phrase.end())));
    assert_eq!(rebuild(index.lz77_any_source()).unwrap(), text);

    let first = |pattern: &[u8]| (0..=text.len()).find(|&at| text[at..].starts_with(pattern));
    for (position, len, next) in queries {
        let substring = text.get(position..position + len);
        assert_eq!(
            index.leftmost(position, len).ok(),
            substring.and_then(first)
        );
        let pattern = [substring.unwrap_or_default(), &[next]].concat();
        assert_eq!(index.find(&pattern), first(&pattern));
    }
});
