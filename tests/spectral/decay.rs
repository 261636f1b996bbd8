//! The decay rate's fast search against plain bisection, and what it costs in evaluations.

use std::sync::atomic::{AtomicUsize, Ordering};

use proptest::prelude::*;
use tailbound::models::{Envelope, MarkovFluid, MarkovModulated};
use tailbound::nalgebra::{self, DMatrix, dmatrix};
use tailbound::{ArrivalModel, Clock, DecayRate, Error, Queue, Workspace};

use crate::common::{assert_close, seeded, strategies};
use crate::families::{self, Family};

/// The last θ whose effective bandwidth fits `capacity`. Positive floats are ordered as their bits.
fn bisected_rate(model: &dyn ArrivalModel, capacity: f64, near: f64) -> f64 {
    let (mut low, mut high) = ((0.5 * near).to_bits(), (2.0 * near).to_bits());
    while high - low > 1 {
        let middle = low.midpoint(high);
        let theta = f64::from_bits(middle);
        let fits = model.log_eigenvalue(theta).unwrap() <= theta * capacity;
        *(if fits { &mut low } else { &mut high }) = middle;
    }
    f64::from_bits(low)
}

/// Solves from a cold start and from `workspace`. Neither may pass the root.
#[track_caller]
fn assert_matches_bisection(model: &dyn ArrivalModel, capacity: f64, workspace: &mut Workspace) {
    let queue = Queue::new(model, capacity).unwrap();
    let cold = DecayRate::solve(&queue).unwrap().theta();
    let warm = DecayRate::solve_with(&queue, workspace).unwrap().theta();
    if cold.is_infinite() {
        assert_eq!(warm, cold);
        return;
    }
    let expected = bisected_rate(model, capacity, cold);
    for theta in [cold, warm] {
        assert!(theta <= expected, "{theta:e} is over {expected:e}");
        assert_close(theta, expected, 1e-10);
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    /// One workspace serves both models, so the second starts from the wrong memories.
    #[test]
    fn any_model_matches_bisection(
        recipes in [strategies::model(), strategies::model()],
        loads in [0.05..0.999_f64, 0.05..0.999_f64, 0.05..0.999_f64],
    ) {
        let workspace = &mut Workspace::new();
        for model in recipes.map(|recipe| recipe.build()) {
            for load in loads {
                assert_matches_bisection(&model, model.mean_rate().max(1e-3) / load, workspace);
            }
        }
    }
}

/// Up to 16 states with fixed rates, whose moves span many decades. A ring keeps it irreducible.
fn small_chain() -> impl Strategy<Value = Box<dyn ArrivalModel>> {
    let parts = |size: usize| {
        let entry = prop::option::weighted(0.6, 0.0..1.0_f64);
        let rates = prop::collection::vec(0.0..1.0_f64, size);
        (
            prop::collection::vec(entry, size * size),
            rates,
            0.0..9.0_f64,
            any::<bool>(),
        )
    };
    (3..=16_usize)
        .prop_flat_map(parts)
        .prop_map(|(entries, rates, decades, slotted)| {
            let size = rates.len();
            let mut matrix = DMatrix::from_fn(size, size, |row, column| {
                let ring = (column == (row + 1) % size).then_some(0.5);
                let depth = entries[row * size + column]
                    .or(ring)
                    .filter(|_| row != column);
                depth.map_or(0.0, |depth| 10_f64.powf(-decades * depth) / size as f64)
            });
            for state in 0..size {
                matrix[(state, state)] = f64::from(u8::from(slotted)) - matrix.row(state).sum();
            }
            if slotted {
                Box::new(MarkovModulated::new(&matrix, &rates).unwrap()) as Box<dyn ArrivalModel>
            } else {
                Box::new(MarkovFluid::new(&matrix, &rates).unwrap())
            }
        })
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn small_chains_match_bisection(source in small_chain(), copies in 1..50_u64, share in 0.01..0.95_f64) {
        let (model, workspace) = (source.times(copies), &mut Workspace::new());
        let (mean, peak) = (model.mean_rate(), model.peak_rate());
        prop_assume!(peak > 1.05 * mean);
        for share in [share, 1.01 * share, 0.5 * share] {
            assert_matches_bisection(&model, mean + share * (peak - mean), workspace);
        }
    }
}

#[test]
fn large_chains_match_bisection_despite_rough_steps() {
    let workspace = &mut Workspace::new();
    let dense = [3, 16, 40]
        .into_iter()
        .flat_map(|size| Family::ALL.map(|family| family.model(size)));
    let sparse = [families::banded, families::random_graph, families::torus]
        .map(|chain| families::model(&chain(100)));
    for model in dense.chain(sparse) {
        for share in [0.002, 0.05, 0.3, 0.31, 0.7, 0.99] {
            assert_matches_bisection(&model, families::capacity(&model, share), workspace);
        }
    }
}

/// Gives the Λ that it is given, and counts the calls.
struct Counted<'a>(&'a dyn ArrivalModel, AtomicUsize);

impl ArrivalModel for Counted<'_> {
    fn clock(&self) -> Clock {
        self.0.clock()
    }
    fn mean_rate(&self) -> f64 {
        self.0.mean_rate()
    }
    fn envelope(&self) -> Option<Envelope> {
        self.0.envelope()
    }
    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        self.1.fetch_add(1, Ordering::Relaxed);
        self.0.log_eigenvalue(theta)
    }
}

fn evaluations(model: &dyn ArrivalModel, capacity: f64, workspace: &mut Workspace) -> usize {
    let counted = Counted(model, AtomicUsize::new(0));
    DecayRate::solve_with(&Queue::new(&counted, capacity).unwrap(), workspace).unwrap();
    counted.1.into_inner()
}

#[test]
fn five_evaluations_serve_ten_sources_or_a_million() {
    let source = MarkovModulated::on_off(0.1, 0.5, 1.0).unwrap();
    for count in [10, 1_000_000] {
        let (sources, capacity) = ((&source).times(count), count as f64 * 2.0 / 9.0);
        assert!(evaluations(&sources, capacity, &mut Workspace::new()) <= 5);
    }
}

#[test]
fn a_sweep_needs_fewer_evaluations_than_cold_solves() {
    let model = Family::Sticky.model(16);
    let workspace = &mut Workspace::new();
    let (mut cold, mut warm) = (0, 0);
    for step in 0..50 {
        let capacity = families::capacity(&model, 0.1 + 0.01 * f64::from(step));
        cold += evaluations(&model, capacity, &mut Workspace::new());
        warm += evaluations(&model, capacity, workspace);
    }
    assert!(3 * warm < 2 * cold, "{warm} against {cold}");
}

#[test]
fn two_pure_cycles_have_bounds_around_their_exact_tail() {
    let cycle = dmatrix![0.0, 1.0, 0.0; 0.0, 0.0, 1.0; 1.0, 0.0, 0.0];
    let sources = MarkovModulated::new(&cycle, &[5.0, 3.0, 0.0])
        .unwrap()
        .times(2);
    let bounds = Queue::new(sources, 6.0).unwrap().bounds().unwrap();
    // In phase the slots bring 10, 6 and 0. Out of phase, either way, they bring 8, 3 and 5.
    let backlogs = [4.0, 4.0, 0.0, 2.0, 0.0, 0.0, 2.0, 0.0, 0.0];
    for level in [0.0, 1.0, 2.0, 3.9, 4.0] {
        let truth = backlogs.iter().filter(|&&backlog| backlog > level).count() as f64 / 9.0;
        assert!(bounds.lower(level) <= truth && truth <= bounds.upper(level));
    }
    assert_close(bounds.worst_case_backlog(), 4.0, 1e-12);
}
