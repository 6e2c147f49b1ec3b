//! Results go to standard output, and everything else to standard error.

use std::fmt::Display;
use std::io::{ErrorKind, Write};
use std::path::Path;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressStyle};

use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::report::{Format, Sheet};
use crate::store::Shard;

#[derive(Clone, Copy)]
pub(super) struct Output(pub Format);

impl Output {
    pub fn is_for_people(self) -> bool {
        self.0 == Format::Table
    }

    pub fn sheet(self, sheet: &Sheet) -> Result<()> {
        print(&sheet.render(self.0))
    }
}

/// A reader that has seen enough, such as `head`, is no failure.
pub(super) fn print(text: &str) -> Result<()> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(e) if e.kind() != ErrorKind::BrokenPipe => {
            Err(Error::Failure(format!("cannot write the result: {e}")))
        }
        _ => Ok(()),
    }
}

pub(super) fn say(message: impl Display) {
    // Messages quote users' files, which must not steer the terminal.
    let message = message
        .to_string()
        .replace(|c: char| c.is_control() && c != '\n', " ");
    let _ = writeln!(std::io::stderr(), "{message}");
}

/// Does the work. After a second a terminal shows its progress, and after eight `remedy` is named,
/// if there is one. The work gets a way to say something without breaking the bar.
pub(super) fn following<T>(
    progress: &Progress,
    remedy: Option<fn() -> String>,
    work: impl FnOnce(&(dyn Fn(String) + Sync)) -> T,
) -> T {
    const TICK: Duration = Duration::from_millis(100);
    const PATIENCE: [u32; 2] = [10, 80];
    const LENGTH: u64 = 10_000;
    let style = ProgressStyle::with_template("{wide_bar} {percent} %, {msg}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(LENGTH).with_style(style);
    let aside = |message: String| {
        if bar.position() > 0 {
            bar.suspend(|| say(message))
        } else {
            say(message)
        }
    };
    let watch = |done: Receiver<()>| {
        for ticks in (1..).take_while(|_| done.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout))
        {
            if ticks >= PATIENCE[0] {
                let share = progress.share().max(1e-3);
                bar.set_position((share * LENGTH as f64) as u64);
                bar.set_message(format!(
                    "about {} left",
                    HumanDuration(bar.elapsed().mul_f64((1.0 - share) / share))
                ));
            }
            if let Some(remedy) = remedy.filter(|_| ticks == PATIENCE[1]) {
                aside(format!("Still working. {}.", remedy()));
            }
        }
        bar.finish_and_clear();
    };
    std::thread::scope(|scope| {
        let (_working, done) = channel();
        scope.spawn(|| watch(done));
        work(&aside)
    })
}

/// Says where a report is.
pub(super) fn announce(root: &Path) {
    say(format_args!("Wrote {}", root.join("report.html").display()));
}

pub(super) fn announce_shard(Shard { k, n }: Shard, root: &Path) {
    say(format_args!(
        "Shard {k}/{n} is in {}. When all are done, `unmie report` merges them.",
        root.display()
    ));
}
