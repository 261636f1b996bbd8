//! Predicts the argument at which a function reaches a given height, from its last three points.

/// A point of the function, in terms that change slowly along it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Knot {
    pub(super) height: f64,
    /// The error in the height.
    pub(super) blur: f64,
    /// The odds over the argument.
    pub(super) pace: f64,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Prediction {
    pub(super) at: f64,
    /// Its likely error, relative to it.
    pub(super) error: f64,
}

/// The latest knots, the newest first.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Curve {
    knots: [Option<Knot>; 3],
}

impl Curve {
    pub(crate) const EMPTY: Self = Self { knots: [None; 3] };

    /// Adds `knot`, in place of one too close to it to give a slope, or else of the oldest.
    pub(super) fn add(&mut self, knot: Knot) {
        if !(knot.pace > 0.0 && knot.pace.is_finite() && knot.height > knot.blur) {
            return;
        }
        let is_close = |old: Knot| (old.height - knot.height).abs() <= 4.0 * (old.blur + knot.blur);
        let replaced = self.knots.iter().position(|old| old.is_some_and(is_close));
        for place in (0..replaced.unwrap_or(2)).rev() {
            self.knots[place + 1] = self.knots[place];
        }
        self.knots[0] = Some(knot);
    }

    /// The arguments at `height`, which has the given `odds`, by three knots, by two and by one.
    /// The pace is taken to be a ratio of linear functions of the height, linear, and constant.
    pub(super) fn predict(&self, height: f64, odds: f64) -> [Option<Prediction>; 3] {
        let [Some(newest), second, third] = self.knots else {
            return [None; 3];
        };
        let slope = |knot: Knot| (knot.pace - newest.pace) / (knot.height - newest.height);
        let reach = height - newest.height;
        let (inverse_odds, steepness) = (odds.recip(), odds / (height * height));
        // Each further knot changes the pace by about the error of the prediction before, and
        // shrinks that error in proportion to its own distance.
        let predict = |knot: Knot, pace: f64, cruder: f64| {
            let distance = (knot.height - height).abs() * steepness;
            let at = odds / pace;
            Prediction {
                at,
                error: ((pace - cruder) * at * inverse_odds).abs() * distance.min(1.0),
            }
        };
        let constant = predict(newest, newest.pace, 0.0);
        let Some(second) = second else {
            return [None, None, Some(constant)];
        };
        let near = slope(second);
        let linear = newest.pace + reach * near;
        let rational = third.map(|third| {
            let far = slope(third);
            let mix = far * (third.height - height) + near * (height - second.height);
            let pace = newest.pace + reach * near * (far * (third.height - second.height) / mix);
            predict(third, pace, linear)
        });
        [
            rational,
            Some(predict(second, linear, newest.pace)),
            Some(constant),
        ]
    }
}
