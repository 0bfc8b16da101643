//! Internal to novatab: bytes to frames.
