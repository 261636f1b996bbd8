//! A workspace allocates nothing on repeats, and sparse matrices take linear memory.

use allocation_counter::measure;
use tailbound::{DecayRate, Queue, SquareMatrix, Workspace, perron_root};

use crate::families::{self, Family};

#[track_caller]
fn assert_repeats_are_free(matrix: &impl SquareMatrix) {
    let mut workspace = Workspace::new();
    let first = workspace.perron_root(matrix).unwrap().value();
    let repeat = measure(|| assert_eq!(workspace.perron_root(matrix).unwrap().value(), first));
    assert_eq!(repeat.count_total, 0);
}

#[test]
fn repeated_roots_allocate_nothing() {
    assert_eq!(measure(|| drop(Workspace::new())).count_total, 0);
    for size in [3, 16, 64] {
        for family in Family::ALL {
            assert_repeats_are_free(&family.tilted(size));
            assert_repeats_are_free(&family.tilted(size).upper_triangle());
        }
    }
    for chain in [
        families::birth_death,
        families::banded,
        families::random_graph,
        families::torus,
    ] {
        assert_repeats_are_free(&families::tilt(&chain(900)));
    }
}

#[test]
fn repeated_sweeps_of_the_decay_rate_allocate_nothing() {
    for (size, family) in [2, 3, 16, 64]
        .into_iter()
        .flat_map(|size| Family::ALL.map(|family| (size, family)))
    {
        let model = family.model(size);
        let queues = [0.1, 0.12, 0.3, 0.9]
            .map(|share| Queue::new(&model, families::capacity(&model, share)).unwrap());
        let mut workspace = Workspace::new();
        let mut sweep = || {
            let thetas = queues.each_ref().map(|queue| {
                DecayRate::solve_with(queue, &mut workspace)
                    .unwrap()
                    .theta()
            });
            assert!(thetas.is_sorted());
        };
        // The first two start from different memories, and may need different methods.
        sweep();
        sweep();
        assert_eq!(measure(sweep).count_total, 0, "{family:?} of {size}");
    }
}

#[test]
fn sparse_matrices_take_memory_in_proportion_to_their_entries() {
    for chain in [
        families::birth_death(100_000),
        families::banded(10_000),
        families::random_graph(10_000),
    ] {
        let matrix = families::tilt(&chain);
        let solve = measure(|| drop(perron_root(&matrix).unwrap()));
        let per_entry = solve.bytes_max / matrix.triplets().count() as u64;
        assert!(per_entry < 400, "{per_entry} bytes for each entry");
    }
}
