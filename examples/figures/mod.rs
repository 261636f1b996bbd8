//! Code that the figures of the papers share.

// Each example is a crate of its own and uses only part of this.
#![allow(dead_code)]

pub mod flows;
pub mod packets;

use tailbound::{Error, Estimate};

use crate::support::plot::{Chart, Series};

pub type Outcome = Result<(), Box<dyn std::error::Error>>;

/// A curve is drawn through this many points between two printed ones.
const STEPS_BETWEEN_MARKS: u32 = 12;

/// A chart that is also printed, as a row for each series and a column for each mark.
pub struct Figure {
    chart: Chart,
    marks: Vec<f64>,
    /// Where curves are drawn.
    grid: Vec<f64>,
    title: String,
    rows: Vec<(String, Vec<String>)>,
}

impl Figure {
    /// `marks` are the rising values of x that are printed and simulated.
    pub fn new(title: &str, x_label: &str, y_label: &str, marks: &[f64]) -> Self {
        let between = |pair: &[f64]| {
            let (from, step) = (
                pair[0],
                (pair[1] - pair[0]) / f64::from(STEPS_BETWEEN_MARKS),
            );
            (0..STEPS_BETWEEN_MARKS).map(move |index| from + step * f64::from(index))
        };
        let grid = marks.windows(2).flat_map(between);
        Self {
            chart: Chart::new(title, x_label, y_label),
            marks: marks.to_vec(),
            grid: grid.chain(marks.last().copied()).collect(),
            title: format!("{title}: {y_label}"),
            rows: vec![(
                x_label.to_owned(),
                marks.iter().map(f64::to_string).collect(),
            )],
        }
    }

    /// Draws curves only at multiples of `step`, for an x that is a count.
    pub fn in_steps_of(mut self, step: f64) -> Self {
        self.grid
            .iter_mut()
            .for_each(|x| *x = (*x / step).round() * step);
        self.grid.dedup();
        self
    }

    pub fn styled(mut self, style: impl FnOnce(Chart) -> Chart) -> Self {
        self.chart = style(self.chart);
        self
    }

    /// The values of x that [`simulated`](Self::simulated) expects an estimate for.
    pub fn marks(&self) -> &[f64] {
        &self.marks
    }

    pub fn line(
        &mut self,
        label: &str,
        colour: usize,
        curve: impl Fn(f64) -> Result<f64, Error>,
    ) -> Outcome {
        let points = self.trace(label, &curve)?;
        self.draw(Series::line(label, points).colour(colour));
        Ok(())
    }

    pub fn dashed(
        &mut self,
        label: &str,
        colour: usize,
        curve: impl Fn(f64) -> Result<f64, Error>,
    ) -> Outcome {
        let points = self.trace(label, &curve)?;
        self.draw(Series::dashed(label, points).colour(colour));
        Ok(())
    }

    /// An estimate with its interval at each mark. Those that saw too few events are left out.
    pub fn simulated(&mut self, label: &str, colour: usize, estimates: &[Estimate]) {
        let cell = |estimate: &Estimate| match estimate.is_reliable() {
            true => digits(estimate.value()),
            false => "too rare".to_owned(),
        };
        self.rows
            .push((label.to_owned(), estimates.iter().map(cell).collect()));
        let margin = |estimate: &Estimate| match estimate.is_reliable() {
            true => format!("±{:.2}%", 100.0 * estimate.relative_error()),
            false => String::new(),
        };
        self.rows.push((
            "  95% interval".to_owned(),
            estimates.iter().map(margin).collect(),
        ));
        let seen = self
            .marks
            .iter()
            .zip(estimates)
            .filter(|point| point.1.is_reliable());
        let points = seen.map(|(&x, estimate)| (x, estimate.value(), estimate.interval()));
        self.draw(Series::intervals(label, points).colour(colour));
    }

    /// Runs `simulate` at each mark, and shows the result as [`simulated`](Self::simulated) does.
    pub fn simulate(
        &mut self,
        label: &str,
        colour: usize,
        simulate: impl Fn(f64) -> Result<Estimate, Error>,
    ) -> Outcome {
        let estimates: Result<Vec<_>, _> = self.marks.iter().map(|&x| simulate(x)).collect();
        self.simulated(label, colour, &estimates?);
        Ok(())
    }

    /// Prints the table, and saves the chart as `target/figures/NAME.svg`.
    pub fn finish(self, name: &str) -> Outcome {
        println!("{}", self.title);
        let width = self
            .rows
            .iter()
            .map(|row| row.0.chars().count())
            .max()
            .unwrap_or(0);
        for (label, cells) in &self.rows {
            let cells: String = cells.iter().map(|cell| format!("{cell:>10}")).collect();
            println!("{label:width$}{cells}");
        }
        println!("drawn in {}\n", self.chart.save_figure(name)?.display());
        Ok(())
    }

    /// Adds the curve's row, and returns the points to draw.
    fn trace(
        &mut self,
        label: &str,
        curve: &dyn Fn(f64) -> Result<f64, Error>,
    ) -> Result<Vec<(f64, f64)>, Error> {
        let cells: Result<_, _> = self.marks.iter().map(|&x| curve(x).map(digits)).collect();
        self.rows.push((label.to_owned(), cells?));
        self.grid.iter().map(|&x| Ok((x, curve(x)?))).collect()
    }

    fn draw(&mut self, series: Series) {
        self.chart = std::mem::take(&mut self.chart).series(series);
    }
}

/// Four significant digits, or three for a small value.
fn digits(value: f64) -> String {
    if value == 0.0 {
        "0".to_owned()
    } else if value < 0.01 {
        format!("{value:.2e}")
    } else {
        let decimals = (3.0 - value.log10().floor()).max(0.0) as usize;
        format!("{value:.decimals$}")
    }
}
