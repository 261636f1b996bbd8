//! Samples one source with two states and fixed amounts, 64 slots at a time, as the bits of a word.

use rand::Rng;

use super::Random;

/// Adds the source's amounts to each block of slots, and returns the state in which it ends.
/// `thresholds` are the probabilities of leaving each state, in units of 2^−64.
pub(super) fn add_blocks(
    blocks: &mut [[f64; 64]],
    mut state: usize,
    thresholds: [u64; 2],
    amounts: [f64; 2],
    random: &mut Random,
) -> usize {
    let by_nibble: [[f64; 4]; 16] =
        std::array::from_fn(|bits| std::array::from_fn(|slot| amounts[(bits >> slot) & 1]));
    for block in blocks {
        let mut states = follow(state, leaving(thresholds, random));
        state = (states >> 63) as usize;
        for slots in block.as_chunks_mut::<4>().0 {
            for (slot, amount) in slots.iter_mut().zip(by_nibble[(states & 15) as usize]) {
                *slot += amount;
            }
            states >>= 4;
        }
    }
    state
}

/// For each state, the slots in which it would be left. Each slot has a uniform number, drawn
/// from its top bit down only until it differs from both thresholds: about 8 words for 64 slots.
fn leaving(mut thresholds: [u64; 2], random: &mut Random) -> [u64; 2] {
    let (mut under, mut tied) = ([0; 2], [u64::MAX; 2]);
    for _ in 0..u64::BITS {
        let word = random.next_u64();
        for state in 0..2 {
            let digit = (thresholds[state] >> 63).wrapping_neg();
            under[state] |= tied[state] & digit & !word;
            tied[state] &= !(digit ^ word);
            thresholds[state] <<= 1;
        }
        if tied == [0; 2] {
            break;
        }
    }
    under
}

/// The state in each slot. A slot maps the state s before it to `constant` XOR (`slope` AND s),
/// and such maps compose in six doublings.
fn follow(start: usize, [leaves_first, leaves_second]: [u64; 2]) -> u64 {
    let mut slope = leaves_first ^ !leaves_second;
    let mut constant = leaves_first ^ (slope & start as u64);
    for span in [1, 2, 4, 8, 16, 32] {
        constant ^= slope & (constant << span);
        slope &= slope << span;
    }
    constant
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn doubling_follows_the_chain_slot_by_slot() {
        let random = &mut Random::new(1);
        for (case, sparseness) in (0..1000).zip((0..8).cycle()) {
            let mut sparse = || (0..sparseness).fold(u64::MAX, |word, _| word & random.next_u64());
            let (leaves, start) = ([sparse(), sparse()], case / 8 % 2);
            let (mut state, mut states) = (start, 0);
            for slot in 0..64 {
                state ^= (leaves[state] >> slot) as usize & 1;
                states |= (state as u64) << slot;
            }
            assert_eq!(follow(start, leaves), states);
        }
    }

    #[test]
    fn states_are_left_with_their_probabilities() {
        const BLOCKS: u32 = 50_000;
        let random = &mut Random::new(2);
        for shares in [[0.1, 0.5], [1e-4, 0.9], [1.0, 0.3]] {
            let thresholds = shares.map(|share| (share * 2_f64.powi(64)) as u64);
            let mut counts = [0; 2];
            for _ in 0..BLOCKS {
                let left = leaving(thresholds, random);
                counts = [0, 1].map(|state| counts[state] + left[state].count_ones());
            }
            for (count, share) in counts.into_iter().zip(shares) {
                let mean = f64::from(64 * BLOCKS) * share;
                let deviation = (mean * (1.0 - share)).sqrt();
                assert!((f64::from(count) - mean).abs() <= 4.0 * deviation);
            }
        }
    }
}
