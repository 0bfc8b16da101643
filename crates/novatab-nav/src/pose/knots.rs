//! The epochs around the times that poses are wanted at, a few dozen at once.

use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

use novatab_simd::prefetch;

use super::epoch::{Code, DEVIATIONS, Epoch, Quality, narrowed};
use super::extras::{Extra, Extras, OLDEST, SAME_EPOCH};
use super::geometry::{Knot, KnotLanes, Plane, Pose};
use super::lanes::{LANES, Lanes};
use super::way::Ways;
use crate::clock::{self, Moment};

/// What the frames that start in one range of bytes hold.
#[derive(Default)]
pub(super) struct Segment {
    pub(super) epochs: Vec<Epoch>,
    pub(super) triples: [Vec<Extra<[f64; 3]>>; 5],
    pub(super) labels: [Vec<Extra<Code>>; 2],
    /// The times of the message that poses are wanted at.
    pub(super) moments: Vec<Moment>,
}

impl Segment {
    pub(super) fn append(&mut self, later: Self) {
        fn join<T>(list: &mut Vec<T>, later: Vec<T>) {
            if list.is_empty() { *list = later } else { list.extend(later) }
        }
        join(&mut self.epochs, later.epochs);
        join(&mut self.moments, later.moments);
        self.triples.iter_mut().zip(later.triples).for_each(|(list, later)| join(list, later));
        self.labels.iter_mut().zip(later.labels).for_each(|(list, later)| join(list, later));
    }
}

/// Some epochs in a row, with what the other logs add to them.
pub(super) struct Knots<'a> {
    epochs: &'a [&'a Epoch],
    plane: &'a Plane,
    triples: [Extras<'a, [f64; 3]>; 5],
    labels: [Extras<'a, Code>; 2],
    /// The indices of the epochs that are in the lanes.
    held: Range<usize>,
    knots: Box<KnotLanes>,
    qualities: [Quality; LANES],
    ways: Ways,
    has_ways: bool,
}

impl<'a> Knots<'a> {
    /// The other logs are those of the `segments`.
    pub(super) fn new(
        epochs: &'a [&'a Epoch],
        segments: &'a [Arc<Segment>],
        plane: &'a Plane,
    ) -> Self {
        let oldest = |which| if which < DEVIATIONS { SAME_EPOCH } else { OLDEST };
        Self {
            epochs,
            plane,
            triples: from_fn(|at| {
                Extras::new(segments.iter().flat_map(|it| &it.triples[at]), oldest(at))
            }),
            labels: from_fn(|at| {
                Extras::new(segments.iter().flat_map(|it| &it.labels[at]), OLDEST)
            }),
            held: 0..0,
            knots: Lanes::new(),
            qualities: [Quality::UNKNOWN; LANES],
            ways: Ways::new(),
            has_ways: false,
        }
    }

    /// The pose of the epoch of this `index`.
    #[inline(always)]
    pub(super) fn at(&mut self, index: usize) -> (Pose, &Quality) {
        let lane = self.lane_of(index..index + 1);
        (Knot::of(&self.knots, lane).pose, &self.qualities[lane])
    }

    /// The pose after this `share` of the time from that epoch to the next.
    #[inline(always)]
    pub(super) fn after(&mut self, index: usize, share: f64) -> (Pose, &Quality) {
        let lane = self.lane_of(index..index + 2);
        if !self.has_ways {
            self.lay_ways();
        }
        (self.ways.at(&self.knots, lane, share, self.plane), &self.qualities[lane])
    }

    #[inline(always)]
    fn lane_of(&mut self, wanted: Range<usize>) -> usize {
        if wanted.start < self.held.start || wanted.end > self.held.end {
            self.hold_from(wanted.start);
        }
        (wanted.start - self.held.start) % LANES
    }

    #[inline(never)]
    fn hold_from(&mut self, first: usize) {
        let epochs = &self.epochs[first..];
        let (motions, deviations) = self.triples.split_at_mut(DEVIATIONS);
        for (lane, (epoch, quality)) in epochs.iter().zip(&mut self.qualities).enumerate() {
            epochs.get(lane + LANES).inspect(|later| prefetch(**later, size_of::<Epoch>()));
            let time = epoch.moment.nanos;
            self.knots.set(0, lane, epoch.place);
            for (which, extras) in motions.iter_mut().enumerate() {
                self.knots.set(
                    3 + 3 * which,
                    lane,
                    *extras.at(time).unwrap_or(&epoch.triples[which]),
                );
            }
            *quality = epoch.quality;
            for (own, extras) in quality.deviations.iter_mut().zip(&mut *deviations) {
                extras.at(time).inspect(|other| *own = narrowed(**other));
            }
            for (own, extras) in quality.labels.iter_mut().zip(&mut self.labels) {
                extras.at(time).inspect(|other| *own = **other);
            }
        }
        (self.held, self.has_ways) = (first..first + epochs.len().min(LANES), false);
        self.plane.complete(&mut self.knots);
    }

    #[inline(never)]
    fn lay_ways(&mut self) {
        let mut seconds = [0.0; LANES];
        for (seconds, ends) in seconds.iter_mut().zip(self.epochs[self.held.clone()].windows(2)) {
            *seconds = clock::seconds(ends[1].moment.nanos - ends[0].moment.nanos);
        }
        self.ways.lay(&self.knots, &seconds);
        self.has_ways = true;
    }
}
