//! Sorts the slots of a trace into states: the leaves of a tree of thresholds on signals, grown
//! so as to leave the least variance of those signals within the states.

use std::iter;

use super::signals::Coded;

/// About how many slots the tree is grown on.
const SAMPLE_SIZE: f64 = 12_000.0;

/// A slot that stands for `weight` slots like it.
#[derive(Clone, Copy)]
struct Member {
    slot: usize,
    weight: f32,
    /// Its place in the sample.
    row: usize,
}

#[derive(Clone, Copy)]
struct Cut {
    signal: usize,
    /// Codes above this move to a new state.
    threshold: u8,
    gain: f64,
}

/// The state of each slot, under `max_states` ≤ 256. Each signal comes with its importance.
pub(super) fn partition(signals: &[(&Coded, f32)], max_states: usize) -> Vec<u8> {
    let sample = Sample::new(signals);
    let mut leaves = vec![(sample.best_cut(&sample.members), sample.members.clone())];
    let mut cuts = Vec::new();
    while leaves.len() < max_states {
        let options = leaves.iter().enumerate();
        let Some((state, cut)) = options
            .filter_map(|(state, (cut, _))| Some((state, (*cut)?)))
            .max_by(|left, right| left.1.gain.total_cmp(&right.1.gain))
        else {
            break;
        };
        let (above, below): (Vec<_>, Vec<_>) = (leaves[state].1.iter())
            .partition(|member| sample.codes[cut.signal][member.row] > cut.threshold);
        leaves[state] = (sample.best_cut(&below), below);
        leaves.push((sample.best_cut(&above), above));
        cuts.push((state as u8, cut));
    }

    // Applying every cut to a block of bytes vectorises, and beats walking the tree for each slot.
    const BLOCK: usize = 4096;
    let mut states = vec![0; signals[0].0.codes.len()];
    for (index, block) in states.chunks_mut(BLOCK).enumerate() {
        for (&(parent, cut), child) in iter::zip(&cuts, 1..=u8::MAX) {
            let codes = &signals[cut.signal].0.codes[index * BLOCK..];
            for (state, &code) in block.iter_mut().zip(codes) {
                let moves = (*state == parent) & (code > cut.threshold);
                *state = if moves { child } else { *state };
            }
        }
    }
    states
}

struct Sample {
    members: Vec<Member>,
    /// For each signal, each member's code.
    codes: Vec<Vec<u8>>,
    /// For each member, its weight and then each signal's value times that weight.
    rows: Vec<f32>,
}

impl Sample {
    /// Takes slots in proportion to their distance from the ordinary, so rare ones are all kept.
    fn new(signals: &[(&Coded, f32)]) -> Self {
        let slots = signals[0].0.codes.len();
        let total: f32 = signals.iter().map(|&(_, importance)| importance).sum();
        let mut interests = vec![1.0_f32; slots];
        for (signal, importance) in signals {
            let squares = signal
                .values
                .map(|value| value * value * importance / total);
            for (interest, &code) in interests.iter_mut().zip(&signal.codes) {
                *interest += squares[usize::from(code)];
            }
        }
        // Interest averages 2. Multiples of the golden ratio spread evenly and fit no period.
        let rate = (0.5 * SAMPLE_SIZE / slots as f64) as f32;
        let mut members = Vec::new();
        for (slot, interest) in interests.into_iter().enumerate() {
            let draw = ((slot as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as f32;
            let chance = (rate * interest).min(1.0);
            if draw < chance * (1 << 24) as f32 {
                let (weight, row) = (chance.recip(), members.len());
                members.push(Member { slot, weight, row });
            }
        }

        let codes_of = |signal: &Coded| members.iter().map(|m| signal.codes[m.slot]).collect();
        let rows = members.iter().flat_map(|member| {
            let values = signals.iter().map(|(signal, importance)| {
                signal.values[usize::from(signal.codes[member.slot])] * importance.sqrt()
            });
            iter::once(1.0).chain(values).map(|v| v * member.weight)
        });
        Self {
            codes: signals.iter().map(|(signal, _)| codes_of(signal)).collect(),
            rows: rows.collect(),
            members,
        }
    }

    /// The cut of `members` that removes the most variance, if any tells them apart.
    fn best_cut(&self, members: &[Member]) -> Option<Cut> {
        let width = self.codes.len() + 1;
        let mut best: Option<Cut> = None;
        let mut sums = vec![0.0_f32; 256 * width];
        for (signal, codes) in self.codes.iter().enumerate() {
            sums.fill(0.0);
            for member in members {
                let sum = &mut sums[usize::from(codes[member.row]) * width..][..width];
                add(sum, &self.rows[member.row * width..][..width]);
            }
            let bins = iter::zip(0..=u8::MAX, sums.chunks(width));
            let bins: Vec<_> = bins.filter(|(_, sum)| sum[0] > 0.0).collect();
            let (mut below, mut whole) = (vec![0.0_f64; width], vec![0.0_f64; width]);
            bins.iter().for_each(|(_, sum)| add(&mut whole, sum));
            for pair in bins.windows(2) {
                add(&mut below, pair[0].1);
                let share = below[0] / whole[0];
                let shifts = iter::zip(&below, &whole).map(|(part, all)| part - share * all);
                let gain = shifts.map(|s| s * s).sum::<f64>() / (below[0] * (1.0 - share));
                if gain > best.map_or(0.0, |cut| cut.gain) {
                    best = Some(Cut {
                        signal,
                        threshold: pair[0].0.midpoint(pair[1].0),
                        gain,
                    });
                }
            }
        }
        best
    }
}

fn add<T: From<f32> + std::ops::AddAssign>(sums: &mut [T], terms: &[f32]) {
    for (sum, &term) in sums.iter_mut().zip(terms) {
        *sum += T::from(term);
    }
}
