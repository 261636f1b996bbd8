//! The setting of Ciucu and Poloczek's Figures 2 and 3.

use tailbound::models::{IidBatch, Law};
use tailbound::{Error, Queue, Simulator, churn};

use super::{Figure, Outcome};

pub const MEAN_FLOWS: f64 = 10.0;
const CAPACITY: f64 = 9.0;
const PROBABILITY: f64 = 1e-3;

pub const BUFFER_LABEL: &str = "backlog exceeded with probability 0.001";

/// Theorem 1's buffer beside the simulated one. `setting` gives the flow count and the load at x.
pub fn compare_buffers(
    figure: &mut Figure,
    name: &str,
    colour: usize,
    setting: impl Fn(f64) -> Result<(Law, f64), Error>,
) -> Outcome {
    let queue = |x: f64| {
        let (flows, load) = setting(x)?;
        let sends = Law::bernoulli(load * CAPACITY / MEAN_FLOWS)?;
        Queue::new(IidBatch::new(flows, sends)?, CAPACITY)
    };
    let bound = |x: f64| churn::iid_bounds(&queue(x)?)?.buffer_for(PROBABILITY);
    figure.line(&format!("{name}, bound"), colour, bound)?;
    figure.simulate(&format!("{name}, simulated"), colour, |x| {
        // A long backlog, or little spare capacity, makes overflows come in fewer and longer runs.
        let queue = queue(x)?;
        let horizon = 1.5e6 + 2500.0 * bound(x)? / (1.0 - queue.load());
        Ok(Simulator::new(&queue)
            .quantiles(&[PROBABILITY], horizon)?
            .remove(0))
    })
}
