//! State that crosses the seams between chunks. This is the only step that sees them in order.
//!
//! | a chunk needs | and gets |
//! |---|---|
//! | the gap before its first frame | from the end of the previous frame |
//! | the IMU type and the generation | the nearest earlier mention, else the first later one |
//! | the dates of its sentences | from the nearest earlier dated message |
//! | the period of corrected IMU logs | their neighbours' times; it waits for the later ones |

use std::collections::{BTreeMap, VecDeque};

use novatab_catalog::Role;
use novatab_wire::MAX_RANGE_LENGTH;

use crate::chunk::Leftovers;
use crate::clues::{Beat, DateClue, Surroundings};
use crate::corrected_imu::{NEIGHBOUR_REACH, NEIGHBOURS};
use crate::{Chunk, Plan, time};

/// A chunk with everything that it needs from outside itself.
pub struct Placed {
    pub(crate) chunk: Chunk,
    /// The `time_utc` of sentences, by offset.
    pub(crate) sentence_times: Vec<(usize, i64)>,
    /// For each of the chunk's lists of beats, how many later ones are still to be added.
    missing_beats: Vec<usize>,
}

/// Takes the chunks of a recording in order.
#[derive(Default)]
pub struct Sequencer {
    /// Everything before this is in a frame or in a range.
    accounted_until: usize,
    seen_until: usize,
    is_at_the_end: bool,
    latest: Surroundings,
    /// What looking ahead found, and whether it has been done for the IMU and the generation.
    ahead: Surroundings,
    has_looked: [bool; 2],
    latest_utc: Option<i64>,
    latest_beats: BTreeMap<usize, Vec<Beat>>,
    waiting: VecDeque<Placed>,
}

impl Sequencer {
    /// Adds the next chunk.
    ///
    /// If its rows need the IMU type or the generation and nothing has named it yet, `look_ahead`
    /// is to search the rest of the recording until the test that it is given passes.
    pub fn push<E>(
        &mut self,
        plan: &Plan,
        data: &[u8],
        mut chunk: Chunk,
        look_ahead: impl FnOnce(&dyn Fn(&Surroundings) -> bool) -> Result<Surroundings, E>,
    ) -> Result<(), E> {
        self.seen_until = chunk.range.end;
        self.is_at_the_end = chunk.range.end == data.len();
        self.account_for_gaps(data, &mut chunk);

        let known = self.latest.or(chunk.first_clues()).or(self.ahead);
        let [needs_imu, needs_generation] = needs(plan, &chunk);
        let wants_imu = needs_imu && known.imu.is_none() && !self.has_looked[0];
        let wants_generation =
            needs_generation && known.generation.is_none() && !self.has_looked[1];
        if wants_imu || wants_generation {
            let is_enough = |found: &Surroundings| {
                (!wants_imu || found.imu.is_some())
                    && (!wants_generation || found.generation.is_some())
            };
            self.ahead = self.ahead.or(look_ahead(&is_enough)?);
            self.has_looked =
                [self.has_looked[0] || wants_imu, self.has_looked[1] || wants_generation];
        }
        let clues = &mut chunk.clues;
        Surroundings { imu: clues.imus.initial, generation: clues.generations.initial } =
            known.or(self.ahead);
        let last = Surroundings { imu: clues.imus.last(), generation: clues.generations.last() };
        self.latest = last.or(self.latest);

        let sentence_times = self.date_sentences(&clues.dates);
        self.share_beats(&mut clues.beats);
        let missing_beats = vec![NEIGHBOURS; clues.beats.len()];
        self.waiting.push_back(Placed { chunk, sentence_times, missing_beats });
        Ok(())
    }

    /// The next chunk that lacks nothing any more.
    pub fn pop(&mut self) -> Option<Placed> {
        let next = self.waiting.front()?;
        let is_ready = self.is_at_the_end
            || next.missing_beats.iter().all(|&missing| missing == 0)
            || self.seen_until > next.chunk.range.end + NEIGHBOUR_REACH;
        is_ready.then(|| self.waiting.pop_front())?
    }

    /// Sorts the gap before the chunk's first frame, and as much of the gap after its last one as
    /// can be sorted without knowing where that ends.
    fn account_for_gaps(&mut self, data: &[u8], chunk: &mut Chunk) {
        if let Some(framed) = &chunk.framed {
            let mut leading = Leftovers::default();
            leading.add_gap(data, self.accounted_until, framed.start, framed.start);
            chunk.leftovers.unparsed.splice(..0, leading.unparsed);
            chunk.leftovers.tally.bytes.filler += leading.tally.bytes.filler;
            self.accounted_until = framed.end;
        }
        let end = chunk.range.end;
        let stop = if self.is_at_the_end { end } else { end.saturating_sub(MAX_RANGE_LENGTH) };
        self.accounted_until = chunk.leftovers.add_gap(data, self.accounted_until, stop, end);
    }

    /// A sentence that has been dated dates the next, so a stream of them can cross many midnights.
    fn date_sentences(&mut self, clues: &[DateClue]) -> Vec<(usize, i64)> {
        let mut times = Vec::new();
        for &clue in clues {
            match clue {
                DateClue::Dated(utc) => self.latest_utc = Some(utc),
                DateClue::Sentence { offset, time_of_day, midnight } => {
                    let nearest = |near| time::nearest_with_time_of_day(near, time_of_day);
                    let own = midnight.map(|midnight| midnight + time_of_day);
                    self.latest_utc = own.or(self.latest_utc.map(nearest));
                    times.extend(self.latest_utc.map(|utc| (offset, utc)));
                }
            }
        }
        times
    }

    /// Gives waiting chunks the beats after theirs, and this one the beats before its own.
    fn share_beats(&mut self, beats: &mut [(usize, Vec<Beat>)]) {
        for (slot, own) in beats {
            for earlier in &mut self.waiting {
                let lists = earlier.chunk.clues.beats.iter_mut().zip(&mut earlier.missing_beats);
                for ((_, list), missing) in lists.filter(|((theirs, _), _)| theirs == slot) {
                    let taken = own.len().min(*missing);
                    list.extend(&own[..taken]);
                    *missing -= taken;
                }
            }
            let latest = self.latest_beats.entry(*slot).or_default();
            own.splice(..0, latest.drain(..));
            latest.extend(&own[own.len().saturating_sub(NEIGHBOURS + 1)..]);
        }
    }
}

/// Whether the chunk's rows depend on the IMU type, and on the generation.
fn needs(plan: &Plan, chunk: &Chunk) -> [bool; 2] {
    let options = plan.options();
    let has = |is_it: &dyn Fn(Role) -> bool| {
        chunk.messages.iter().any(|&(slot, _)| plan.message(slot).role.is_some_and(is_it))
    };
    let needs_type = |role| role == Role::RawImu || options.imu_rate_hz.is_none();
    [
        options.imu.is_none() && has(&needs_type),
        has(&|role| role == Role::CorrectedByGeneration)
            || (options.expand_flags && !chunk.messages.is_empty()),
    ]
}
