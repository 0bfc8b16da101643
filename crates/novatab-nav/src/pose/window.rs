//! The poses at some times, from the part of the recording around them.
//!
//! The recording is cut into segments at fixed offsets, and a row sees its own and both neighbours.
//! So what it sees does not depend on the chunks that were decoded.

use std::sync::Arc;

use arrow_array::RecordBatch;
use novatab_simd::{prefetch, with_wide_vectors};

use super::epoch::{Epoch, Quality};
use super::extras::count_from;
use super::geometry::Pose;
use super::knots::{Knots, Segment};
use super::table::{Builder, Setting};
use crate::clock::{Moment, NO_TIME, SECOND};

pub(super) const SEGMENT_BYTES: usize = 2 << 20;
/// A time this near to an epoch is the epoch's, as its own `time_utc` in microseconds is.
pub(super) const SAME_TIME: i64 = 500;

/// Rows of the table.
pub(super) struct Answer {
    pub(super) rows: RecordBatch,
    /// The spans of the times that lie before or after all epochs of the window.
    pub(super) beyond: Vec<[i64; 2]>,
}

/// A segment between its neighbours.
#[derive(Clone, Default)]
pub(super) struct Window {
    /// The last epoch before them.
    before: Option<Epoch>,
    segments: [Arc<Segment>; 3],
}

impl Window {
    pub(super) fn advance(&mut self, next: Segment) {
        self.before = self.segments[0].epochs.last().copied().or(self.before);
        self.segments[0] = Arc::new(next);
        self.segments.rotate_left(1);
    }

    pub(super) fn middle(&self) -> &Segment {
        &self.segments[1]
    }

    /// The poses of the middle segment's own epochs.
    pub(super) fn own_rows(&self, setting: &Setting) -> Answer {
        let epochs = Vec::from_iter(&self.middle().epochs);
        let mut knots = Knots::new(&epochs, &self.segments, &setting.plane);
        let mut rows = Builder::new(epochs.len(), setting);
        for index in 0..epochs.len() {
            let (pose, quality) = knots.at(index);
            rows.push(pose, quality);
        }
        let moments = Vec::from_iter(epochs.iter().map(|epoch| epoch.moment));
        Answer { rows: rows.finish(&moments), beyond: Vec::new() }
    }

    /// The poses at `moments`, which are found fastest if they rise.
    pub(super) fn rows_at(&self, moments: &[Moment], setting: &Setting) -> Answer {
        let mut epochs = Vec::from_iter(&self.before);
        self.segments.iter().for_each(|segment| epochs.extend(&segment.epochs));
        let mut knots = Knots::new(&epochs, &self.segments, &setting.plane);
        let mut rows = Builder::new(moments.len(), setting);
        let (mut beyond, mut next) = (Vec::<[i64; 2]>::new(), 0);
        with_wide_vectors(
            #[inline(always)]
            || {
                for moment in moments {
                    prefetch(std::ptr::from_ref(moment).wrapping_add(64), 1);
                    let time = moment.nanos;
                    next = count_from(&epochs, next, |it| {
                        it.moment.nanos <= time.saturating_add(SAME_TIME)
                    });
                    let (from, to) = (epochs.get(next.wrapping_sub(1)), epochs.get(next));
                    let (pose, quality) = match from.zip(to) {
                        _ if from.is_some_and(|from| time - from.moment.nanos <= SAME_TIME) => {
                            knots.at(next - 1)
                        }
                        Some((from, to)) if from.quality.stretch == to.quality.stretch => {
                            let (start, end) = (from.moment.nanos, to.moment.nanos);
                            knots.after(next - 1, (time - start) as f64 / (end - start) as f64)
                        }
                        ends => {
                            match beyond.last_mut() {
                                _ if ends.is_some() || time == NO_TIME => {}
                                Some([_, last]) if (0..SECOND).contains(&(time - *last)) => {
                                    *last = time
                                }
                                _ => beyond.push([time, time]),
                            }
                            (Pose::UNKNOWN, &Quality::UNKNOWN)
                        }
                    };
                    rows.push(pose, quality);
                }
            },
        );
        Answer { rows: rows.finish(moments), beyond }
    }
}
