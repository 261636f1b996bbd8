//! The levels at which the tail jumps most, when the increments share no lattice.
//!
//! The backlog has an atom wherever a run of exact increments can take an empty queue. A cell edge
//! at each heavy atom keeps its jump sharp, if the atoms on the way to it have edges too.

use std::ops::RangeInclusive;

use super::atoms::Atom;
use super::profile::Profile;
use super::walk::{State, Walk};

/// Steps tried for each jump wanted, at most.
const STEPS_PER_JUMP: usize = 600;

/// Slots looked ahead for the state in which a jump will count most.
const LOOK_AHEAD: usize = 32;

/// A tilted tail that falls to under this share of its greatest value has a cliff.
const CLIFF: f64 = 1e-2;

/// Levels this close, relatively, differ only by rounding.
const SAME_LEVEL: f64 = 1e-12;

/// A tilted jump of the unknown, at a level and in a state.
#[derive(Debug, Clone, Copy)]
struct Jump {
    level: f64,
    state: usize,
    size: f64,
    /// The landing that it came from.
    source: usize,
}

/// The jumps that reach one level after one number of slots.
#[derive(Debug, Clone, Copy)]
struct Landing {
    level: f64,
    /// The share of the tail by which it falls here, or at a level that these jumps lead to.
    share: f64,
}

/// The part of a landing that is owed to an earlier one.
struct Descent {
    source: usize,
    landing: usize,
    part: f64,
}

struct Search<'a> {
    walk: &'a Walk,
    rough: &'a Profile,
    /// The highest level at which the tail is wanted.
    wanted: f64,
    predecessors: Vec<Vec<(usize, f64)>>,
    /// Each state's exact increments, tilted.
    points: Vec<Vec<Atom>>,
    /// Each state's factor in the tail, and the most that a path from it makes of that.
    weights: Vec<f64>,
    prospects: Vec<f64>,
    landings: Vec<Landing>,
    descents: Vec<Descent>,
}

/// Up to `most` levels where the tail falls by at least `smallest` of itself, the largest jump
/// first. `rough` is the tail on a coarser grid, and the tail is wanted at `levels`. A path is
/// dropped once it can come to under `followed` of the tail.
pub(super) fn find(
    walk: &Walk,
    rough: &Profile,
    levels: &RangeInclusive<f64>,
    [followed, smallest]: [f64; 2],
    most: usize,
) -> Vec<f64> {
    let wanted = rough
        .last_promised(walk)
        .clamp(*levels.start(), *levels.end());
    let mut search = Search::new(walk, rough, wanted);
    let steps = STEPS_PER_JUMP * most;
    // Past a cliff, the heavy jumps come from ones that are negligible where they start.
    let [least, greatest] = rough.tilted_range(wanted);
    if !(least < CLIFF * greatest && search.run(followed, least, steps)) {
        search.run(followed, f64::INFINITY, steps);
    }

    let mut found = search.into_levels();
    let end = rough.length() * (1.0 - SAME_LEVEL);
    found.retain(|landing| landing.share >= smallest && landing.level < end);
    found.sort_by(|a, b| b.share.total_cmp(&a.share));
    found.iter().take(most).map(|found| found.level).collect()
}

impl<'a> Search<'a> {
    fn new(walk: &'a Walk, rough: &'a Profile, wanted: f64) -> Self {
        let mut predecessors = vec![Vec::new(); walk.len()];
        for (index, state) in walk.states.iter().enumerate() {
            for &(to, probability) in state.moves.iter().chain(&[(index, state.stay)]) {
                predecessors[to].push((index, probability));
            }
        }
        let tilted_points = |state: &State| -> Vec<Atom> {
            let ln_factor = state.ln_next - state.ln_now;
            let tilted =
                |&(step, mass): &Atom| (step, (walk.theta * step + ln_factor).exp() * mass);
            state.law.points.iter().map(tilted).collect()
        };
        let points: Vec<_> = walk.states.iter().map(tilted_points).collect();
        let heaviest = |points: &Vec<Atom>| points.iter().fold(0.0, |most, atom| atom.1.max(most));
        let heaviest: Vec<f64> = points.iter().map(heaviest).collect();
        let weights: Vec<f64> = walk.states.iter().map(|s| s.ln_weight().exp()).collect();
        let mut prospects = weights.clone();
        for state in (0..LOOK_AHEAD).flat_map(|_| 0..walk.len()) {
            for &(next, probability) in &predecessors[state] {
                prospects[state] =
                    prospects[state].max(probability * heaviest[next] * prospects[next]);
            }
        }
        Self {
            walk,
            rough,
            wanted,
            predecessors,
            points,
            weights,
            prospects,
            landings: Vec::new(),
            descents: Vec::new(),
        }
    }

    /// Follows the jumps that promise `followed` of the tail, or of `least` if that is less. False
    /// if that takes more than `steps_left`.
    fn run(&mut self, followed: f64, least: f64, mut steps_left: usize) -> bool {
        self.landings = vec![Landing {
            level: 0.0,
            share: 0.0,
        }];
        self.descents.clear();
        // A bounded backlog reaches the end of the grid.
        let last =
            (self.rough.length() * (1.0 + SAME_LEVEL)).min(3.0 * self.wanted + self.walk.reach());
        let mut frontier = self.jumps_at_zero();
        while !frontier.is_empty() && steps_left > 0 {
            let mut landed = Vec::new();
            for jump in &frontier {
                let points = &self.points[jump.state];
                let stepped = points.iter().map(|&(step, mass)| Jump {
                    level: jump.level + step,
                    size: jump.size * mass,
                    ..*jump
                });
                let inside =
                    |next: &Jump| next.level > SAME_LEVEL * jump.level && next.level < last;
                let promising =
                    |next: &Jump| self.promise(next) > followed * self.tail(next.level, least);
                landed.extend(stepped.filter(inside).filter(promising));
                steps_left = steps_left.saturating_sub(1 + points.len());
                if steps_left == 0 {
                    break;
                }
            }
            frontier = self.land(landed);
        }
        steps_left > 0
    }

    /// The first jumps are those from an empty queue.
    fn jumps_at_zero(&self) -> Vec<Jump> {
        let jump = |(state, idle): (usize, &f64)| {
            let ln_factor = -self.walk.states[state].ln_next - self.walk.ln_scale;
            let size = idle * ln_factor.min(700.0).exp();
            Jump {
                level: 0.0,
                state,
                size,
                source: 0,
            }
        };
        self.rough.idle.iter().enumerate().map(jump).collect()
    }

    /// What a jump at `level` is measured against. Past the wanted levels it must first come down.
    fn tail(&self, level: f64, least: f64) -> f64 {
        let beyond = level - self.wanted;
        if beyond <= 0.0 {
            return self.rough.tilted_tail(level).min(least);
        }
        self.rough.tilted_tail(self.wanted) * (self.walk.theta * beyond).exp()
    }

    fn promise(&self, jump: &Jump) -> f64 {
        jump.size * self.prospects[jump.state]
    }

    /// Records the jumps that have `landed`, and passes them on to the states of the next slot.
    fn land(&mut self, mut landed: Vec<Jump>) -> Vec<Jump> {
        landed.sort_by(|a, b| a.level.total_cmp(&b.level));
        let (mut frontier, mut sizes) = (Vec::new(), vec![0.0; self.walk.len()]);
        for together in landed.chunk_by(|a, b| b.level - a.level <= SAME_LEVEL * b.level) {
            let (level, landing) = (together[0].level, self.landings.len());
            let fall: f64 = together
                .iter()
                .map(|j| j.size * self.weights[j.state])
                .sum();
            let share = fall / self.tail(level, f64::INFINITY);
            self.landings.push(Landing { level, share });
            let promise: f64 = together.iter().map(|jump| self.promise(jump)).sum();
            for jump in together {
                let (source, part) = (jump.source, self.promise(jump) / promise);
                self.descents.push(Descent {
                    source,
                    landing,
                    part,
                });
                for &(state, probability) in &self.predecessors[jump.state] {
                    sizes[state] += probability * jump.size;
                }
            }
            let taken = sizes.iter_mut().map(std::mem::take).enumerate();
            let jumps = taken.map(|(state, size)| Jump {
                level,
                state,
                size,
                source: landing,
            });
            frontier.extend(jumps.filter(|jump| jump.size > 0.0));
        }
        frontier
    }

    /// One landing for each level, with the largest share that it has or leads to.
    fn into_levels(mut self) -> Vec<Landing> {
        for descent in self.descents.iter().rev() {
            let owed = descent.part * self.landings[descent.landing].share;
            let source = &mut self.landings[descent.source];
            source.share = source.share.max(owed);
        }
        let mut found = self.landings.split_off(1);
        found.sort_by(|a, b| a.level.total_cmp(&b.level));
        found.dedup_by(|next, kept| {
            let same = next.level - kept.level <= SAME_LEVEL * next.level;
            kept.share += if same { next.share } else { 0.0 };
            same
        });
        found
    }
}
