//! `diff` and `check` on recordings that the tests build.

mod baseline;
mod folders;
mod pairing;
mod rules;
mod support;
mod values;
