//! Repeated squaring, for matrices small enough to live in a few vector registers.
//!
//! k squarings make 2ᵏ steps of power iteration, with no subtraction, division by a pivot or
//! allocation, so even a chain that mixes very slowly takes a few dozen.

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f64x4, f64x8};

/// The most states for which squaring is tried.
pub(super) const MAX_SQUARED: usize = 16;
/// Past this, the two largest roots differ by less than rounding.
const MAX_SQUARINGS: u32 = 56;
const MAX_PRODUCTS: usize = 8;
const TOLERANCE: f64 = 16.0 * f64::EPSILON;
/// Vectors and ratios within this range lose nothing to underflow.
const RANGE: f64 = 1e140;

/// The root of A lies between `shift` + `least` and `shift` + `most`, up to their rounding.
#[derive(Debug, Clone, Copy)]
pub(super) struct Squared {
    pub(super) shift: f64,
    pub(super) least: f64,
    pub(super) most: f64,
    /// The vector's error is about 2 to this power, over 5, times that of rounding.
    pub(super) squarings: u32,
}

/// Sets `vector` to the Perron vector, with largest entry 1, of the matrix with the given
/// `columns` of length `N`, padded with zeros. Off the diagonal no entry may be negative. `None` if
/// the matrix is reducible or too badly scaled.
#[inline]
pub(super) fn solve<const N: usize>(
    columns: &mut [[f64; N]; N],
    vector: &mut [f64],
) -> Option<Squared> {
    dispatch!(Level::new(), simd => match N {
        4 => run::<_, f64x4<_>, N, 1>(simd, columns, vector),
        8 => run::<_, f64x8<_>, N, 1>(simd, columns, vector),
        _ => run::<_, f64x8<_>, N, 2>(simd, columns, vector),
    })
}

/// Calls `$function::<N>` for the least padded size that holds `$size` states.
macro_rules! with_padding {
    ($size:expr, $function:ident($($argument:expr),*)) => {
        match $size {
            ..=4 => $function::<4>($($argument),*),
            5..=8 => $function::<8>($($argument),*),
            _ => $function::<16>($($argument),*),
        }
    };
}
pub(super) use with_padding;

/// A column is `C` vectors of type `V`.
#[inline(always)]
fn run<S: Simd, V: SimdFloat<S, Element = f64>, const N: usize, const C: usize>(
    simd: S,
    columns: &mut [[f64; N]; N],
    vector: &mut [f64],
) -> Option<Squared> {
    let size = vector.len().min(N);
    // Removing the least diagonal entry unsticks the chain. Adding a little back, less than the
    // root, breaks any period.
    let floor = (0..size).fold(f64::INFINITY, |floor, i| {
        if columns[i][i] < floor {
            columns[i][i]
        } else {
            floor
        }
    });
    let (mut least_sum, mut trace) = (f64::INFINITY, 0.0);
    let mut ones = [0.0; N];
    let mut diagonal = [0.0; N];
    for i in 0..size {
        diagonal[i] = columns[i][i];
        columns[i][i] -= floor;
        ones[i] = 1.0;
    }
    for &sum in &multiply::<S, V, N, C>(simd, columns, &ones)[..size] {
        least_sum = if sum < least_sum { sum } else { least_sum };
    }
    let shift = floor - 0.125 * least_sum;
    for i in 0..size {
        columns[i][i] = diagonal[i] - shift;
        trace += columns[i][i];
    }

    let (mut first, mut second) = (*columns, [[0.0; N]; N]);
    let (mut power, mut spare) = (&mut first, &mut second);
    let mut wanted = 1e-2;
    for squarings in 1..=MAX_SQUARINGS {
        let scale = 1.0 / (trace * trace);
        square::<S, V, N, C>(simd, power, scale, spare);
        std::mem::swap(&mut power, &mut spare);
        trace = (0..N / 2)
            .map(|i| power[2 * i][2 * i] + power[2 * i + 1][2 * i + 1])
            .sum();
        // The trace of the square is the square of the trace when the power has rank one.
        let defect = (1.0 - trace).abs();
        if defect > wanted {
            continue;
        } else if defect.is_nan() {
            return None;
        }
        // Each product with this power multiplies the error by about (defect/2)².
        let (mut iterate, mut error) = (ones, 1.0);
        for _ in 0..MAX_PRODUCTS {
            iterate = multiply::<S, V, N, C>(simd, power, &iterate);
            if error < 1e-14 {
                break;
            }
            error *= 0.25 * defect * defect;
        }
        let image = multiply::<S, V, N, C>(simd, columns, &iterate);
        let (mut least, mut most) = (f64::INFINITY, 0.0_f64);
        let (mut smallest, mut largest) = (f64::INFINITY, 0.0_f64);
        let mut sound = true;
        for (&image, &value) in image.iter().zip(&iterate).take(size) {
            let ratio = image / value;
            sound &= ratio > 1.0 / RANGE;
            least = if ratio < least { ratio } else { least };
            most = if ratio > most { ratio } else { most };
            smallest = if value < smallest { value } else { smallest };
            largest = if value > largest { value } else { largest };
        }
        if !(sound && smallest > 1.0 / RANGE && largest < RANGE && most < RANGE) {
            return None;
        }
        if most - least <= TOLERANCE * most {
            for (target, value) in vector.iter_mut().zip(iterate) {
                *target = value / largest;
            }
            return Some(Squared {
                shift,
                least,
                most,
                squarings,
            });
        }
        if defect < 1e-12 && wanted < 1e-12 {
            return None;
        }
        wanted = defect.max(1e-13);
    }
    None
}

#[inline(always)]
fn multiply<S: Simd, V: SimdFloat<S, Element = f64>, const N: usize, const C: usize>(
    simd: S,
    columns: &[[f64; N]; N],
    vector: &[f64; N],
) -> [f64; N] {
    // Two sums halve the chain of dependent additions.
    let mut sums = [[V::splat(simd, 0.0); C]; 2];
    for k in 0..N {
        for (chunk, sum) in sums[k % 2].iter_mut().enumerate() {
            let entries = V::from_slice(simd, &columns[k][chunk * V::LEN..][..V::LEN]);
            *sum = entries.mul_add(V::splat(simd, vector[k]), *sum);
        }
    }
    let mut product = [0.0; N];
    for chunk in 0..C {
        (sums[0][chunk] + sums[1][chunk]).store_slice(&mut product[chunk * V::LEN..][..V::LEN]);
    }
    product
}

/// Sets `square` to `scale` times the square of `columns`, four columns at a time.
#[inline(always)]
fn square<S: Simd, V: SimdFloat<S, Element = f64>, const N: usize, const C: usize>(
    simd: S,
    columns: &[[f64; N]; N],
    scale: f64,
    square: &mut [[f64; N]; N],
) {
    for (sources, targets) in columns
        .as_chunks::<4>()
        .0
        .iter()
        .zip(square.as_chunks_mut::<4>().0)
    {
        let mut sums = [[V::splat(simd, 0.0); C]; 4];
        for k in 0..N {
            for chunk in 0..C {
                let entries = V::from_slice(simd, &columns[k][chunk * V::LEN..][..V::LEN]);
                for (sums, source) in sums.iter_mut().zip(sources) {
                    sums[chunk] = entries.mul_add(V::splat(simd, source[k]), sums[chunk]);
                }
            }
        }
        for (sums, target) in sums.iter().zip(targets) {
            for (chunk, &sum) in sums.iter().enumerate() {
                (sum * scale).store_slice(&mut target[chunk * V::LEN..][..V::LEN]);
            }
        }
    }
}
