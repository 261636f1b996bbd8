//! A sum of flows that may depend on one another in any way.

use super::bounds::party::{Party, unknown_state};
use crate::bounds::walk::Side;
use crate::models::eigenfunction::Detail;
use crate::models::{Eigenfunction, Envelope, Superposition, checked};
use crate::numeric::log_domain::scaled;
use crate::{ArrivalModel, Clock, Error, Workspace, check};

const MAX_MODELS: u64 = 256;
/// Hölder's weights are whole numbers of units, with this many units for each model.
const UNITS_EACH: u32 = 1 << 14;
const MAX_MOVES_EACH: usize = 64;

/// The sum of models that may depend on one another in any way, such as flows that have already
/// shared a link.
///
/// By Hölder's inequality Λ(θ) ≤ Σ wᵢ·Λᵢ(θ/wᵢ) for any weights that sum to 1, and the best weights
/// are found at each θ. So Λ and the MGF are **upper bounds**, as for an [`Output`](super::Output):
/// upper bounds and sizes found from the sum are proved, and it cannot be simulated. The sum as a
/// whole must be independent of whatever it meets.
///
/// ```
/// use tailbound::models::MarkovModulated;
/// use tailbound::network::DependentSum;
/// use tailbound::{ArrivalModel, Target};
///
/// // At worst two calls talk in step, like one of twice the rate.
/// let call = MarkovModulated::on_off(0.1, 0.5, 1.0)?;
/// let both = DependentSum::new([&call, &call])?;
/// let double = MarkovModulated::on_off(0.1, 0.5, 2.0)?;
/// assert!((both.log_eigenvalue(0.3)? - double.log_eigenvalue(0.3)?).abs() < 1e-12);
/// let target = Target::backlog(50.0, 1e-6)?;
/// assert!(target.capacity_for(&both)? >= target.capacity_for(&double)?);
/// # Ok::<(), tailbound::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct DependentSum<M = Box<dyn ArrivalModel>> {
    /// For all that adds up whether or not the models are independent.
    sum: Superposition<M>,
}

impl<M: ArrivalModel> DependentSum<M> {
    /// The sum of up to 256 `models`. An empty sum is no traffic.
    ///
    /// # Errors
    /// [`Error::ClockMismatch`] if one is slotted and another continuous, or
    /// [`Error::LimitExceeded`].
    pub fn new(models: impl IntoIterator<Item = M>) -> Result<Self, Error> {
        let sum = Superposition::new(models.into_iter().take(MAX_MODELS as usize + 1))?;
        let advice = "put those that are independent in a `Superposition`";
        check::within_limit(
            "dependent models",
            sum.models().len() as f64,
            MAX_MODELS,
            advice,
        )?;
        Ok(Self { sum })
    }

    /// The models, in the order given.
    #[must_use]
    pub fn models(&self) -> &[M] {
        self.sum.models()
    }

    /// Each model's best weight, and its term of Λ. The terms are convex in the weights, so it is
    /// enough to move ever smaller steps of weight to where they gain most.
    fn weights(&self, theta: f64) -> Result<Vec<(f64, f64)>, Error> {
        check::finite("theta", theta)?;
        let (models, workspace) = (self.models(), &mut Workspace::new());
        let weight = |units: u32| f64::from(units) / f64::from(UNITS_EACH) / models.len() as f64;
        let mut term = |index: usize, units: u32| match theta / weight(units) {
            own if own.is_finite() => {
                Ok(weight(units) * checked::log_eigenvalue(&models[index], own, workspace)?)
            }
            _ => Ok::<_, Error>(f64::INFINITY),
        };
        let mut shares = Vec::new();
        for index in 0..models.len() {
            shares.push(Share {
                units: UNITS_EACH,
                terms: [term(index, UNITS_EACH)?; 3],
            });
        }
        for step in (0..UNITS_EACH.ilog2()).rev().map(|power| 1 << power) {
            let mut stale: Vec<usize> = (0..models.len()).collect();
            for _ in 0..MAX_MOVES_EACH * models.len() {
                for index in stale {
                    let Share { units, terms } = &mut shares[index];
                    terms[0] = term(index, units.saturating_sub(step))?;
                    terms[2] = term(index, *units + step)?;
                }
                let Some((from, to)) = best_move(&shares) else {
                    break;
                };
                (shares[from].units, shares[from].terms[1]) =
                    (shares[from].units - step, shares[from].terms[0]);
                (shares[to].units, shares[to].terms[1]) =
                    (shares[to].units + step, shares[to].terms[2]);
                stale = vec![from, to];
            }
        }
        Ok(shares
            .iter()
            .map(|share| (weight(share.units), share.terms[1]))
            .collect())
    }

    /// Λ(θ), and the weighted sum of a constant that `of` finds for each model at its own θ.
    fn weighted(
        &self,
        theta: f64,
        of: impl Fn(&Party<'_>, f64) -> Result<f64, Error>,
    ) -> Result<(f64, f64), Error> {
        let side = if theta < 0.0 {
            Side::Service
        } else {
            Side::Arrivals
        };
        let (mut growth, mut total) = (0.0, 0.0);
        for (model, (weight, term)) in self.models().iter().zip(self.weights(theta)?) {
            if term == f64::INFINITY {
                return Ok((term, term));
            }
            let party = Party::new(model, side, self.mean_rate().clamp(1e-100, 1e100))?;
            let own = theta.abs() / weight;
            // An envelope that rises faster than Λ says nothing at the slope Λ.
            let keeps_up =
                weight * party.growth(own, &mut Workspace::new())? <= term + 1e-12 * term.abs();
            total += if keeps_up {
                weight * of(&party, own)?
            } else {
                f64::INFINITY
            };
            growth += term;
        }
        Ok((growth, total))
    }
}

/// A model's weight, and its term at one step less, at that weight, and at one step more.
struct Share {
    units: u32,
    terms: [f64; 3],
}

/// The models to take a step of weight from and to give it to, if that lowers the sum.
fn best_move(shares: &[Share]) -> Option<(usize, usize)> {
    let drop = |from: f64, to: f64| {
        if from == f64::INFINITY {
            from
        } else {
            from - to
        }
    };
    let gain = |index: usize| drop(shares[index].terms[1], shares[index].terms[2]);
    let loss = |index: usize| drop(shares[index].terms[0], shares[index].terms[1]);
    let to = (0..shares.len()).max_by(|&a, &b| gain(a).total_cmp(&gain(b)))?;
    let others = (0..shares.len()).filter(|&index| index != to);
    let from = others.min_by(|&a, &b| loss(a).total_cmp(&loss(b)))?;
    (gain(to) > loss(from) + 1e-15 * shares[from].terms[1].abs()).then_some((from, to))
}

impl<M: ArrivalModel> ArrivalModel for DependentSum<M> {
    fn clock(&self) -> Clock {
        self.sum.clock()
    }

    fn mean_rate(&self) -> f64 {
        self.sum.mean_rate()
    }

    fn log_eigenvalue(&self, theta: f64) -> Result<f64, Error> {
        let total = self
            .weights(theta)?
            .iter()
            .fold(0.0, |sum, (_, term)| sum + term);
        Ok(if total.is_nan() { f64::INFINITY } else { total })
    }

    fn peak_rate(&self) -> f64 {
        self.sum.peak_rate()
    }

    fn lowest_rate(&self) -> f64 {
        self.sum.lowest_rate()
    }

    fn envelope(&self) -> Option<Envelope> {
        self.sum.envelope()
    }

    /// The sum is a weighted average of the models, each scaled by one over its weight. So its
    /// backlog is at most an average of backlogs, whose tail is within a factor e of theirs.
    fn eigenfunction(&self, theta: f64) -> Result<Eigenfunction, Error> {
        let prefactor = |party: &Party<'_>, own: f64| party.ln_prefactor(own, self.clock());
        let (growth, ln_prefactor) = self.weighted(theta, prefactor)?;
        check::that(
            "theta",
            theta,
            growth.is_finite(),
            "the model's log eigenvalue is infinite there",
        )?;
        let factors = vec![
            unknown_state(f64::NEG_INFINITY, Detail::Smeared),
            unknown_state(-ln_prefactor, Detail::None),
        ];
        Ok(Eigenfunction { factors })
    }

    fn log_mgf_bound(&self, theta: f64, duration: f64) -> Result<f64, Error> {
        let duration = check::non_negative("duration", duration)?;
        let offset =
            |party: &Party<'_>, own: f64| Ok(party.line(own, &mut Workspace::new())?.offset);
        let (growth, offset) = self.weighted(theta, offset)?;
        Ok(if offset == f64::INFINITY {
            offset
        } else {
            offset + scaled(duration, growth)
        })
    }
}
