//! The stored form of every built-in model.

use serde::{Deserialize, Serialize};

use super::AnyModel;
use crate::models::law::StoredLaw;
use crate::models::{
    CompoundPoisson, ConstantRate, IidBatch, Law, LeakyBucket, MarkovFluid, MarkovModulated,
    MmInfinity, OrnsteinUhlenbeck, PoissonCluster, Superposition,
};
use crate::saved::Exact;
use crate::{ArrivalModel, Error, SparseMatrix, check};

/// A model's constructor arguments. `M` is the type of the parts of a sum.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum StoredModel<M> {
    ConstantRate {
        rate: Exact,
    },
    IidBatch {
        flows: StoredLaw,
        size: StoredLaw,
    },
    MarkovModulated {
        transition: Vec<Entry>,
        laws: Vec<StoredLaw>,
    },
    PoissonCluster {
        packet_rate: Exact,
        cells: StoredLaw,
    },
    MarkovFluid {
        generator: Vec<Entry>,
        rates: Vec<Exact>,
    },
    MmInfinity {
        arrival_rate: Exact,
        departure_rate: Exact,
        flow_rate: Exact,
    },
    OrnsteinUhlenbeck {
        mean: Exact,
        std_dev: Exact,
        reversion: Exact,
        step: Exact,
    },
    CompoundPoisson {
        arrival_rate: Exact,
        size: StoredLaw,
    },
    LeakyBucket {
        burst: Exact,
        rate: Exact,
        peak: Exact,
        hold: Exact,
    },
    Copies {
        count: u64,
        model: M,
    },
    Superposition(Vec<M>),
}

/// The row, column and value of an entry that is not 0.
type Entry = (usize, usize, Exact);

fn entries(matrix: &SparseMatrix) -> Vec<Entry> {
    matrix
        .triplets()
        .map(|(row, column, value)| (row, column, Exact(value)))
        .collect()
}

fn matrix(states: usize, entries: Vec<Entry>) -> Result<SparseMatrix, Error> {
    let triplet = |(row, column, value): Entry| (row, column, value.0);
    SparseMatrix::from_triplets(states, entries.into_iter().map(triplet))
}

impl<'a> StoredModel<&'a AnyModel> {
    pub(super) fn of(model: &'a AnyModel) -> Self {
        match model {
            AnyModel::ConstantRate(model) => Self::ConstantRate {
                rate: Exact(model.mean_rate()),
            },
            AnyModel::IidBatch(model) => Self::IidBatch {
                flows: StoredLaw::of(model.flows()),
                size: StoredLaw::of(model.size()),
            },
            AnyModel::MarkovModulated(model) => Self::MarkovModulated {
                transition: entries(&model.transition()),
                laws: model.laws().iter().map(StoredLaw::of).collect(),
            },
            AnyModel::PoissonCluster(model) => Self::PoissonCluster {
                packet_rate: Exact(model.packet_rate()),
                cells: StoredLaw::of(model.cells()),
            },
            AnyModel::MarkovFluid(model) => Self::MarkovFluid {
                generator: entries(&model.generator()),
                rates: Exact::list(model.rates().iter().copied()),
            },
            AnyModel::MmInfinity(model) => Self::MmInfinity {
                arrival_rate: Exact(model.arrival_rate()),
                departure_rate: Exact(model.departure_rate()),
                flow_rate: Exact(model.flow_rate()),
            },
            AnyModel::OrnsteinUhlenbeck(model) => Self::OrnsteinUhlenbeck {
                mean: Exact(model.mean_rate()),
                std_dev: Exact(model.std_dev()),
                reversion: Exact(model.reversion()),
                step: Exact(model.step()),
            },
            AnyModel::CompoundPoisson(model) => Self::CompoundPoisson {
                arrival_rate: Exact(model.arrival_rate()),
                size: StoredLaw::of(model.size()),
            },
            AnyModel::LeakyBucket(model) => Self::LeakyBucket {
                burst: Exact(model.burst()),
                rate: Exact(model.mean_rate()),
                peak: Exact(model.peak_rate()),
                hold: Exact(model.hold),
            },
            AnyModel::Copies(copies) => Self::Copies {
                count: copies.count(),
                model: copies.model(),
            },
            AnyModel::Superposition(sum) => Self::Superposition(sum.models().iter().collect()),
        }
    }
}

impl StoredModel<AnyModel> {
    pub(super) fn load(self) -> Result<AnyModel, Error> {
        Ok(match self {
            Self::ConstantRate { rate } => ConstantRate::new(rate.0)?.into(),
            Self::IidBatch { flows, size } => IidBatch::new(flows.load()?, size.load()?)?.into(),
            Self::MarkovModulated { transition, laws } => {
                let laws: Vec<Law> = laws
                    .into_iter()
                    .map(StoredLaw::load)
                    .collect::<Result<_, _>>()?;
                MarkovModulated::with_laws(&matrix(laws.len(), transition)?, &laws)?.into()
            }
            Self::PoissonCluster { packet_rate, cells } => {
                PoissonCluster::new(packet_rate.0, cells.load()?)?.into()
            }
            Self::MarkovFluid { generator, rates } => {
                MarkovFluid::new(&matrix(rates.len(), generator)?, &Exact::values(&rates))?.into()
            }
            Self::MmInfinity {
                arrival_rate,
                departure_rate,
                flow_rate,
            } => MmInfinity::new(arrival_rate.0, departure_rate.0, flow_rate.0)?.into(),
            Self::OrnsteinUhlenbeck {
                mean,
                std_dev,
                reversion,
                step,
            } => OrnsteinUhlenbeck::new(mean.0, std_dev.0, reversion.0)?
                .with_step(step.0)?
                .into(),
            Self::CompoundPoisson { arrival_rate, size } => {
                CompoundPoisson::new(arrival_rate.0, size.load()?)?.into()
            }
            Self::LeakyBucket {
                burst,
                rate,
                peak,
                hold,
            } => {
                let mut bucket = LeakyBucket::new(burst.0, rate.0, peak.0)?;
                bucket.hold = check::non_negative("hold", hold.0)?;
                bucket.into()
            }
            Self::Copies { count, model } => model.times(count).into(),
            Self::Superposition(models) => Superposition::new(models)?.into(),
        })
    }
}

impl<M> StoredModel<M> {
    /// The error for a model that is not of the type asked for.
    pub(super) fn mismatch(&self, wanted: &str) -> Error {
        let kind = match self {
            Self::ConstantRate { .. } => "ConstantRate",
            Self::IidBatch { .. } => "IidBatch",
            Self::MarkovModulated { .. } => "MarkovModulated",
            Self::PoissonCluster { .. } => "PoissonCluster",
            Self::MarkovFluid { .. } => "MarkovFluid",
            Self::MmInfinity { .. } => "MmInfinity",
            Self::OrnsteinUhlenbeck { .. } => "OrnsteinUhlenbeck",
            Self::CompoundPoisson { .. } => "CompoundPoisson",
            Self::LeakyBucket { .. } => "LeakyBucket",
            Self::Copies { .. } => "Copies",
            Self::Superposition(_) => "Superposition",
        };
        let reason = format_args!("is not the {wanted} asked for; `AnyModel` loads any kind");
        Error::invalid_input("saved model", format_args!("{kind}"), reason)
    }
}
