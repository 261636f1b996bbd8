//! The levels at which the tail jumps most, when the increments share no lattice.
//!
//! The backlog has an atom wherever a run of exact increments can take an empty queue. A cell edge
//! at each heavy atom keeps its jump sharp.

use std::ops::RangeInclusive;

use super::profile::Profile;
use super::walk::Walk;

/// A path is followed while it carries this share of the smallest jump wanted.
const FOLLOWED_SHARE: f64 = 0.03;

/// Steps tried for each jump wanted, at most.
const STEPS_PER_JUMP: usize = 100;

/// Levels this close, relatively, differ only by rounding.
const SAME_LEVEL: f64 = 1e-12;

/// A tilted jump of the unknown, at a level and in a state.
#[derive(Debug, Clone, Copy)]
struct Jump {
    level: f64,
    state: usize,
    size: f64,
}

/// Up to `most` levels where the tail falls by at least `smallest` of itself, the largest jump
/// first. `rough` is the tail on a coarser grid, and the tail is wanted at `levels`.
pub(super) fn find(
    walk: &Walk,
    rough: &Profile,
    levels: &RangeInclusive<f64>,
    smallest: f64,
    most: usize,
) -> Vec<f64> {
    let mut predecessors = vec![Vec::new(); walk.len()];
    for (index, state) in walk.states.iter().enumerate() {
        for &(to, probability) in &state.moves {
            predecessors[to].push((index, probability));
        }
        predecessors[index].push((index, state.stay));
    }
    let tilted_points = |state: &super::walk::State| -> Vec<(f64, f64)> {
        let ln_factor = state.ln_next - state.ln_now;
        let tilted =
            |&(step, mass): &(f64, f64)| (step, (walk.theta * step + ln_factor).exp() * mass);
        state.law.points.iter().map(tilted).collect()
    };
    let points: Vec<_> = walk.states.iter().map(tilted_points).collect();
    // A state that leads higher passes its jump on to more likely ones, so it counts for more.
    let weights =
        (walk.states.iter()).map(|state| (state.ln_weight() + state.ln_next.max(0.0)).exp());
    let weights: Vec<f64> = weights.collect();
    let last = rough.length().min(3.0 * levels.end() + walk.reach());
    let share = |jump: &Jump| {
        let beyond = (jump.level - levels.end()).max(0.0);
        let tilted_tail = rough.tilted_tail(jump.level - beyond);
        jump.size * weights[jump.state] * (-walk.theta * beyond).exp() / tilted_tail
    };

    // The first jumps are those from an empty queue.
    let from_empty = |(state, idle): (usize, f64)| Jump {
        level: 0.0,
        state,
        size: idle
            * (-walk.states[state].ln_next - walk.ln_scale)
                .min(700.0)
                .exp(),
    };
    let mut frontier: Vec<Jump> = rough
        .idle
        .iter()
        .copied()
        .enumerate()
        .map(from_empty)
        .collect();
    let (mut found, mut steps_left) = (Vec::new(), STEPS_PER_JUMP * most);
    while !frontier.is_empty() && steps_left > 0 {
        let mut landed = Vec::new();
        for jump in &frontier {
            steps_left = steps_left.saturating_sub(1 + points[jump.state].len());
            let stepped = points[jump.state].iter().map(|&(step, mass)| Jump {
                level: jump.level + step,
                size: jump.size * mass,
                ..*jump
            });
            let inside = |next: &Jump| next.level > SAME_LEVEL * jump.level && next.level < last;
            landed.extend(stepped.filter(|j| inside(j) && share(j) > FOLLOWED_SHARE * smallest));
            if steps_left == 0 {
                break;
            }
        }
        landed.sort_by(|a, b| a.level.total_cmp(&b.level));
        frontier.clear();
        let mut sizes = vec![0.0; walk.len()];
        for together in landed.chunk_by(|a, b| b.level - a.level <= SAME_LEVEL * b.level) {
            let level = together[0].level;
            found.push((level, together.iter().map(share).sum::<f64>()));
            for jump in together {
                for &(state, probability) in &predecessors[jump.state] {
                    sizes[state] += probability * jump.size;
                }
            }
            let taken = sizes.iter_mut().map(std::mem::take).enumerate();
            let jumps = taken.map(|(state, size)| Jump { level, state, size });
            frontier.extend(jumps.filter(|jump| jump.size > 0.0));
        }
    }

    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    found.dedup_by(|next, kept| {
        let same = next.0 - kept.0 <= SAME_LEVEL * next.0;
        kept.1 += if same { next.1 } else { 0.0 };
        same
    });
    found.retain(|&(_, share)| share >= smallest);
    found.sort_by(|a, b| b.1.total_cmp(&a.1));
    found.iter().take(most).map(|&(level, _)| level).collect()
}
