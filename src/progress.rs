//! How far a long job has come, and the wish to stop it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use crate::error::{Error, Result};

/// A whole job, in ticks.
const WHOLE: u64 = 1 << 52;

#[derive(Debug, Default)]
struct Shared {
    done: AtomicU64,
    is_cancelled: AtomicBool,
}

/// Follows a job from another thread, and can stop it. Clones are the same handle.
///
/// ```
/// use unmie::{Error, Experiment, Material, Noise, Options, retrieve};
///
/// let experiment = Experiment::new(Material::named("Ag")?, &[0.6, 0.7], &[0.1, 0.2, 0.3]);
/// let data = experiment.simulate(Noise::new(0.01, 0.0, 1)?, 2017, 1)?;
/// let options = Options::default();
/// let progress = options.progress.clone();
///
/// retrieve(&data, &options)?;
/// assert_eq!(progress.share(), 1.0);
/// progress.cancel();
/// assert!(matches!(retrieve(&data, &options), Err(Error::Cancelled)));
/// # Ok::<(), unmie::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Shared>);

impl Progress {
    /// The estimated share that is done of the job begun last, from 0 to 1.
    pub fn share(&self) -> f64 {
        (self.0.done.load(Relaxed) as f64 / WHOLE as f64).min(1.0)
    }

    /// Makes the job, and any later one with this handle, end soon with [`Error::Cancelled`].
    pub fn cancel(&self) {
        self.0.is_cancelled.store(true, Relaxed);
    }

    pub(crate) fn begin(&self) -> Task {
        self.0.done.store(0, Relaxed);
        Task::new(Some(Arc::clone(&self.0)), WHOLE)
    }
}

/// A piece of a job. It counts as done when it is dropped. Nobody follows the default one.
#[derive(Debug, Default)]
pub(crate) struct Task {
    shared: Option<Arc<Shared>>,
    ticks: u64,
    /// Those that are neither done nor handed to a part.
    left: AtomicU64,
}

impl Task {
    fn new(shared: Option<Arc<Shared>>, ticks: u64) -> Self {
        Self {
            shared,
            ticks,
            left: ticks.into(),
        }
    }

    fn split(&self, wanted: impl Fn(u64) -> f64) -> Self {
        let taken = |left: u64| left.min(wanted(left) as u64);
        let before = self
            .left
            .update(Relaxed, Relaxed, |left| left - taken(left));
        Self::new(self.shared.clone(), taken(before))
    }

    /// This share of the whole task.
    pub fn part(&self, share: f64) -> Self {
        self.split(|_| share * self.ticks as f64)
    }

    /// One of `count` equal parts.
    pub fn one_of(&self, count: usize) -> Self {
        self.part((count as f64).recip())
    }

    /// This share of what is left, for steps whose number is not known.
    pub fn part_of_rest(&self, share: f64) -> Self {
        self.split(|left| share * left as f64)
    }

    /// Counts the task as done up to this share, unless it is further already.
    pub fn reach(&self, share: f64) {
        self.split(|left| left as f64 - (1.0 - share) * self.ticks as f64);
    }

    pub fn is_cancelled(&self) -> bool {
        (self.shared.as_ref()).is_some_and(|shared| shared.is_cancelled.load(Relaxed))
    }

    pub fn check(&self) -> Result<()> {
        (!self.is_cancelled()).then_some(()).ok_or(Error::Cancelled)
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        if let Some(shared) = &self.shared {
            shared.done.fetch_add(*self.left.get_mut(), Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parts_add_up_and_never_go_back() {
        let progress = Progress::default();
        let whole = progress.begin();
        let half = whole.one_of(2);
        half.reach(0.5);
        half.reach(0.25);
        assert_eq!(progress.share(), 0.25);
        drop(whole.part_of_rest(0.5));
        assert_eq!(progress.share(), 0.5);
        drop((half, whole));
        assert_eq!(progress.share(), 1.0);
    }
}
