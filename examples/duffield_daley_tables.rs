//! Duffield and Daley, Tables 1 and 2: the mean backlog and P(Q > 0), exact and bounded.
//!
//! L on-off sources, or M/M/∞ flows as L = ∞, each send at rate 1 for a mean time of 1 on a
//! capacity of κ. They turn on at the rate that gives the load.

mod support;

use support::plot::{Chart, Series};
use tailbound::models::MmInfinity;
use tailbound::{BacklogDistribution, Error, PublishedBounds, Queue, multiplexing};

const CAPACITIES: [f64; 3] = [6.0, 12.0, 24.0];
const LOADS: [f64; 3] = [0.96, 0.98, 0.99];

struct Cell {
    capacity: f64,
    load: f64,
    exact: BacklogDistribution,
    bounds: PublishedBounds,
}

/// The cells for one number of sources.
struct Row {
    sources: String,
    cells: Vec<Cell>,
}

/// What a table holds.
struct Quantity {
    exact: fn(&Cell) -> f64,
    bound: fn(&Cell) -> f64,
}

fn cell(sources: Option<u64>, capacity: f64, load: f64) -> Result<Cell, Error> {
    let flows = MmInfinity::new(load * capacity, 1.0, 1.0)?;
    let (exact, bounds) = if let Some(sources) = sources {
        let queue = Queue::new(multiplexing::on_off_counterpart(&flows, sources)?, capacity)?;
        (
            queue.backlog_distribution()?,
            multiplexing::on_off_bounds(&queue)?,
        )
    } else {
        let queue = Queue::new(flows, capacity)?;
        (
            queue.backlog_distribution()?,
            multiplexing::mm_infinity_bounds(&queue)?,
        )
    };
    Ok(Cell {
        capacity,
        load,
        exact,
        bounds,
    })
}

fn row(sources: Option<u64>) -> Result<Row, Error> {
    let cells = CAPACITIES.map(|capacity| LOADS.map(|load| cell(sources, capacity, load)));
    Ok(Row {
        sources: sources.map_or("∞".to_owned(), |sources| sources.to_string()),
        cells: cells.into_iter().flatten().collect::<Result<_, _>>()?,
    })
}

fn print(title: &str, rows: &[&Row], quantity: &Quantity, decimals: usize) {
    let capacities = CAPACITIES.map(|capacity| format!("{:>24}", format!("κ = {capacity}")));
    let loads = LOADS.map(|load| format!("{load:>8}")).concat();
    println!("{title}\n{:10}{}", "", capacities.concat());
    println!("{:>3}  load {}", "L", loads.repeat(CAPACITIES.len()));
    for row in rows {
        for (kind, value) in [("Exact", quantity.exact), ("Bound", quantity.bound)] {
            let text = |cell: &Cell| format!("{:8.decimals$}", value(cell));
            let cells: String = row.cells.iter().map(text).collect();
            println!("{:>3}  {kind}{cells}", row.sources);
        }
    }
}

/// One chart for each load.
fn draw(number: u32, y_label: &str, rows: &[&Row], quantity: &Quantity) -> std::io::Result<()> {
    for load in LOADS {
        let mut chart = Chart::new(format!("Load {load}"), "capacity in flows, κ", y_label);
        for (colour, row) in rows.iter().enumerate() {
            let points = |value: fn(&Cell) -> f64| {
                let cells = row.cells.iter().filter(move |cell| cell.load == load);
                cells.map(move |cell| (cell.capacity, value(cell)))
            };
            let label = |kind: &str| format!("L = {}, {kind}", row.sources);
            chart = chart
                .series(Series::dashed(label("bound"), points(quantity.bound)).colour(colour))
                .series(Series::line(label("exact"), points(quantity.exact)).colour(colour))
                .series(Series::points("", points(quantity.exact)).colour(colour));
        }
        let name = format!("duffield_daley_table_{number}_load_{:.0}", 100.0 * load);
        println!("drawn in {}", chart.save_figure(&name)?.display());
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (few, more, many, limit) = (row(Some(50))?, row(Some(100))?, row(Some(250))?, row(None)?);

    let mean = Quantity {
        exact: |cell| cell.exact.mean(),
        bound: |cell| cell.bounds.mean_backlog_upper(),
    };
    let rows = [&few, &more, &many, &limit];
    print("Table 1: E[Q]", &rows, &mean, 2);
    draw(1, "mean backlog", &rows, &mean)?;

    let busy = Quantity {
        exact: |cell| cell.exact.tail(0.0),
        bound: |cell| cell.bounds.upper(0.0),
    };
    let rows = [&few, &more, &limit];
    print("\nTable 2: P(Q > 0)", &rows, &busy, 4);
    Ok(draw(2, "P(Q > 0)", &rows, &busy)?)
}
