//! Internal to novatab: what NovAtel messages mean.
