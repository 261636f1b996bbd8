//! The queues at which a candidate chain is held against the trace.
//!
//! Amounts, buffers and capacities are in units of the trace's mean here.

use std::array;

use crate::trace::replay::{allowed_slots, count_overflows, idle_start};

pub(super) const PROBES: usize = 16;

/// A sizing target, and the capacity that the replay needs for it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Probe {
    pub buffer: f32,
    pub probability: f64,
    pub capacity: f32,
    /// How much a miss here counts.
    pub weight: f32,
}

/// Targets from one mean slot to a thousand, and from common overflows to the rarest that a trace
/// of this length shows. Round buffers at 0.01, which any useful trace measures well, count most.
pub(super) fn probes(amounts: &[f32]) -> [Probe; PROBES] {
    let seen_in = |slots: f64| (slots / amounts.len() as f64).min(0.01);
    let rare = seen_in(3.0).max(1e-3);
    let rarest = seen_in(10.0).min(rare);
    // A replay returns to its start, so it understates buffers that hold much of the trace.
    let largest = (amounts.len() as f32 / 20.0).round().max(100.0);
    let mut probes = [
        (1.0, 0.01, 1.0),
        (10.0, 0.01, 1.0),
        (100.0, 0.01, 1.0),
        (3.0, 0.01, 0.1),
        (30.0, 0.01, 0.1),
        (300.0, 0.01, 0.1),
        (1000.0, 0.01, 0.03),
        (1.0, 0.1, 0.03),
        (10.0, 0.1, 0.03),
        (100.0, 0.1, 0.03),
        (1.0, rare, 0.06),
        (10.0, rare, 0.06),
        (100.0, rare, 0.06),
        (1.0, rarest, 0.03),
        (10.0, rarest, 0.03),
        (100.0, rarest, 0.03),
    ]
    .map(|(buffer, probability, weight)| Probe {
        buffer: largest.min(buffer),
        probability,
        capacity: 1.0,
        weight,
    });
    let peak = amounts.iter().copied().fold(1.0, f32::max);
    let capacities = bisect(amounts, &probes, [(1.0, peak); PROBES], 14);
    for (probe, capacity) in probes.iter_mut().zip(capacities) {
        probe.capacity = capacity;
    }
    probes
}

/// The capacity that `path` needs at each probe over the replay's, to 1% and clamped near [½, 2]:
/// enough to rank candidates.
pub(super) fn rough_ratios(path: &[f32], probes: &[Probe; PROBES]) -> [f32; PROBES] {
    let brackets = probes.map(|probe| ((0.5 * probe.capacity).max(1.0), 2.0 * probe.capacity));
    let capacities = bisect(path, probes, brackets, 6);
    array::from_fn(|probe| capacities[probe] / probes[probe].capacity)
}

/// The capacity that `path` needs at each probe, to 0.3% or better.
pub(super) fn capacities(path: &[f32], probes: &[Probe; PROBES]) -> [f32; PROBES] {
    let peak = path.iter().copied().fold(1.0, f32::max);
    // Sizing counts a tie with the probability as a miss, and clean cycles do tie.
    let strict = probes.map(|probe| Probe {
        probability: 0.9999 * probe.probability,
        ..probe
    });
    bisect(path, &strict, [(1.0, peak); PROBES], 12)
}

fn bisect(
    path: &[f32],
    probes: &[Probe; PROBES],
    mut brackets: [(f32, f32); PROBES],
    passes: usize,
) -> [f32; PROBES] {
    let middle = |(low, high): (f32, f32)| (low * high).sqrt();
    let buffers = probes.map(|probe| probe.buffer);
    let start = idle_start(path, 1.0);
    for _ in 0..passes {
        let capacities = brackets.map(middle);
        let overflows = count_overflows(path, start, capacities, buffers);
        for (probe, (low, high)) in brackets.iter_mut().enumerate() {
            let allowed = allowed_slots(probes[probe].probability, path.len());
            let met = overflows[probe] as usize <= allowed;
            *(if met { high } else { low }) = capacities[probe];
        }
    }
    brackets.map(middle)
}
