//! Epochs that give poses, of which a user should know more.

use std::collections::BTreeMap;

use novatab_engine::POSE;
use novatab_engine::words::{counted, some_of};

use super::epoch::{ATTITUDE, Code, Epoch, INS_STATUS, VELOCITY, Vocabulary};
use crate::clock;
use crate::status::{GOOD, is_aligned};
use crate::wgs84::distance_m;

/// A slower GNSS velocity may be noise.
const MOVING_MPS: f64 = 0.5;

/// Takes the epochs in order.
#[derive(Default)]
pub(super) struct Doubts {
    /// The epochs without an attitude, by their INS status.
    statuses: BTreeMap<Code, u64>,
    /// The time and place of the last such epoch that had a new position.
    fix: Option<(i64, [f64; 2])>,
    held: u64,
    most_behind_m: f64,
}

impl Doubts {
    #[inline]
    pub(super) fn add(&mut self, epoch: &Epoch) {
        let status = epoch.quality.labels[INS_STATUS];
        if status == 0 || !epoch.triples[ATTITUDE][0].is_nan() {
            self.fix = None;
            return;
        }
        *self.statuses.entry(status).or_default() += 1;
        // Until it is aligned, an INS repeats each GNSS position and velocity for up to a second.
        let ([north, east, _], time) = (epoch.triples[VELOCITY], epoch.moment.nanos);
        let (speed, place) =
            ((north * north + east * east).sqrt(), [0, 1].map(|at| epoch.place[at]));
        let behind = self.fix.filter(|_| speed >= MOVING_MPS).and_then(|(since, fix)| {
            let way = speed * clock::seconds(time - since);
            (distance_m(fix, place) < way / 100.0).then_some(way)
        });
        match behind {
            Some(way) => {
                (self.held, self.most_behind_m) = (self.held + 1, self.most_behind_m.max(way))
            }
            None => self.fix = Some((time, place)),
        }
    }

    /// Why rows lack an attitude that the INS may well have had, and what to do.
    pub(super) fn unknown_statuses(&self, vocabulary: &Vocabulary) -> Option<String> {
        let statuses = self.statuses.iter().map(|(&code, &rows)| (vocabulary.label(code), rows));
        let unknown: BTreeMap<_, _> = statuses.filter(|it| is_aligned(&it.0).is_none()).collect();
        let commonest = unknown.iter().max_by_key(|it| it.1)?.0;
        let advice = commonest.parse::<u32>().map_or(String::new(), |number| {
            format!(
                "; if {number} does, give --definitions FILE with the lines format_version = 1 and enums.ins_status.labels.{GOOD} = {number}"
            )
        });
        Some(format!(
            "no attitude in {} whose ins_status is {}, which is not known to mean an aligned INS{advice}",
            counted(unknown.values().sum(), "epoch"),
            some_of(unknown.keys().cloned(), 4),
        ))
    }

    pub(super) fn held_positions(&self, message: &str) -> Option<String> {
        (self.held > 0).then(|| {
            format!(
                "{POSE}: before the INS was aligned, {message} repeated an earlier position in {} while the vehicle moved, and lagged by up to {:.1} m; those rows have no attitude, and --pose-from MESSAGE can name a GNSS log instead",
                counted(self.held, "epoch"),
                self.most_behind_m,
            )
        })
    }
}
