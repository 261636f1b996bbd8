//! The stored forms of the distribution and the loss ratio.

use serde::{Deserialize, Serialize};

use super::table::{Piece, Table};
use super::{BacklogDistribution, LossRatio};
use crate::saved::{Exact, saved_as};
use crate::{Bounds, Error, check};

saved_as!(BacklogDistribution => backlog_distribution: StoredDistribution);
saved_as!(LossRatio => loss_ratio: StoredLoss);

/// Logarithms and bends keep under this in size, so that their sums are finite.
const LARGEST: f64 = 1e300;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredDistribution {
    /// Each is `[start, first ln, last ln, first bend, last bend]`.
    pieces: Vec<[Exact; 5]>,
    end: Exact,
    decay: Exact,
    unit: Exact,
    on_lattice: bool,
    bounds: Bounds,
    mean: Exact,
    relative_error: Exact,
}

impl StoredDistribution {
    fn of(backlog: &BacklogDistribution) -> Self {
        let table = &backlog.table;
        let piece = |&Piece { start, ends, bends }: &Piece| {
            [start, ends[0], ends[1], bends[0], bends[1]].map(Exact)
        };
        Self {
            pieces: table.pieces.iter().map(piece).collect(),
            end: Exact(table.end),
            decay: Exact(table.decay),
            unit: Exact(table.unit),
            on_lattice: table.on_lattice,
            bounds: backlog.bounds.clone(),
            mean: Exact(backlog.mean),
            relative_error: Exact(backlog.relative_error),
        }
    }

    fn load(self) -> Result<BacklogDistribution, Error> {
        let decay = self.decay.0;
        let table = Table {
            pieces: (self.pieces.into_iter().map(piece)).collect::<Result<_, _>>()?,
            end: check::non_negative("end of the pieces", self.end.0)?,
            decay: check::that("decay", decay, decay > 0.0, "must be above 0")?,
            unit: check::positive("unit", self.unit.0)?,
            on_lattice: self.on_lattice,
        };
        let first = table.pieces.first().map_or(table.end, |piece| piece.start);
        check::that("first level", first, first == 0.0, "must be 0")?;
        for (_, width) in table.spans() {
            check::positive("width of a piece", width)?;
        }
        Ok(BacklogDistribution {
            table,
            bounds: self.bounds,
            mean: check::non_negative("mean", self.mean.0)?,
            relative_error: check::non_negative("relative error", self.relative_error.0)?,
        })
    }
}

fn piece([start, first, last, first_bend, last_bend]: [Exact; 5]) -> Result<Piece, Error> {
    // Rounding can leave a tail a little over 1.
    let ln_tail = |Exact(ln): Exact| {
        let holds = (-LARGEST..1.0).contains(&ln);
        check::that("ln of a tail", ln, holds, "must be that of a probability")
    };
    let bend = |Exact(bend): Exact| {
        check::that(
            "bend",
            bend,
            bend.abs() < LARGEST,
            "must be under 1e300 in size",
        )
    };
    Ok(Piece {
        start: start.0,
        ends: [ln_tail(first)?, ln_tail(last)?],
        bends: [bend(first_bend)?, bend(last_bend)?],
    })
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredLoss {
    value: Exact,
    relative_error: Exact,
}

impl StoredLoss {
    fn of(loss: &LossRatio) -> Self {
        Self {
            value: Exact(loss.value),
            relative_error: Exact(loss.relative_error),
        }
    }

    fn load(self) -> Result<LossRatio, Error> {
        Ok(LossRatio {
            value: check::probability("loss ratio", self.value.0)?,
            relative_error: check::non_negative("relative error", self.relative_error.0)?,
        })
    }
}
