//! No bound lies under the numerical distribution, far out in the tail where simulation cannot go.

use proptest::prelude::*;
use tailbound::models::{ConstantRate, Superposition};
use tailbound::network::{Scheduler, SharedLink, Tandem};
use tailbound::{ArrivalModel, Queue};

use crate::cases::{crowd, gps};
use crate::common::seeded;

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn slow_sources_beside_fast_ones(parts in [crowd(false), crowd(false)], load in 0.4..0.9, share in 0.1..0.5) {
        let flow = Superposition::new(parts.iter().map(|part| part.build()))?;
        let capacity = flow.mean_rate() / load;
        prop_assume!(flow.models().iter().map(|part| part.parts().unwrap()[0].1 + 1).product::<u64>() < 150);
        let exact = Queue::new(&flow, capacity)?.backlog_distribution()?;

        // Each of these leaves the flow exactly the capacity.
        let steady = || ConstantRate::new(capacity).unwrap();
        let link = SharedLink::new(&flow, steady(), 2.0 * capacity, Scheduler::LowPriority)?;
        let path = Tandem::new(&flow, &[1.5 * capacity, 2.0 * capacity])?.with_cross(steady(), 1..2)?;

        let fair = SharedLink::new(&flow, steady(), 2.0 * capacity, gps(share))?;
        for probability in [1e-2, 1e-6, 1e-11] {
            let levels = [
                link.buffer_for(probability)?,
                link.delay_for(probability)? * capacity,
                path.delay_for(probability)? * capacity,
                fair.buffer_for(probability)?,
            ];
            for level in levels {
                prop_assert!(exact.tail(level) <= probability * (1.0 + 1e-5), "{levels:?} at {probability}");
            }
        }
    }
}
