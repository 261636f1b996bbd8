//! Encloses the root from a point next to it and the chords to points on either side.
//!
//! A convex function lies under a chord between its ends and over it beyond them. So the chord from
//! a point on the left bounds the root both ways, and one to a point on the right tightens that.

use crate::numeric::ROUNDING;
use crate::numeric::roots::Point;

/// The relative width of an enclosure, beyond what noise forces.
const WIDTH: f64 = 1e-13;
/// A point is clear of the root, and gives a chord, if f there is this many times the noise.
const CLEAR: f64 = 32.0;
/// A point with f over this many times the noise may lie past a jump, which no chord can place.
const HIGHEST_ANCHOR: f64 = 1e4;
/// A chord from this share of the root or more has about the slope at the root.
const CLOSE: f64 = 0.9;

pub(super) struct Proof {
    noise: f64,
    /// The point with the least |f|.
    anchor: Option<Point>,
    /// The other points nearest to the root that are clear of it.
    left: Option<Point>,
    right: Option<Point>,
}

impl Proof {
    pub(super) fn new(noise: f64) -> Self {
        Self {
            noise,
            anchor: None,
            left: None,
            right: None,
        }
    }

    /// Moves a prediction `at` with a small relative `error` to the left of the root, if the proof
    /// still lacks a point there. `doubt` is about how far noise moves the root.
    pub(super) fn aim(&self, at: f64, error: f64, doubt: f64) -> f64 {
        let is_left = |point: Point| point.value < -CLEAR * self.noise && point.at > CLOSE * at;
        if error > super::NEAR || self.left.into_iter().chain(self.anchor).any(is_left) {
            return at;
        }
        let found = |anchor: Point| (anchor.at - at).abs() <= (WIDTH + CLEAR * doubt) * at;
        if self.anchor.is_some_and(found) {
            at * (1.0 - (4.0 * CLEAR * doubt).clamp(1e-7, 0.05))
        } else if error > WIDTH {
            at * (1.0 - 2.0 * error)
        } else {
            at
        }
    }

    /// Adds an exact point, and returns the enclosure once it is narrow.
    pub(super) fn add(&mut self, point: Point) -> Option<(f64, f64)> {
        let is_nearer = |a: Point, b: Point| a.value.abs() < b.value.abs();
        let spare = match self.anchor {
            Some(anchor) if !is_nearer(point, anchor) => point,
            _ => self.anchor.replace(point)?,
        };
        let side = if spare.value < 0.0 {
            &mut self.left
        } else {
            &mut self.right
        };
        if spare.value.abs() > CLEAR * self.noise && side.is_none_or(|old| is_nearer(spare, old)) {
            *side = Some(spare);
        }
        self.enclosure()
    }

    fn enclosure(&self) -> Option<(f64, f64)> {
        let anchor = self
            .anchor
            .filter(|anchor| anchor.value <= HIGHEST_ANCHOR * self.noise)?;
        let left = self.left.filter(|left| left.at < anchor.at)?;
        let (bottom, top) = (anchor.value - self.noise, anchor.value + self.noise);
        // With the anchor at 1, the most that g can rise from there to `other`, over the distance.
        let slope = |other: Point| {
            let height = other.at / anchor.at * (other.value + self.noise);
            (height - bottom) * (anchor.at / (other.at - anchor.at))
        };
        let gentlest = Some(slope(left)).filter(|&slope| slope > 0.0)?;
        let right = self.right.filter(|right| right.at > anchor.at);
        let steepest = right.map_or(f64::INFINITY, slope);
        let down = top / if top > 0.0 { gentlest } else { steepest };
        let up = -bottom / if bottom < 0.0 { gentlest } else { steepest };

        let forced = if left.at > CLOSE * anchor.at {
            4.0 * self.noise / gentlest
        } else {
            0.0
        };
        // A width under 0 shows that g is not convex. Where it is steep, its error is that of
        // rounding its argument.
        ((up + down).abs() <= WIDTH + forced && down < 0.5).then_some((
            anchor.at * (1.0 - down - ROUNDING),
            anchor.at * (1.0 + up + ROUNDING),
        ))
    }
}
