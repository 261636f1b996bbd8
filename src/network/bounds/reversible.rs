//! The sharp line over the log MGF of a reversible Markov source.
//!
//! Its tilted transition operator is self-adjoint, with norm exp Λ(θ). So E\[exp(θA(t))\] is at most
//! exp(tΛ) for a fluid, and E\[exp(θA(1))\]·exp((t − 1)Λ) in slots. The floor under h, which any
//! chain has, would cost a constant for each source at each hop.

use crate::ArrivalModel;
use crate::models::finite_state::Component;
use crate::numeric::log_domain::ln_sum;
use crate::numeric::spectral::Chain;

#[derive(Debug, Clone)]
pub(super) struct Reversible(Component);

impl Reversible {
    /// `None` unless `model` is one chain that looks the same backwards.
    pub(super) fn of(model: &dyn ArrivalModel) -> Option<Self> {
        let [(component, 1)] =
            <[_; 1]>::try_from(model.finite_state_form().ok()?.components).ok()?
        else {
            return None;
        };
        let (Component::Slotted { chain, .. } | Component::Fluid { chain, .. }) = &component else {
            return None;
        };
        is_reversible(chain).then_some(Self(component))
    }

    /// The offset of the line of slope `growth`, which is Λ(θ).
    pub(super) fn offset(&self, theta: f64, growth: f64) -> f64 {
        let Component::Slotted { chain, emissions } = &self.0 else {
            return 0.0;
        };
        let states = chain.ln_stationary().iter().zip(emissions.iter());
        let one_slot = ln_sum(states.map(|(ln_share, amount)| ln_share + amount.cumulant(theta)));
        (one_slot - growth).max(0.0)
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
