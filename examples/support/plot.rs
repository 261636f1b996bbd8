//! Line and point charts, saved as SVG.
//!
//! ```text
//! let path = Chart::new("Backlog", "x", "P(Q > x)")
//!     .log_y()
//!     .series(Series::line("upper bound", upper).colour(0))
//!     .series(Series::dashed("lower bound", lower).colour(0))
//!     .series(Series::intervals("simulated", estimates))
//!     .save_figure("backlog")?;
//! ```

use std::path::{Path, PathBuf};
use std::{fs, io};

use plotters::coord::cartesian::Cartesian2d;
use plotters::prelude::*;

use super::axis::Axis;

type Point = (f64, f64);
type Canvas<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;
type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

const FONT: &str = "sans-serif";
const PLOT_SIZE: (u32, u32) = (860, 600);
const LEGEND_ROW: i32 = 24;

/// Colours that stay apart for colour-blind readers.
const PALETTE: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
    RGBColor(120, 60, 170),
];

/// Where the figure called `name` goes: `target/figures/NAME.svg`.
pub fn figure_path(name: &str) -> PathBuf {
    Path::new("target/figures").join(format!("{name}.svg"))
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Mark {
    Solid,
    Dashed,
    Dots,
}

/// A line or a set of points. An empty label keeps it out of the legend.
#[derive(Debug, Clone)]
pub struct Series {
    label: String,
    mark: Mark,
    points: Vec<Point>,
    /// Vertical bars as x, low and high.
    bars: Vec<(f64, f64, f64)>,
    colour: Option<usize>,
}

impl Series {
    pub fn line(label: impl AsRef<str>, points: impl IntoIterator<Item = Point>) -> Self {
        Self::new(label.as_ref(), Mark::Solid, points)
    }

    pub fn dashed(label: impl AsRef<str>, points: impl IntoIterator<Item = Point>) -> Self {
        Self::new(label.as_ref(), Mark::Dashed, points)
    }

    pub fn points(label: impl AsRef<str>, points: impl IntoIterator<Item = Point>) -> Self {
        Self::new(label.as_ref(), Mark::Dots, points)
    }

    /// Points with interval bars, each given as `(x, y, (low, high))`.
    pub fn intervals(
        label: impl AsRef<str>,
        estimates: impl IntoIterator<Item = (f64, f64, (f64, f64))>,
    ) -> Self {
        let (points, bars): (Vec<_>, _) = estimates
            .into_iter()
            .map(|(x, y, (low, high))| ((x, y), (x, low, high)))
            .unzip();
        Self {
            bars,
            ..Self::points(label, points)
        }
    }

    /// Picks one of eight colours. The default is the series' position in the chart.
    pub fn colour(mut self, index: usize) -> Self {
        self.colour = Some(index);
        self
    }

    fn new(label: &str, mark: Mark, points: impl IntoIterator<Item = Point>) -> Self {
        Self {
            label: printable(label),
            mark,
            points: points.into_iter().collect(),
            bars: Vec::new(),
            colour: None,
        }
    }

    fn style(&self) -> ShapeStyle {
        PALETTE[self.colour.unwrap_or(0) % PALETTE.len()].stroke_width(2)
    }

    fn draw(&self, canvas: &mut Canvas, x_axis: Axis, y_axis: Axis) -> Drawn {
        let style = self.style();
        let inside = |axis: Axis, value: f64| axis.clamp(value) == value;
        for &(x, low, high) in &self.bars {
            if inside(x_axis, x) && low <= high && (inside(y_axis, low) || inside(y_axis, high)) {
                let ends = [low, high].map(|end| (x, y_axis.clamp(end)));
                canvas.draw_series([PathElement::new(ends, style)])?;
                let caps = ends
                    .map(|end| EmptyElement::at(end) + PathElement::new([(-6, 0), (6, 0)], style));
                canvas.draw_series(caps)?;
            }
        }
        if self.mark == Mark::Dots {
            let shown = self.points.iter().copied();
            let shown = shown.filter(|&(x, y)| inside(x_axis, x) && inside(y_axis, y));
            canvas.draw_series(shown.map(|point| Circle::new(point, 4, style.filled())))?;
            return Ok(());
        }
        for piece in visible_pieces(&self.points, x_axis, y_axis) {
            match self.mark {
                Mark::Dashed => canvas.draw_series(DashedLineSeries::new(piece, 9, 6, style))?,
                _ => canvas.draw_series(LineSeries::new(piece, style))?,
            };
        }
        Ok(())
    }
}

/// A chart with its legend on the right. Points that are not finite, or not positive on a
/// logarithmic axis, are left out.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Chart {
    title: String,
    x: AxisOptions,
    y: AxisOptions,
    series: Vec<Series>,
}

#[derive(Debug, Clone, Default)]
struct AxisOptions {
    label: String,
    logarithmic: bool,
    range: Option<(f64, f64)>,
}

impl Chart {
    pub fn new(title: impl AsRef<str>, x_label: impl AsRef<str>, y_label: impl AsRef<str>) -> Self {
        let axis = |label: &str| AxisOptions {
            label: printable(label),
            ..AxisOptions::default()
        };
        Self {
            title: printable(title.as_ref()),
            x: axis(x_label.as_ref()),
            y: axis(y_label.as_ref()),
            series: Vec::new(),
        }
    }

    pub fn log_x(mut self) -> Self {
        self.x.logarithmic = true;
        self
    }

    pub fn log_y(mut self) -> Self {
        self.y.logarithmic = true;
        self
    }

    /// Fixes the horizontal range, which otherwise follows the data.
    pub fn x_range(mut self, low: f64, high: f64) -> Self {
        self.x.range = Some((low, high));
        self
    }

    /// Fixes the vertical range, which otherwise follows the data.
    pub fn y_range(mut self, low: f64, high: f64) -> Self {
        self.y.range = Some((low, high));
        self
    }

    pub fn series(mut self, mut series: Series) -> Self {
        series.colour.get_or_insert(self.series.len());
        self.series.push(series);
        self
    }

    /// Writes the chart to [`figure_path`]`(name)` and returns that path.
    pub fn save_figure(&self, name: &str) -> io::Result<PathBuf> {
        let path = figure_path(name);
        self.save(&path)?;
        Ok(path)
    }

    /// Writes the chart to `path`, creating its folder.
    pub fn save(&self, path: &Path) -> io::Result<()> {
        let mut svg = String::new();
        self.draw(&mut svg).map_err(io::Error::other)?;
        if let Some(folder) = path.parent() {
            fs::create_dir_all(folder)?;
        }
        fs::write(path, svg)
    }

    fn axes(&self) -> (Axis, Axis) {
        let [any_x, any_y] =
            [&self.x, &self.y].map(|axis| Axis::new(axis.logarithmic, None, [].into_iter()));
        let points = self.series.iter().flat_map(|series| {
            let ends = series.bars.iter();
            let ends = ends.flat_map(|&(x, low, high)| [(x, low), (x, high)]);
            series.points.iter().copied().chain(ends)
        });
        let points = points.filter(|&(x, y)| any_x.accepts(x) && any_y.accepts(y));
        let x = Axis::new(
            self.x.logarithmic,
            self.x.range,
            points.clone().map(|p| p.0),
        );
        let shown = points.filter(|point| x.clamp(point.0) == point.0);
        let y = Axis::new(self.y.logarithmic, self.y.range, shown.map(|point| point.1));
        (x, y)
    }

    fn draw(&self, svg: &mut String) -> Drawn {
        let labelled = || self.series.iter().filter(|s| !s.label.is_empty());
        let longest = labelled().map(|series| series.label.chars().count()).max();
        let legend_width = longest.map_or(0, |letters| 60 + 8 * letters as u32);
        let size = (PLOT_SIZE.0 + legend_width, PLOT_SIZE.1);
        let page = SVGBackend::with_string(svg, size).into_drawing_area();
        page.fill(&WHITE)?;
        let body = page.margin(12, 0, 0, 0).titled(&self.title, (FONT, 24))?;
        let (plot, legend) = body.split_horizontally(PLOT_SIZE.0);

        let (x_axis, y_axis) = self.axes();
        let mut canvas = ChartBuilder::on(&plot)
            .margin(18)
            .x_label_area_size(52)
            .y_label_area_size(88)
            .build_cartesian_2d(x_axis, y_axis)?;
        canvas
            .configure_mesh()
            .max_light_lines(0)
            .bold_line_style(RGBColor(225, 225, 225))
            .label_style((FONT, 17))
            .axis_desc_style((FONT, 19))
            .x_desc(&self.x.label)
            .y_desc(&self.y.label)
            .x_label_formatter(&|&tick| x_axis.label(tick))
            .y_label_formatter(&|&tick| y_axis.label(tick))
            .draw()?;
        for series in &self.series {
            series.draw(&mut canvas, x_axis, y_axis)?;
        }

        for (row, series) in (1..).zip(labelled()) {
            let (y, style) = (row * LEGEND_ROW + 6, series.style());
            let stroke = |from, to| legend.draw(&PathElement::new([(from, y), (to, y)], style));
            match series.mark {
                Mark::Solid => stroke(0, 28)?,
                Mark::Dashed => stroke(0, 11).and_then(|()| stroke(17, 28))?,
                Mark::Dots => legend.draw(&Circle::new((14, y), 4, style.filled()))?,
            }
            legend.draw(&Text::new(series.label.as_str(), (36, y - 6), (FONT, 17)))?;
        }
        page.present()
    }
}

/// The parts of a polyline that lie inside the axes. It breaks at points that cannot be drawn.
fn visible_pieces(points: &[Point], x_axis: Axis, y_axis: Axis) -> Vec<Vec<Point>> {
    let drawable = |&(x, y): &Point| x_axis.accepts(x) && y_axis.accepts(y);
    let mut pieces: Vec<Vec<Point>> = Vec::new();
    let mut joined = false;
    for pair in points.windows(2) {
        let [from, to] = [pair[0], pair[1]].map(|(x, y)| [x_axis.share(x), y_axis.share(y)]);
        let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
        for (start, end) in from.into_iter().zip(to) {
            if start != end {
                let [at_low, at_high] = [0.0, 1.0].map(|edge| (edge - start) / (end - start));
                enter = enter.max(at_low.min(at_high));
                leave = leave.min(at_low.max(at_high));
            } else if !(0.0..=1.0).contains(&start) {
                leave = -1.0;
            }
        }
        if !pair.iter().all(drawable) || enter > leave {
            joined = false;
            continue;
        }
        let at = |step: f64| {
            let share = |axis: usize| from[axis] + step * (to[axis] - from[axis]);
            (x_axis.value_at(share(0)), y_axis.value_at(share(1)))
        };
        match pieces.last_mut().filter(|_| joined) {
            Some(piece) => piece.push(at(leave)),
            None => pieces.push(vec![at(enter), at(leave)]),
        }
        joined = leave == 1.0;
    }
    pieces
}

/// The backend escapes markup, but XML has no way to write control characters.
fn printable(text: &str) -> String {
    let allowed =
        |letter: &char| !letter.is_control() && !matches!(letter, '\u{fffe}' | '\u{ffff}');
    text.chars().filter(allowed).take(200).collect()
}
