//! Tests of the library and the program from outside. One binary, because each takes a while to
//! link.

mod again;
mod design;
mod evidence;

mod fit;
mod folders;
mod instruments;
mod manifest;
mod materials;
mod mie;
mod optics;
mod particles;
mod problem;
mod progress;
mod reading;
mod released;
mod retrieve;
mod series;
mod sizes;
mod slips;
mod station;
mod studies;
mod study_errors;
mod support;
mod trust;
