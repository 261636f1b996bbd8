//! Any fluid chain, by doubling a band of levels with no subtraction.
//!
//! P(Q > x) is the probability that the reversed net input ever climbs past x. A band of levels
//! either lets that walk through or turns it back, and two equal bands make one twice as thick.

use nalgebra::{DMatrix, DVector};

use super::Fluid;
use super::curve::{self, STEPS_PER_OCTAVE, Sample};
use crate::Error;
use crate::distribution::inverse::inverse;
use crate::distribution::table::{Estimated, Table};

/// Smaller probabilities become 0, because products that underflow are very slow.
const NEGLIGIBLE: f64 = 1e-150;

/// Enough to go from the fastest rate to a decay rate 1e100 times slower.
const MOST_DOUBLINGS: usize = 350;

/// The first band of a finite buffer sees at most this many changes of state on average. The error
/// of the loss ratio's logarithm is under a third of its square, relatively.
const THIN: f64 = 3e-5;

/// What that comes to for a loss ratio of 1e-12.
pub(super) const BAND_ERROR: f64 = 28.0 * THIN * THIN / 3.0;

/// The chain watched only while the backlog moves, with level in place of time.
struct Moving {
    /// Rates of change per unit of level, rising states first. The diagonal is 0.
    moves: DMatrix<f64>,
    rising: usize,
    /// The stationary law, where a resting state counts for the moving one that follows it.
    law: DVector<f64>,
    /// The stationary flux of each rising state.
    flux: DVector<f64>,
}

impl Moving {
    fn new(fluid: &Fluid) -> Self {
        let size = fluid.drifts.len();
        let with = |test: fn(f64) -> bool| (0..size).filter(move |&s| test(fluid.drifts[s]));
        let mut order: Vec<usize> = with(|drift| drift > 0.0).collect();
        let rising = order.len();
        order.extend(with(|drift| drift < 0.0));
        let moving = order.len();
        order.extend(with(|drift| drift == 0.0));

        let mut place = vec![0; size];
        (0..size).for_each(|index| place[order[index]] = index);
        let mut all = DMatrix::zeros(size, size);
        for (state, row) in fluid.joint.rows.iter().enumerate() {
            for &(to, rate) in row {
                all[(place[state], place[to])] += rate;
            }
        }
        let all_law = DVector::from_fn(size, |index, _| fluid.joint.ln_law[order[index]].exp());

        let resting = size - moving;
        let waking = all.view((moving, 0), (resting, moving));
        let among_resting = all.view((moving, moving), (resting, resting));
        let wakes_in = inverse(among_resting, &waking.column_sum()) * waking;
        let mut moves = all.view((0, 0), (moving, moving))
            + all.view((0, moving), (moving, resting)) * &wakes_in;
        moves.fill_diagonal(0.0);
        for (mut row, &state) in moves.row_iter_mut().zip(&order) {
            row /= fluid.drifts[state].abs();
        }
        Self {
            moves,
            rising,
            law: all_law.rows(0, moving) + wakes_in.tr_mul(&all_law.rows(moving, resting)),
            flux: DVector::from_fn(rising, |i, _| all_law[i] * fluid.drifts[order[i]]),
        }
    }

    fn fastest_rate(&self) -> f64 {
        self.moves.column_sum().max()
    }
}

/// Where a walk that enters a band from one side leaves it, and in which state.
struct Side {
    through: DMatrix<f64>,
    back: DMatrix<f64>,
}

impl Side {
    /// Restores the row sums, whose rounding errors would otherwise double with the band.
    fn new(mut through: DMatrix<f64>, mut back: DMatrix<f64>) -> Self {
        let sums = through.column_sum() + back.column_sum();
        normalise(&mut through, &sums);
        normalise(&mut back, &sums);
        Self { through, back }
    }

    fn doubled(&self, other: &Self) -> Self {
        let escape = self.through.column_sum() + &self.back * other.through.column_sum();
        let bounces = inverse((&self.back * &other.back).as_view(), &escape);
        let arrivals = &self.through * bounces;
        let back = &self.back + &arrivals * (&self.back * &other.through);
        Self::new(arrivals * &self.through, back)
    }
}

fn normalise(matrix: &mut DMatrix<f64>, row_sums: &DVector<f64>) {
    for mut column in matrix.column_iter_mut() {
        column.zip_apply(row_sums, |entry, sum| {
            *entry = if *entry < NEGLIGIBLE {
                0.0
            } else {
                *entry / sum
            };
        });
    }
}

struct Band {
    upward: Side,
    downward: Side,
}

impl Band {
    /// The trapezoidal rule across `thickness`, at most 1 over the fastest rate. It keeps the
    /// eigenvectors, so the limit of doubling it is exact at any thickness.
    fn thin(chain: &Moving, thickness: f64) -> Self {
        let (size, rising) = (chain.moves.nrows(), chain.rising);
        let half = &chain.moves * (thickness / 2.0);
        let mut exits = inverse(half.as_view(), &DVector::repeat(size, 1.0)) * 2.0;
        (0..size).for_each(|state| exits[(state, state)] -= 1.0);
        let (up, down) = (0..rising, rising..size);
        let block = |from: &std::ops::Range<usize>, to: &std::ops::Range<usize>| {
            exits.view_range(from.clone(), to.clone()).into_owned()
        };
        Self {
            upward: Side::new(block(&up, &up), block(&up, &down)),
            downward: Side::new(block(&down, &down), block(&down, &up)),
        }
    }

    fn doubled(&self) -> Self {
        Self {
            upward: self.upward.doubled(&self.downward),
            downward: self.downward.doubled(&self.upward),
        }
    }

    /// What happens to a walk that sets off downwards with no floor under it.
    fn unbounded(chain: &Moving) -> Result<Side, Error> {
        let mut band = Self::thin(chain, 1.0 / chain.fastest_rate());
        for _ in 0..MOST_DOUBLINGS {
            if band.upward.through.iter().all(|&entry| entry < 1e-40) {
                return Ok(band.downward);
            }
            band = band.doubled();
        }
        Err(too_stiff())
    }
}

fn too_stiff() -> Error {
    let reason = "the chain's time scales differ by more than 1e100";
    Error::no_convergence("doubling for the fluid backlog", reason)
}

/// exp(`step`·G), for the generator G with the given `moves` and a step short for all of them.
fn short_exponential(moves: &DMatrix<f64>, step: f64) -> DMatrix<f64> {
    let size = moves.nrows();
    let leave = moves.column_sum();
    let fastest = leave.max();
    // Shifting the diagonal makes every term positive; the row sums then undo the shift.
    let mut shifted = moves * step;
    shifted.set_diagonal(&leave.map(|rate| (fastest - rate) * step));
    let mut sum = DMatrix::identity(size, size);
    for order in (1..=6).rev() {
        sum = &shifted * sum / f64::from(order) + DMatrix::identity(size, size);
    }
    stochastic(sum)
}

fn stochastic(mut matrix: DMatrix<f64>) -> DMatrix<f64> {
    let sums = matrix.column_sum();
    normalise(&mut matrix, &sums);
    matrix
}

/// The tail of a chain with both rising and falling states.
pub(super) fn tail(fluid: &Fluid) -> Result<Estimated<Table>, Error> {
    let chain = Moving::new(fluid);
    let (rising, falling) = (chain.rising, chain.moves.nrows() - chain.rising);
    let descent = Band::unbounded(&chain)?;

    // The state in which each new height is reached is a chain too. Its last state is "never".
    let turning = chain.moves.view((0, rising), (rising, falling));
    let ending = turning * descent.through.column_sum();
    let mut records = chain.moves.view((0, 0), (rising, rising)) + turning * &descent.back;
    records.fill_diagonal(0.0);
    let mut records = records.resize(rising + 1, rising + 1, 0.0);
    records
        .view_mut((0, rising), (rising, 1))
        .copy_from(&ending);

    let mut law = chain.law.rows(0, rising) + descent.back.tr_mul(&chain.law.rows(rising, falling));
    let mut ln_tail = 0.0;
    let mut sample = |law: &mut DVector<f64>| {
        let sum = law.sum();
        ln_tail += sum.ln();
        *law /= sum;
        let slope = -law.dot(&ending);
        Sample { ln_tail, slope }
    };
    if law.sum() < f64::MIN_POSITIVE {
        return Ok(Estimated::exact(Table::empty()));
    }
    let first = sample(&mut law);
    let mut covered = 1.0 / (records.column_sum().max() * STEPS_PER_OCTAVE as f64);
    let mut transition = short_exponential(&records, covered);
    curve::tabulate(first, covered, |_, step| {
        if step > covered {
            (transition, covered) = (stochastic(&transition * &transition), step);
        }
        law = transition.view((0, 0), (rising, rising)).tr_mul(&law);
        sample(&mut law)
    })
}

/// The amount lost per unit of time from a `buffer`: the flux of the rising states, times the
/// probability that the reversed walk crosses a band as thick as the buffer.
pub(super) fn loss_rate(fluid: &Fluid, buffer: f64) -> Result<f64, Error> {
    let chain = Moving::new(fluid);
    let doublings = (buffer * chain.fastest_rate() / THIN)
        .log2()
        .ceil()
        .max(0.0);
    if doublings > MOST_DOUBLINGS as f64 {
        return Err(too_stiff());
    }
    let thin = Band::thin(&chain, buffer / doublings.exp2());
    let band = (0..doublings as usize).fold(thin, |band, _| band.doubled());
    Ok(chain.flux.dot(&band.upward.through.column_sum()))
}
