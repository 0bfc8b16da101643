//! The encoder against the manual's examples, and the drive against physics.

mod drives;
mod faults;
mod frames;
mod physics;
mod reader;
