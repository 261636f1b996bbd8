//! Loops that run on the widest vector instructions that the processor has.

use fearless_simd::{Level, dispatch};

use super::scalar::Scalar;

pub(super) const LANES: usize = 8;

/// Runs `body` compiled for the best instruction set found at run time. Only inlined code gains, so
/// mark the closure `#[inline(always)]`.
#[inline(always)]
pub(super) fn vectorized<R>(body: impl FnOnce() -> R) -> R {
    dispatch!(Level::new(), _ => body())
}

/// Merges `term` of the entries at each index, in independent lanes, since the compiler may not
/// reorder a floating-point sum itself. `start` must be neutral for `merge`.
#[inline(always)]
pub(super) fn reduce<T: Scalar, const K: usize>(
    slices: [&[T]; K],
    start: T,
    term: impl Fn([T; K]) -> T,
    merge: impl Fn(T, T) -> T,
) -> T {
    let size = slices[0].len();
    let whole = size / LANES;
    let mut total = start;
    if whole > 0 {
        let chunks = slices.map(|slice| &slice.as_chunks::<LANES>().0[..whole]);
        let mut lanes = [start; LANES];
        #[expect(
            clippy::needless_range_loop,
            reason = "it indexes each slice, not `chunks`"
        )]
        for index in 0..whole {
            for (lane, value) in lanes.iter_mut().enumerate() {
                *value = merge(
                    *value,
                    term(std::array::from_fn(|k| chunks[k][index][lane])),
                );
            }
        }
        // Hidden from the optimiser, which would otherwise narrow the loop above to suit this step.
        let lanes = std::hint::black_box(lanes);
        let half: [T; 4] = std::array::from_fn(|lane| merge(lanes[lane], lanes[lane + 4]));
        total = merge(merge(half[0], half[2]), merge(half[1], half[3]));
    }
    (whole * LANES..size).fold(total, |total, index| {
        merge(total, term(std::array::from_fn(|k| slices[k][index])))
    })
}

#[inline(always)]
pub(super) fn sum<T: Scalar, const K: usize>(slices: [&[T]; K], term: impl Fn([T; K]) -> T) -> T {
    reduce(slices, T::ZERO, term, |a, b| a + b)
}

#[inline(always)]
pub(super) fn dot<T: Scalar>(first: &[T], second: &[T]) -> T {
    sum([first, second], |[a, b]| a * b)
}

/// The largest term, ignoring NaN.
#[inline(always)]
pub(super) fn most<T: Scalar, const K: usize>(slices: [&[T]; K], term: impl Fn([T; K]) -> T) -> T {
    reduce(slices, T::of(f64::NEG_INFINITY), term, T::larger)
}

/// The smallest term, ignoring NaN.
#[inline(always)]
pub(super) fn least<T: Scalar, const K: usize>(slices: [&[T]; K], term: impl Fn([T; K]) -> T) -> T {
    reduce(slices, T::of(f64::INFINITY), term, T::smaller)
}

/// The first of `count` places at which `value` is largest.
pub(super) fn place_of_most<T: Scalar>(count: usize, value: impl Fn(usize) -> T) -> usize {
    (1..count).fold(0, |best, place| {
        if value(place) > value(best) {
            place
        } else {
            best
        }
    })
}

#[inline(always)]
pub(super) fn add_multiple<T: Scalar>(target: &mut [T], factor: T, source: &[T]) {
    for (target, &source) in target.iter_mut().zip(source) {
        *target += factor * source;
    }
}

/// Whether every value [`Scalar::is_within`] `limit`.
#[inline(always)]
pub(super) fn all_within<T: Scalar>(values: &[T], limit: f64) -> bool {
    values
        .iter()
        .fold(true, |all, value| all & value.is_within(limit))
}

/// Makes `buffer` hold `size` copies of `value`, keeping its allocation.
#[inline]
pub(super) fn refill<T: Clone>(buffer: &mut Vec<T>, size: usize, value: T) {
    buffer.clear();
    buffer.resize(size, value);
}

/// Makes `buffer` hold `values`, keeping its allocation.
#[inline(always)]
pub(super) fn assign<T>(buffer: &mut Vec<T>, values: impl IntoIterator<Item = T>) {
    buffer.clear();
    buffer.extend(values);
}

/// [`assign`] for a few `values`, which skips the general way of growing a vector.
#[inline(always)]
pub(super) fn assign_slice(buffer: &mut Vec<f64>, values: &[f64]) {
    if buffer.capacity() == 0 {
        *buffer = values.to_vec();
    } else {
        values.clone_into(buffer);
    }
}
