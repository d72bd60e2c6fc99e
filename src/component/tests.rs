//! Bounded-distance decoding against its definition.

use rand::RngExt;
use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use crate::engine::reference::component;
use crate::{Code, CodeSpec, Convention};

/// For each syndrome the positions found, in rising order, or `None` for a failure.
fn decode(code: &Code, syndromes: &[u64]) -> Vec<Option<Vec<usize>>> {
    let mut results = vec![None; syndromes.len()];
    code.component()
        .for_each_success(syndromes, |index, positions| {
            results[index] = Some(positions.to_vec())
        });
    results
}

fn syndrome(code: &Code, positions: &[usize]) -> u64 {
    positions.iter().fold(0, |syndrome, &position| {
        syndrome ^ code.bdd().columns[position]
    })
}

fn word(code: &Code, ones: &[usize]) -> Vec<u8> {
    (0..code.n())
        .map(|position| ones.contains(&position).into())
        .collect()
}

/// Every success must be right, and there must be one for each pattern of up to t errors.
#[test]
fn every_syndrome_of_the_small_codes() {
    let small =
        Code::all().filter(|code| code.n() - code.k() <= 19 || (code.m(), code.t()) == (6, 4));
    for (parent, shorten) in small.flat_map(|code| [(code.clone(), 0), (code, 5)]) {
        let code = CodeSpec {
            shorten,
            ..parent.spec()
        }
        .build()
        .unwrap();
        let (n, k) = (code.n(), code.k());
        // The parity positions' columns span all syndromes.
        let span = |columns: &[u64]| {
            columns.iter().fold(vec![0], |sums, column| {
                sums.iter()
                    .flat_map(|sum| [*sum, sum ^ column])
                    .collect::<Vec<u64>>()
            })
        };
        let (low, high) = code.bdd().columns[k..n].split_at((n - k).min(14));
        let (low, mut successes) = (span(low), 0);
        for high in span(high) {
            let syndromes: Vec<u64> = low.iter().map(|low| low ^ high).collect();
            code.component()
                .for_each_success(&syndromes, |index, positions| {
                    assert_eq!(syndrome(&code, positions), syndromes[index], "{code:?}");
                    assert!(
                        positions.windows(2).all(|pair| pair[0] < pair[1]),
                        "{code:?}"
                    );
                    successes += 1;
                });
        }
        let patterns =
            (0..=code.t()).map(|weight| (0..weight).fold(1, |count, i| count * (n - i) / (i + 1)));
        assert_eq!(successes, patterns.sum::<usize>(), "{code:?}");
    }
}

#[test]
fn every_pattern_of_up_to_two_errors_at_length_255() {
    for code in Code::all().filter(|code| code.m() == 8 && code.t() >= 2) {
        let n = code.n();
        let pairs = (0..n).flat_map(|second| (0..second).map(move |first| vec![first, second]));
        let patterns: Vec<Vec<usize>> = pairs
            .chain((0..n).map(|only| vec![only]))
            .chain([vec![]])
            .collect();
        let syndromes: Vec<u64> = patterns
            .iter()
            .map(|pattern| syndrome(&code, pattern))
            .collect();
        for (pattern, found) in patterns.iter().zip(decode(&code, &syndromes)) {
            assert_eq!(found.as_ref(), Some(pattern), "{code:?}");
            if code.t() == 2 {
                assert_eq!(
                    component::bdd(code.component(), &word(&code, pattern)),
                    Some(vec![0; n])
                );
            }
        }
    }
}

/// Enough patterns that the closed forms' special cases, one in about n, all come up.
#[test]
fn random_patterns_in_every_code() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
    for (parent, &convention) in Code::all().zip(Convention::ALL.iter().cycle()) {
        let code = CodeSpec {
            convention,
            polynomial: None,
            ..parent.spec()
        }
        .build()
        .unwrap();
        let mut pattern = |weight: usize| {
            let mut positions = std::collections::BTreeSet::new();
            while positions.len() < weight {
                positions.insert(random.random_range(0..code.n()));
            }
            Vec::from_iter(positions)
        };
        let (correctable, beyond) = (20_000, 200);
        let weight = |index: usize| {
            if index < correctable {
                code.t() - index % 2
            } else {
                code.t() + 1 + index % 3
            }
        };
        let patterns: Vec<Vec<usize>> = (0..correctable + beyond)
            .map(|index| pattern(weight(index)))
            .collect();
        let syndromes: Vec<u64> = patterns
            .iter()
            .map(|pattern| syndrome(&code, pattern))
            .collect();
        for (pattern, found) in patterns.iter().zip(decode(&code, &syndromes)) {
            if pattern.len() <= code.t() {
                assert_eq!(found.as_ref(), Some(pattern), "{code:?}");
                continue;
            }
            let received = word(&code, pattern);
            let changed = |result: Vec<u8>| {
                (0..code.n())
                    .filter(|&i| result[i] != received[i])
                    .collect()
            };
            assert_eq!(
                found,
                component::bdd(code.component(), &received).map(changed),
                "{code:?}"
            );
        }
    }
}
