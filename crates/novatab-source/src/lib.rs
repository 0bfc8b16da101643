//! Internal to novatab: files, streams and packet captures as one byte slice.
