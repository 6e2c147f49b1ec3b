//! The kinds of study. Each splits into units of work that yield rows of tables; reports are made
//! from those alone.

pub(crate) mod accuracy;
pub(crate) mod aerosols;
pub(crate) mod beads;
mod colloids;
pub(crate) mod completeness;
mod composites;
pub(crate) mod convergence;
pub(crate) mod greedy;
pub(crate) mod mixtures;
pub(crate) mod optimisers;
pub(crate) mod problem;
pub(crate) mod trust;

use super::Kind;
use super::job::Job;
use super::setup::Setup;
use crate::error::Result;
use crate::store::Schema;

macro_rules! kinds {
    ($($kind:ident: $tables:path, $job:path;)*) => {
        impl Kind {
            pub fn tables(self) -> &'static [Schema] {
                match self { $(Self::$kind => &$tables),* }
            }

            pub(super) fn job(self, setup: &Setup) -> Result<Box<dyn Job>> {
                Ok(match self { $(Self::$kind => Box::new($job(setup)?)),* })
            }
        }
    };
}

kinds! {
    Accuracy: accuracy::TABLES, accuracy::Accuracy::new;
    Truncation: accuracy::TABLES, accuracy::Accuracy::race;
    Convergence: convergence::TABLES, convergence::Convergence::new;
    Optimisers: optimisers::TABLES, optimisers::Optimisers::new;
    Greedy: greedy::TABLES, greedy::Greedy::new;
    Completeness: completeness::TABLES, completeness::Completeness::new;
    Mixtures: mixtures::TABLES, mixtures::Mixtures::new;
    Station: accuracy::TABLES, accuracy::Accuracy::new;
    Trust: trust::TABLES, trust::Trust::new;
    Aerosols: aerosols::TABLES, aerosols::Aerosols::new;
    Beads: beads::TABLES, beads::Beads::new;
    Colloids: beads::TABLES, colloids::job;
    Composites: beads::TABLES, composites::job;
    Problem: problem::TABLES, problem::Problems::new;
}
