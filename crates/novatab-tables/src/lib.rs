//! Internal to novatab: frames to Arrow batches.
