//! Lines over a Markov source's log MGF that are sharper than the floor under h gives.

use super::line::Line;
use crate::ArrivalModel;
use crate::models::finite_state::Component;
use crate::numeric::log_domain::ln_sum;
use crate::numeric::spectral::Chain;

#[derive(Debug, Clone)]
pub(super) struct Markov {
    component: Component,
    is_reversible: bool,
}

impl Markov {
    /// `None` unless `model` is one chain of several states.
    pub(super) fn of(model: &dyn ArrivalModel) -> Option<Self> {
        let components = model.finite_state_form().ok()?.components;
        let [(component, 1)] = <[_; 1]>::try_from(components).ok()? else {
            return None;
        };
        let (Component::Slotted { chain, .. } | Component::Fluid { chain, .. }) = &component else {
            return None;
        };
        let is_reversible = is_reversible(chain);
        (chain.len() > 1).then_some(Self {
            component,
            is_reversible,
        })
    }

    /// The offset of a line of slope `growth`, which is Λ(θ), if the chain is reversible.
    ///
    /// Its tilted operator is then self-adjoint, with norm exp Λ. So E\[exp(θA(t))\] is at most
    /// exp(tΛ) for a fluid, and E\[exp(θA(1))\]·exp((t − 1)Λ) in slots.
    pub(super) fn offset(&self, theta: f64, growth: f64) -> Option<f64> {
        self.is_reversible.then(|| match self.component {
            Component::Slotted { .. } => (self.cumulant(theta) - growth).max(0.0),
            _ => 0.0,
        })
    }

    /// A line that holds only for times from `shortest` to `longest`.
    ///
    /// By Jensen's inequality no source has a greater MGF than one that keeps its first rate. That
    /// one's log MGF is convex in time, so it lies under its chord.
    pub(super) fn chord(&self, theta: f64, shortest: f64, longest: f64) -> Line {
        let (low, high) = (
            self.cumulant(theta * shortest),
            self.cumulant(theta * longest),
        );
        let growth = (high - low) / (longest - shortest);
        Line {
            offset: low - growth * shortest + 1e-14 * (1.0 + high.abs()),
            growth,
        }
    }

    /// ln E\[exp(θ·rate)\] of the stationary rate, or of the amount in one slot.
    fn cumulant(&self, theta: f64) -> f64 {
        match &self.component {
            Component::Slotted { chain, emissions } => {
                let states = chain.ln_stationary().iter().zip(emissions.iter());
                ln_sum(states.map(|(ln_share, amount)| ln_share + amount.cumulant(theta)))
            }
            Component::Fluid { chain, rates } => {
                let states = chain.ln_stationary().iter().zip(rates.iter());
                ln_sum(states.map(|(ln_share, rate)| ln_share + theta * rate))
            }
            _ => f64::INFINITY,
        }
    }
}

fn is_reversible(chain: &Chain) -> bool {
    let same = |((to, rate), (back_to, back)): ((usize, f64), (usize, f64))| {
        to == back_to && (rate - back).abs() <= 1e-12 * rate
    };
    let reversed = chain.reversed();
    (0..chain.len()).all(|state| {
        chain.moves(state).count() == reversed.moves(state).count()
            && chain.moves(state).zip(reversed.moves(state)).all(same)
    })
}
