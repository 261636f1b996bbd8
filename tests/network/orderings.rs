//! What must hold between bounds, and between a bound and its inverses.

use proptest::prelude::*;
use tailbound::network::{Scheduler, SharedLink, Tandem};
use tailbound::{ArrivalModel, Error, Target};

use crate::cases::{self, Service, edf, gps};
use crate::common::strategies::Recipe;
use crate::common::{assert_close, seeded};

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn a_better_place_in_the_queue_never_raises_a_bound(
        case in cases::link(),
        gap in 0.1..8.0_f64,
        share in 0.05..0.95,
        exponent in 1..12,
    ) {
        use Scheduler::{Fifo, HighPriority, LowPriority};
        let probability = 0.1_f64.powi(exponent);
        let by_deadline = [HighPriority, edf(-gap), Fifo, edf(gap), LowPriority];
        for order in [&by_deadline[..], &[HighPriority, gps(share), LowPriority]] {
            let mut last = [0.0; 2];
            for &scheduler in order {
                let link = case.link(scheduler);
                let next = [link.delay_for(probability)?, link.buffer_for(probability)?];
                prop_assert!(last[0] <= next[0] * (1.0 + 1e-9), "{scheduler}: {next:?} after {last:?}");
// At other servers, a share of the link is a point off the grid that priority searches.
let is_off_grid = scheduler == gps(share) && !matches!(case.hops[0].0, Service::Constant);
prop_assert!(is_off_grid || last[1] <= next[1] * (1.0 + 1e-9), "{scheduler}: {next:?} after {last:?}");
                last = next;
            }
        }
    }

    #[test]
    fn one_hop_is_a_link_at_low_priority(case in cases::link()) {
        let (link, path) = (case.link(Scheduler::LowPriority), case.tandem());
        prop_assert_eq!(link.delay_for(1e-6)?, path.delay_for(1e-6)?);
        prop_assert_eq!(link.buffer_for(1e-6)?, path.buffer_for(1e-6)?);
    }

    #[test]
    fn a_change_of_units_changes_nothing(case in cases::path(), exponent in -30..30) {
        let recipes = || case.cross.iter().map(|cross| &cross.0).chain([&case.flow]);
        prop_assume!(!recipes().any(|recipe| recipe.has(|leaf| matches!(leaf, Recipe::Cluster(..)))));
        let is_continuous = case.flow.build().clock() == tailbound::Clock::Continuous;
        let unit = 10.0_f64.powi(exponent);
        let tick = if is_continuous { unit.sqrt().recip() } else { 1.0 };
        let (plain, scaled) = (case.tandem(), case.tandem_in(unit, tick));
        assert_close(scaled.delay_for(1e-6)? / tick, plain.delay_for(1e-6)?, 1e-3);
        assert_close(scaled.buffer_for(1e-6)? / unit, plain.buffer_for(1e-6)?, 1e-3);
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn the_inverses_of_a_link_just_meet_their_target(
        case in cases::link(),
        scheduler in cases::scheduler(),
        delay in 1.0..40.0,
    ) {
        let (flow, cross) = (case.flow.build(), case.cross[0].0.build());
        let target = Target::delay(delay, 1e-5)?;
        let meets = |flows: u64, capacity: f64| {
            match SharedLink::new((&flow).times(flows), &cross, capacity, scheduler) {
                Err(Error::Unstable { .. }) => Ok(false),
                link => Ok::<_, Error>(link?.delay_upper(delay)? <= 1e-5),
            }
        };
        let ample = 4.0 * (flow.mean_rate() + cross.mean_rate());
        let link = SharedLink::new(&flow, &cross, ample, scheduler)?;
        let capacity = link.capacity_for(&target)?;
        prop_assert!(meets(1, capacity)? && !meets(1, 0.999 * capacity)?);
        let flows = link.max_flows(&target)?;
        prop_assert!((flows == 0 || meets(flows, ample)?) && !meets(flows + 1, ample)?);
    }
}

#[test]
fn the_inverses_of_a_path_just_meet_their_target() -> Result<(), Error> {
    let (flow, cross) = (cases::on_off_fluid(0.2, 1.0, 1.0), cases::jobs(2.0));
    let path = |flows: u64, capacity: f64| {
        Tandem::new((&flow).times(flows), &[capacity; 3])?
            .with_cross(&cross, 0..2)?
            .with_cross(&cross, 1..)
    };
    let target = Target::delay(8.0, 1e-6)?;
    let capacity = path(20, 50.0)?.capacity_for(&target)?;
    assert!(path(20, capacity)?.delay_for(1e-6)? <= 8.0);
    assert!(path(20, 0.999 * capacity)?.delay_for(1e-6)? > 8.0);
    assert_eq!(path(1, capacity)?.max_flows(&target)?, 20);
    Ok(())
}

#[test]
fn a_small_flows_backlog_bound_falls_steadily() -> Result<(), Error> {
    let (flow, cross) = (cases::on_off_fluid(0.3, 0.3, 0.2), cases::jobs(20.0));
    let link = SharedLink::new(flow, cross, 40.0, Scheduler::LowPriority)?;
    let buffer = link.buffer_for(1e-6)?;
    let mut last = -1.0;
    for step in 50..150 {
        let next = link.ln_backlog_upper(0.01 * f64::from(step) * buffer)?;
        assert!(next < last, "{next} after {last}");
        last = next;
    }
    Ok(())
}
