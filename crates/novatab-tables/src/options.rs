//! What shapes the tables.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use novatab_catalog::ImuModel;
use serde::{Deserialize, Serialize};

use crate::column_choice::ColumnChoice;
use crate::measured_imu::MeasuredImu;
use crate::own_tables::UNDECODED;

/// Says by table name and column name whether a column is wanted.
pub type ColumnFilter = fn(&str, &str) -> bool;

/// The options of a [`Plan`](crate::Plan), already checked against the catalog.
#[derive(Clone, Debug)]
pub struct Options {
    /// The messages that become rows.
    pub selection: Selection,
    /// The rows to keep, by `time_utc` in microseconds.
    pub time_range: Option<Range<i64>>,
    /// The IMU type, over what the recording says.
    pub imu: Option<Arc<ImuModel>>,
    /// The IMU type of a recording that names none.
    pub imu_fallback: Option<Arc<ImuModel>>,
    /// What was measured of a recording that names none.
    pub measured_imu: Option<Arc<MeasuredImu>>,
    /// The IMU's sample rate, over that of its type.
    pub imu_rate_hz: Option<f64>,
    /// Which SI columns raw IMU tables get.
    pub imu_output: ImuOutput,
    /// The mapping of the manual's Table 18, 1 to 6.
    pub imu_mapping: u8,
    /// Whether each documented bit gets a column.
    pub expand_flags: bool,
    /// The value of a `recording` column in every table.
    pub recording: Option<String>,
    /// The columns that a job reads, where it hands no table on.
    pub columns: Option<ColumnFilter>,
    /// The columns that the user has named. They have no effect beside `columns`.
    pub chosen_columns: Option<Arc<ColumnChoice>>,
    /// Whether the IMU is worked out and tested although none of `columns` depends on it.
    pub checks_imu: bool,
    /// Whether [`Finished::frames`](crate::Finished::frames) is filled.
    pub list_frames: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            selection: Selection::default(),
            time_range: None,
            imu: None,
            imu_fallback: None,
            measured_imu: None,
            imu_rate_hz: None,
            imu_output: ImuOutput::default(),
            imu_mapping: 5,
            expand_flags: false,
            recording: None,
            columns: None,
            chosen_columns: None,
            checks_imu: true,
            list_frames: false,
        }
    }
}

impl Options {
    /// The user's choice of columns, if it applies.
    pub fn choice(&self) -> Option<&ColumnChoice> {
        self.chosen_columns.as_deref().filter(|_| self.columns.is_none())
    }
}

/// Which SI columns raw IMU tables get.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum ImuOutput {
    /// Accelerations and angular rates.
    #[default]
    Rates,
    /// Changes of velocity and angle per sample.
    Increments,
    /// Both.
    Both,
}

/// `--only` and `--skip`. Each entry is a message's name in the catalog, the name of a lower-case
/// table, or the decimal ID of a message that the catalog lacks.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// Everything, if empty.
    pub only: BTreeSet<String>,
    /// Wins over `only`.
    pub skip: BTreeSet<String>,
}

impl Selection {
    pub(crate) fn keeps(&self, name: &str) -> bool {
        (self.only.is_empty() || self.only.contains(name)) && !self.skip.contains(name)
    }

    /// Whether a frame that cannot be decoded is kept. `key` is its name or ID, as in the entries.
    pub(crate) fn keeps_undecoded(&self, key: &str) -> bool {
        (self.keeps(key) || self.keeps(UNDECODED))
            && !self.skip.contains(key)
            && !self.skip.contains(UNDECODED)
    }
}
