//! Runs a job without the interpreter's lock, while the calling thread shows its progress and hears
//! Ctrl-C.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use pyo3::exceptions::{PyKeyboardInterrupt, PyOSError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use unmie::Error;

const TICK: Duration = Duration::from_millis(50);
/// As much as a program's main thread has.
const STACK_BYTES: usize = 8 << 20;

fn raised(error: Error) -> PyErr {
    match error {
        Error::Input(message) => PyValueError::new_err(message),
        Error::Cancelled => PyKeyboardInterrupt::new_err(()),
        other => PyOSError::new_err(other.to_string()),
    }
}

/// Does short work on this thread. A panic becomes an ordinary exception.
pub fn guarded<T>(work: impl FnOnce() -> unmie::Result<T>) -> PyResult<T> {
    let outcome = catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text = panic
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(panic.downcast_ref::<&str>().copied());
        PyRuntimeError::new_err(format!(
            "a fault in unmie itself: {}",
            text.unwrap_or("unknown")
        ))
    });
    outcome?.map_err(raised)
}

/// How a job is followed and stopped.
pub struct Watch<'a> {
    /// `None` is one for each core.
    pub threads: Option<usize>,
    /// It is called with the share that is done.
    pub observer: Option<Py<PyAny>>,
    pub share: &'a (dyn Fn() -> f64 + Sync),
    pub cancel: &'a (dyn Fn() + Sync),
}

impl Watch<'_> {
    /// For work that can be neither followed nor stopped.
    pub const BLIND: Self = Self {
        threads: None,
        observer: None,
        share: &|| 0.0,
        cancel: &|| (),
    };

    fn look(&self) -> PyResult<()> {
        Python::attach(|py| {
            py.check_signals()?;
            self.observer
                .iter()
                .try_for_each(|observer| observer.call1(py, ((self.share)(),)).map(drop))
        })
    }

    pub fn run<T: Send>(
        self,
        py: Python<'_>,
        work: impl FnOnce() -> unmie::Result<T> + Send,
    ) -> PyResult<T> {
        // A pool of its own, because a forked process would wait for ever on the threads of a
        // global one.
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.unwrap_or(0))
            .stack_size(STACK_BYTES);
        let pool = pool
            .build()
            .map_err(|e| PyOSError::new_err(e.to_string()))?;
        py.detach(|| {
            let (sender, receiver) = channel();
            pool.in_place_scope(|scope| {
                scope.spawn(move |_| drop(sender.send(guarded(work))));
                loop {
                    match receiver.recv_timeout(TICK) {
                        Ok(outcome) => return outcome,
                        Err(RecvTimeoutError::Timeout) => {
                            self.look().inspect_err(|_| (self.cancel)())?
                        }
                        Err(lost) => return Err(PyRuntimeError::new_err(lost.to_string())),
                    }
                }
            })
        })
    }
}
