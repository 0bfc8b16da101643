//! A recording cut into chunks, which are decoded ahead in parallel and given out in order.

use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use novatab_source::{Arrival, Cursor, Purpose, Source, Window};
use novatab_tables::{Chunk, Plan, Surroundings};
use novatab_write::Workers;

use crate::ordered::Ordered;
use crate::{Error, Result};

/// Larger chunks spread the cost of a batch over more rows; smaller ones take less memory.
pub(crate) const CHUNK_SIZE: usize = 2 << 20;
/// This much of observations gives about as many bytes of rows as a usual chunk does.
const DENSE_CHUNK_SIZE: usize = CHUNK_SIZE / 4;
/// Small recordings are cut finer, to keep several threads busy.
const LEAST_CHUNK_SIZE: usize = 128 << 10;
/// Every multiple of this is a seam whatever the chunk size, so that decisions made there depend
/// on the input alone.
pub(crate) const EPOCH: usize = 16 << 20;
/// A chunk's leading gap, and the pages that the kernel maps around it, lie this far back at most.
pub(crate) const LOOK_BACK: usize = 2 << 20;
/// How long the director waits for input before it sees to results, failures and interruptions.
const PATIENCE: Duration = Duration::from_millis(20);

/// How a recording is cut.
#[derive(Clone, Copy)]
pub(crate) struct Cutting<'s> {
    pub source: &'s Source,
    /// How many chunks are decoded beyond the next.
    pub ahead: usize,
    pub stays_on_one_thread: bool,
    pub chunk_size: Option<usize>,
}

#[expect(clippy::large_enum_variant, reason = "it is only returned")]
pub(crate) enum Next<'s> {
    Chunk(Chunk, Window<'s>),
    /// Its bytes are still on their way.
    NotYet,
    End,
}

/// The chunks from some offset on, with their seams reconciled.
pub(crate) struct Chunks<'s> {
    cutting: Cutting<'s>,
    plan: Arc<Plan>,
    purpose: Purpose,
    started_until: usize,
    /// Where the last frame so far ends.
    frames_end: usize,
    /// Whether the last chunk was dense, or none has been seen yet.
    may_be_dense: bool,
    decoding: Ordered<Result<(Chunk, Window<'s>)>>,
}

impl<'s> Chunks<'s> {
    pub fn new(cutting: Cutting<'s>, plan: Arc<Plan>) -> Self {
        Self {
            cutting,
            plan,
            purpose: Purpose::Decoding,
            started_until: 0,
            frames_end: 0,
            may_be_dense: true,
            decoding: Ordered::new(),
        }
    }

    fn next_range(&mut self, window_end: usize) -> Range<usize> {
        let Cutting { source, stays_on_one_thread, chunk_size, .. } = self.cutting;
        let start = self.started_until;
        let parts = if stays_on_one_thread || source.is_streamed() { 1 } else { 4 };
        let is_small = self.may_be_dense && !stays_on_one_thread;
        let most = if is_small { DENSE_CHUNK_SIZE } else { CHUNK_SIZE };
        let usual = (source.length() / parts).next_power_of_two().clamp(LEAST_CHUNK_SIZE, most);
        // Chunks of one size can take over each other's memory, so none is left as a short rest.
        let room = ((start / EPOCH + 1) * EPOCH).min(window_end) - start;
        let even = room.div_ceil(room.div_ceil(usual).max(1));
        self.started_until = start + chunk_size.unwrap_or(even).max(1).min(room);
        start..self.started_until
    }

    pub fn next(&mut self, cursor: &mut Cursor<'s>, workers: Workers<'_, 's>) -> Result<Next<'s>> {
        let (source, failed) = (self.cutting.source, |error| Error::of_source(&error));
        let mut otherwise = Next::NotYet;
        while self.decoding.len() <= self.cutting.ahead {
            let patience = if self.decoding.len() == 0 { PATIENCE } else { Duration::ZERO };
            let arrival = cursor.at(self.started_until, self.purpose, patience).map_err(failed)?;
            let Arrival::Here { end, window } = arrival else {
                otherwise = if matches!(arrival, Arrival::End) { Next::End } else { Next::NotYet };
                break;
            };
            let (plan, range) = (self.plan.clone(), self.next_range(end));
            self.decoding.spawn(workers, move || {
                let window =
                    window.map_or_else(|| source.window(range.start), Ok).map_err(failed)?;
                Ok((Chunk::decode(&plan, window.bytes(), range, 0), window))
            });
        }
        let Some((mut chunk, window)) = self.decoding.next().transpose()? else {
            return Ok(otherwise);
        };
        let data = window.bytes();
        if !chunk.follows(data, self.frames_end) {
            chunk = Chunk::decode(&self.plan, data, chunk.range(), self.frames_end);
        }
        self.may_be_dense = chunk.is_dense(&self.plan);
        self.frames_end = chunk.frames_end().unwrap_or(self.frames_end);
        Ok(Next::Chunk(chunk, window))
    }

    /// The first IMU type, generation and date after the last chunk given out, which ends at
    /// `start`, as far as `is_enough` needs them. `attend` is called now and then.
    pub fn look_ahead(
        &self,
        start: usize,
        cursor: &mut Cursor<'s>,
        workers: Workers<'_, 's>,
        is_enough: &dyn Fn(&Surroundings) -> bool,
        attend: impl Fn(&Cursor) -> Result<()>,
    ) -> Result<Surroundings> {
        let mut survey = Self {
            purpose: Purpose::LookingAhead,
            started_until: start,
            frames_end: self.frames_end,
            ..Self::new(self.cutting, Arc::new(self.plan.survey()))
        };
        let mut found = Surroundings::default();
        while !is_enough(&found) {
            match survey.next(cursor, workers)? {
                Next::Chunk(chunk, _) => {
                    found = found.or(chunk.first_clues());
                    let range = chunk.range();
                    let behind = range.start.saturating_sub(LOOK_BACK + range.len())..range.start;
                    self.cutting.source.release(behind);
                }
                Next::NotYet => {}
                Next::End => break,
            }
            attend(cursor)?;
        }
        Ok(found)
    }
}
