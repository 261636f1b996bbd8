//! A model as independent Markov components, for the numerical distribution.

use std::sync::Arc;

use super::Law;
use super::amount::Amount;
use crate::numeric::spectral::Chain;

/// A model as a sum of independent Markov chains, which is what the backlog distribution needs.
///
/// It is opaque. A model of your own gets one from a built-in model with the same law, through
/// [`ArrivalModel::finite_state_form`](crate::ArrivalModel::finite_state_form).
#[derive(Debug, Clone, PartialEq)]
pub struct FiniteStateForm {
    /// Each independent component with its number of copies, which is never 0.
    pub(crate) components: Vec<(Component, u64)>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Component {
    Constant(f64),
    /// In each slot the chain moves, and its new state emits an amount.
    Slotted {
        chain: Arc<Chain>,
        emissions: Arc<[Amount]>,
    },
    Fluid {
        chain: Arc<Chain>,
        rates: Arc<[f64]>,
    },
    MmInfinity {
        arrival_rate: f64,
        departure_rate: f64,
        flow_rate: f64,
    },
    CompoundPoisson {
        arrival_rate: f64,
        size: Law,
    },
    PoissonCluster {
        packet_rate: f64,
        cells: Law,
    },
}

impl FiniteStateForm {
    pub(super) fn of(component: Component) -> Self {
        Self {
            components: vec![(component, 1)],
        }
    }
}
