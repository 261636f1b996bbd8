//! A linear or logarithmic axis, so that one chart type serves all four pairings.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};
use plotters::coord::types::RangedCoordf64;

#[derive(Debug, Clone, Copy)]
pub struct Axis {
    low: f64,
    high: f64,
    logarithmic: bool,
}

impl Axis {
    /// An axis over `fixed`, or else over the `values` that it can show, with a margin.
    pub fn new(
        logarithmic: bool,
        fixed: Option<(f64, f64)>,
        values: impl Iterator<Item = f64>,
    ) -> Self {
        let unit = Self {
            low: 1.0,
            high: 10.0,
            logarithmic,
        };
        let usable = |&(low, high): &(f64, f64)| unit.accepts(low) && unit.accepts(high);
        if let Some((low, high)) = fixed.filter(usable).filter(|(low, high)| low < high) {
            return Self { low, high, ..unit };
        }
        let Some((low, high)) = values
            .filter(|&value| unit.accepts(value))
            .map(|value| (unit.scaled(value), unit.scaled(value)))
            .reduce(|(low, high), (value, _)| (low.min(value), high.max(value)))
        else {
            return unit;
        };
        let size = low.abs().max(high.abs());
        let margin = if high - low > 1e-9 * size {
            0.03 * (high - low)
        } else {
            (0.1 * size).max(0.5)
        };
        let (low, high) = match (logarithmic, low == 0.0) {
            (true, _) => (10f64.powf(low - margin), 10f64.powf(high + margin)),
            (false, true) => (0.0, high + margin),
            (false, false) => (low - margin, high + margin),
        };
        let low = if logarithmic { low.max(5e-324) } else { low };
        let high = high.min(f64::MAX);
        Self { low, high, ..unit }
    }

    /// Whether `value` has a place on this kind of axis.
    pub fn accepts(&self, value: f64) -> bool {
        value.is_finite() && (!self.logarithmic || value > 0.0)
    }

    /// Where `value` lies: 0 at the axis's start and 1 at its end.
    pub fn share(&self, value: f64) -> f64 {
        let start = self.scaled(self.low);
        (self.scaled(value) - start) / (self.scaled(self.high) - start)
    }

    /// The value that lies at `share`.
    pub fn value_at(&self, share: f64) -> f64 {
        let scaled = self.scaled(self.low) * (1.0 - share) + self.scaled(self.high) * share;
        if self.logarithmic {
            10f64.powf(scaled)
        } else {
            scaled
        }
    }

    pub fn clamp(&self, value: f64) -> f64 {
        value.clamp(self.low, self.high)
    }

    /// A tick's text, short and free of rounding noise.
    pub fn label(&self, value: f64) -> String {
        if !self.logarithmic && value.abs() < 1e-12 * (self.high - self.low) {
            return "0".to_owned();
        }
        let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(value);
        let plain = match self.logarithmic {
            true => self.low >= 1e-3 && self.high < 1e6,
            false => (1e-3..1e6).contains(&self.low.abs().max(self.high.abs())),
        };
        if plain || rounded == 1.0 {
            rounded.to_string()
        } else {
            format!("{rounded:e}")
        }
    }

    fn scaled(&self, value: f64) -> f64 {
        if self.logarithmic {
            value.log10()
        } else {
            value
        }
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (self.share(*value).clamp(0.0, 1.0) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let most = hint.max_num_points();
        let decades = self.scaled(self.high) - self.scaled(self.low);
        if most == 0 || !decades.is_finite() {
            return Vec::new();
        }
        if !self.logarithmic || decades < 1.0 {
            return RangedCoordf64::from(self.range()).key_points(most);
        }
        let stride = (decades / most as f64).ceil() as i32;
        let multiples: &[f64] = if decades < 3.0 {
            &[1.0, 2.0, 5.0]
        } else {
            &[1.0]
        };
        (self.low.log10().floor() as i32..=self.high.log10().ceil() as i32)
            .filter(|power| power % stride == 0)
            .flat_map(|power| multiples.iter().map(move |m| m * 10f64.powi(power)))
            .filter(|&tick| (-1e-9..=1.0 + 1e-9).contains(&self.share(tick)))
            .collect()
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}
