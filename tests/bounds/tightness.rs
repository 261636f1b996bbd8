//! How much more buffer the upper bound asks for than the distribution.

use tailbound::models::{MarkovFluid, MarkovModulated};
use tailbound::{ArrivalModel, Error, Queue};

use crate::common::reference::case;

fn report(name: &str, queue: &Queue<impl ArrivalModel>) -> Result<(), Error> {
    let (bounds, exact) = (queue.bounds()?, queue.backlog_distribution()?);
    print!("| {name} | {:.2} |", queue.load());
    for probability in [1e-3, 1e-9] {
        let (proved, needed) = (
            bounds.buffer_for(probability)?,
            exact.buffer_for(probability)?,
        );
        print!(" {proved:.1} | {needed:.1} |");
        assert!(
            exact.tail(proved) <= probability && exact.relative_error() < 0.01,
            "{name}"
        );
    }
    println!();
    Ok(())
}

#[test]
#[ignore = "prints the table in docs/accuracy.md, which takes a while"]
fn the_bound_is_enough_buffer() -> Result<(), Error> {
    for name in [
        "exponential amounts",
        "poisson flow count, load 0.75",
        "10 on-off sources",
        "6 sources that go inactive",
        "5 alternating sources that go inactive",
        "chain that is not reversible",
        "mixed slotted sources",
        "50 fluid sources",
    ] {
        report(name, &case(name).queue())?;
    }
    let fluids = MarkovFluid::on_off(0.2, 1.0, 1.0)?.times(1000);
    report("1,000 on-off fluids", &Queue::new(fluids, 185.5)?)?;
    let alternating = MarkovModulated::on_off(0.7, 0.9, 1.0)?.times(50);
    report(
        "50 alternating on-off sources",
        &Queue::new(alternating, 27.5)?,
    )
}
