//! One type for every built-in model.

use crate::ArrivalModel;
use crate::models::arrival_model::delegate_arrival_model;
use crate::models::{
    CompoundPoisson, ConstantRate, Copies, IidBatch, LeakyBucket, MarkovFluid, MarkovModulated,
    MmInfinity, OrnsteinUhlenbeck, PoissonCluster, Superposition,
};

/// Defines the enum from its list of models that are not sums.
macro_rules! any_model {
    ($($model:ident),*) => {
        /// Any built-in model. It saves a mix of unlike models, and loads a model of unknown kind.
        ///
        /// It needs the `serde` feature. [`guide::saving`](crate::guide::saving) has the format.
        ///
        /// ```
        /// use tailbound::ArrivalModel;
        /// use tailbound::models::{AnyModel, LeakyBucket, MarkovModulated, Superposition};
        ///
        /// let calls = AnyModel::from(MarkovModulated::on_off(0.1, 0.4, 1.0)?.times(20));
        /// let mix = Superposition::new([calls, LeakyBucket::new(30.0, 2.0, 8.0)?.into()])?;
        /// let loaded: AnyModel = serde_json::from_str(&serde_json::to_string(&mix)?)?;
        /// assert_eq!(loaded, mix.into());
        /// # Ok::<(), Box<dyn std::error::Error>>(())
        /// ```
        #[derive(Debug, Clone, PartialEq)]
        #[non_exhaustive]
        pub enum AnyModel {
            $(
                #[doc = concat!("A [`", stringify!($model), "`].")]
                $model($model),
            )*
            /// [`Copies`] of any model.
            Copies(Box<Copies<Self>>),
            /// A [`Superposition`] of any models.
            Superposition(Superposition<Self>),
        }

        impl AnyModel {
            fn as_dyn(&self) -> &dyn ArrivalModel {
                match self {
                    $(Self::$model(model) => model,)*
                    Self::Copies(model) => &**model,
                    Self::Superposition(model) => model,
                }
            }
        }

        $(
            impl From<$model> for AnyModel {
                fn from(model: $model) -> Self {
                    Self::$model(model)
                }
            }

            super::saved_as_any_model!($model);
        )*
    };
}

any_model!(
    ConstantRate,
    IidBatch,
    MarkovModulated,
    PoissonCluster,
    MarkovFluid,
    MmInfinity,
    OrnsteinUhlenbeck,
    CompoundPoisson,
    LeakyBucket
);

impl<M: Into<AnyModel>> From<Copies<M>> for AnyModel {
    fn from(copies: Copies<M>) -> Self {
        Self::Copies(Box::new(Copies::new(copies.model.into(), copies.count)))
    }
}

impl<M: Into<AnyModel>> From<Superposition<M>> for AnyModel {
    fn from(sum: Superposition<M>) -> Self {
        Self::Superposition(Superposition {
            models: sum.models.into_iter().map(Into::into).collect(),
            clock: sum.clock,
        })
    }
}

impl ArrivalModel for AnyModel {
    delegate_arrival_model!(self => self.as_dyn());
}
