//! Internal to novatab: frame encoder and simulated drive.
