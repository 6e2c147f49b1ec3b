//! Tests of the library and the program from outside. One binary, because each takes a while to link.

mod optics;
mod support;
