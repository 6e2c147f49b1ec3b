//! Users' files, through the program.

mod advice;
mod exports;
mod faults;
mod misreads;
mod times;

use crate::support::{Ran, assert_close};

fn texts(ran: &Ran, column: &str) -> Vec<String> {
    ran.rows()
        .iter()
        .map(|row| row.text(column).to_owned())
        .collect()
}

#[track_caller]
fn assert_column(ran: &Ran, column: &str, expected: &[f64], relative: f64) {
    let rows = ran.rows();
    assert_eq!(rows.len(), expected.len(), "{}{}", ran.err, ran.out);
    (rows.iter().zip(expected))
        .for_each(|(row, &own)| assert_close(row.number(column), own, relative));
}
