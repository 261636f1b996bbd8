//! An upper bound on a tail, as the least of several exponentials.

/// The bound `ln_start − rate·(x − from)` on ln P(X > x), for x from `from` to `to`. A tail never
/// rises, so its last value holds beyond `to` as well.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Line {
    pub(crate) from: f64,
    pub(crate) to: f64,
    pub(crate) ln_start: f64,
    /// Above 0.
    pub(crate) rate: f64,
}

impl Line {
    /// A line that holds at every level from `from` up.
    pub(crate) fn endless(from: f64, ln_start: f64, rate: f64) -> Self {
        Self {
            from,
            to: f64::INFINITY,
            ln_start,
            rate,
        }
    }

    fn at(&self, level: f64) -> f64 {
        if level < self.from {
            0.0
        } else {
            self.ln_start - self.rate * (level.min(self.to) - self.from)
        }
    }

    /// Where the line falls to `ln_probability`, which may be past its end.
    fn reaches(&self, ln_probability: f64) -> f64 {
        self.from + ((self.ln_start - ln_probability) / self.rate).max(0.0)
    }

    /// The integral over a stretch that has none of the line's ends inside it.
    fn integral(&self, low: f64, high: f64) -> f64 {
        let height = self.at(low).exp();
        if low < self.from || low >= self.to {
            return crate::numeric::log_domain::scaled(height, high - low);
        }
        height * -(-self.rate * (high - low)).exp_m1() / self.rate
    }
}

/// An upper bound on the tail of a quantity that is never negative.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Curve {
    pub(crate) lines: Vec<Line>,
    /// The tail is 0 from here on.
    pub(crate) end: f64,
}

impl Curve {
    /// At most 0, and 0 for a level that is negative or NaN.
    pub(crate) fn ln_at(&self, level: f64) -> f64 {
        if level >= self.end {
            return f64::NEG_INFINITY;
        }
        if level.is_nan() {
            return 0.0;
        }
        self.lines
            .iter()
            .map(|line| line.at(level))
            .fold(0.0, f64::min)
    }

    /// The least level at which the bound is at most `probability`, which is +∞ if there is none.
    pub(crate) fn level_for(&self, probability: f64) -> f64 {
        // The margin keeps the promise through the rounding of `ln` and `exp`.
        let wanted = probability.ln() * (1.0 + 8.0 * f64::EPSILON) - 4.0 * f64::EPSILON;
        let level = |line: &Line| {
            let level = line.reaches(wanted);
            let level = if level > line.from {
                level * (1.0 + 4.0 * f64::EPSILON)
            } else {
                level
            };
            if level <= line.to {
                level
            } else {
                f64::INFINITY
            }
        };
        self.lines.iter().map(level).fold(self.end, f64::min)
    }

    /// A bound on the integral of the tail from `low` to `high`.
    pub(crate) fn integral(&self, low: f64, high: f64) -> f64 {
        let high = high.min(self.end);
        let meeting = |pair: &[Line]| {
            let (a, b) = (pair[0], pair[1]);
            (a.ln_start + a.rate * a.from - b.ln_start - b.rate * b.from) / (a.rate - b.rate)
        };
        let ends = self
            .lines
            .iter()
            .flat_map(|line| [line.from, line.to, line.reaches(0.0)]);
        let mut cuts: Vec<f64> = ends
            .chain(self.lines.windows(2).map(meeting))
            .filter(|&cut| low < cut && cut < high)
            .collect();
        cuts.extend([low, high.max(low)]);
        cuts.sort_by(f64::total_cmp);
        let stretch = |pair: &[f64]| {
            let integrals = self
                .lines
                .iter()
                .map(|line| line.integral(pair[0], pair[1]));
            integrals.fold(pair[1] - pair[0], f64::min)
        };
        cuts.windows(2)
            .filter(|pair| pair[0] < pair[1])
            .map(stretch)
            .fold(0.0, |sum, part| sum + part)
    }
}
