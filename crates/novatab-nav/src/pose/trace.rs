//! The pass that gives the poses. The calling thread only puts the epochs in order.

use std::collections::BTreeSet;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;
use novatab_engine::{Ordered, Outcome, POSE, Result, Run};
use novatab_tables::Finished;
use novatab_write::Jobs;

use super::doubts::Doubts;
use super::epoch::Vocabulary;
use super::geometry::Plane;
use super::knots::Segment;
use super::read::{AtMessage, Part, Reader};
use super::survey::{Course, Survey};
use super::table::{Setting, Signs};
use super::window::{Answer, SAME_TIME, Window};
use crate::clock::{self, Moment, SECOND, WEEK};
use crate::side;
use crate::timeline::Order;

/// The rows of one task, where the recording does not bound them.
const MOST_ROWS: usize = 1 << 14;
/// A grid has no rows in a longer gap: one wrong week would make billions.
const LONGEST_GAP_IN_A_GRID: i64 = 3600 * SECOND;

/// The times to give poses at.
#[derive(Clone)]
pub enum Times {
    /// Those of the solution.
    Own,
    /// So many a second, from the start of the GPS week on.
    Rate(f64),
    /// Those of a message's rows, later by some nanoseconds.
    Message(String, i64),
    /// These GPS times, which must not fall.
    List(Arc<[i64]>),
}

/// Which poses are wanted.
#[derive(Clone)]
pub struct Request {
    /// That of [`columns`](super::columns).
    pub schema: SchemaRef,
    /// When.
    pub times: Times,
    /// Latitude, longitude and height.
    pub origin: [f64; 3],
    /// The longest step, in nanoseconds, that poses are interpolated across.
    pub max_gap: i64,
    /// Forward, left and up.
    pub lever_arm: Option<[f64; 3]>,
    /// Whether the pass moves the progress on.
    pub shows_progress: bool,
}

/// What a pass found besides the poses.
pub struct Traced {
    /// Of the whole recording.
    pub survey: Survey,
    /// Whether rows of [`Times::Message`] lie so far in the file from the poses of their time that
    /// they got none. [`message_times`] as a list give them theirs.
    pub has_missed: bool,
    /// How many times lie outside the solution or in a gap.
    pub unanswered: u64,
    /// About the rows that were dropped or left out.
    pub warnings: Vec<String>,
    /// Why rows lack an attitude, if a status is not known. One of the warnings says so too.
    pub unknown_statuses: Option<String>,
    /// What the decoder found.
    pub outcome: Outcome,
}

/// Gets the rows in order, and then `None`.
type Emit<'a> = dyn FnMut(Option<RecordBatch>, &Jobs<'_, '_>) -> Result<()> + 'a;

/// Follows `course` through the recording, in bounded memory.
pub fn trace(run: &Run, course: &Course, request: &Request, emit: &mut Emit<'_>) -> Result<Traced> {
    let at = match &request.times {
        Times::Message(name, later_by) => Some(AtMessage::new(run, name, *later_by)?),
        _ => None,
    };
    let (reader, pass) = Reader::new(run, &course.message, at)?;
    let pass = if request.shows_progress { pass } else { side::unhurried(pass) };
    let setting = Arc::new(Setting {
        schema: request.schema.clone(),
        message: course.message.clone(),
        plane: Plane::new(request.origin),
        lever_arm: request.lever_arm.map(Into::into),
        vocabulary: Vocabulary::default(),
    });
    let mut tracer = Tracer {
        request,
        order: Order::new(&course.coverage),
        doubts: Doubts::default(),
        stretches: Vec::new(),
        open: Segment::default(),
        next: Next::default(),
        tasks: Tasks {
            setting: setting.clone(),
            window: Window::default(),
            running: Ordered::new(),
            most_running: run.session().threads(),
            signs: Signs::default(),
            beyond: Vec::new(),
            unanswered: 0,
            emit,
        },
    };
    let mut survey = Survey::default();
    let read = |chunk: Finished| reader.read(&chunk, &setting.vocabulary);
    let outcome = pass.decode(&read, |Part { end, pieces, times }, jobs| {
        survey.add(times);
        for (segment_end, piece) in pieces {
            tracer.add(piece);
            if end >= segment_end {
                tracer.close_segment(jobs)?;
            }
        }
        if end == pass.length() { tracer.finish(jobs) } else { Ok(()) }
    })?;

    let mut warnings = Vec::from_iter(tracer.order.warning(POSE, &course.message));
    if tracer.next.has_skipped {
        warnings.push(format!("{POSE}: --rate gives no rows in gaps of over an hour"));
    }
    let unknown_statuses = tracer.doubts.unknown_statuses(&setting.vocabulary);
    warnings.extend(unknown_statuses.iter().map(|why| format!("{POSE}: {why}")));
    warnings.extend(tracer.doubts.held_positions(&course.message));
    let unanswered = tracer.tasks.unanswered;
    let has_missed = matches!(request.times, Times::Message(..)) && tracer.has_missed();
    Ok(Traced { survey, has_missed, unanswered, warnings, unknown_statuses, outcome })
}

/// The GPS times of a message's rows, in file order.
pub fn message_times(run: &Run, name: &str, later_by: i64) -> Result<Vec<i64>> {
    let (at, mut times) = (AtMessage::new(run, name, later_by)?, Vec::new());
    let pass = side::narrowed(run, BTreeSet::from([name.into()]), |_, it| AtMessage::reads(it), 0);
    side::decode_until(
        pass,
        |chunk| chunk.batches,
        |batches| {
            let moments =
                batches.iter().flat_map(|batch| at.moments(batch, 0..batch.rows.num_rows()));
            times.extend(moments.map(|moment| moment.nanos));
            false
        },
    )?;
    Ok(times)
}

/// Where a list or a grid goes on.
#[derive(Default)]
struct Next {
    index: usize,
    /// The start of the grid's week, and the last epoch so far.
    grid: Option<(i64, i64)>,
    has_skipped: bool,
}

struct Tracer<'a, 'e> {
    request: &'a Request,
    order: Order,
    doubts: Doubts,
    /// The first and last time between each gap and the next.
    stretches: Vec<[i64; 2]>,
    open: Segment,
    next: Next,
    tasks: Tasks<'a, 'e>,
}

impl Tracer<'_, '_> {
    fn add(&mut self, mut piece: Segment) {
        piece.epochs.retain_mut(|epoch| {
            let time = epoch.moment.nanos;
            if !self.order.keeps(time) {
                return false;
            }
            match self.stretches.last_mut() {
                Some([_, last]) if time - *last - SAME_TIME <= self.request.max_gap => *last = time,
                _ => self.stretches.push([time, time]),
            }
            self.doubts.add(epoch);
            epoch.quality.stretch = self.stretches.len() as u32;
            true
        });
        self.open.append(piece);
    }

    /// Starts the tasks of the segment before the open one.
    fn close_segment(&mut self, jobs: &Jobs<'_, '_>) -> Result<()> {
        self.tasks.window.advance(std::mem::take(&mut self.open));
        let middle = self.tasks.window.middle();
        match (&self.request.times, middle.epochs.last()) {
            (Times::Message(..), _) if !middle.moments.is_empty() => self
                .tasks
                .start(jobs, |window, setting| window.rows_at(&window.middle().moments, setting)),
            (Times::Own, Some(_)) => self.tasks.start(jobs, Window::own_rows),
            (&Times::Rate(rate), Some(_)) => self.follow_grid(rate, jobs),
            (Times::List(_), Some(last)) => self.follow_list(last.moment.nanos + SAME_TIME, jobs),
            _ => Ok(()),
        }
    }

    fn follow_list(&mut self, until: i64, jobs: &Jobs<'_, '_>) -> Result<()> {
        let Times::List(times) = &self.request.times else { return Ok(()) };
        let (start, end) = (self.next.index, times.partition_point(|&time| time <= until));
        self.next.index = end;
        times[start..end].chunks(MOST_ROWS).try_for_each(|it| self.tasks.start_at(it.into(), jobs))
    }

    fn follow_grid(&mut self, rate: f64, jobs: &Jobs<'_, '_>) -> Result<()> {
        let (window, next, mut times) = (self.tasks.window.clone(), &mut self.next, Vec::new());
        let longest = LONGEST_GAP_IN_A_GRID.max(self.request.max_gap);
        for epoch in window.middle().epochs.iter().map(|epoch| epoch.moment.nanos) {
            let week = match next.grid {
                Some((week, last)) if epoch - last <= longest => week,
                earlier => {
                    next.has_skipped |= earlier.is_some();
                    next.index = (clock::seconds(epoch % WEEK - SAME_TIME) * rate).ceil() as usize;
                    epoch - epoch % WEEK
                }
            };
            next.grid = Some((week, epoch));
            while let time = week.saturating_add(clock::nanos(next.index as f64 / rate))
                && time <= epoch + SAME_TIME
            {
                times.push(time);
                next.index += 1;
                if times.len() == MOST_ROWS {
                    self.tasks.start_at(std::mem::take(&mut times), jobs)?;
                }
            }
        }
        if times.is_empty() { Ok(()) } else { self.tasks.start_at(times, jobs) }
    }

    fn finish(&mut self, jobs: &Jobs<'_, '_>) -> Result<()> {
        // Once for the open segment, and once more to bring that to the middle.
        self.close_segment(jobs)?;
        self.close_segment(jobs)?;
        self.follow_list(i64::MAX, jobs)?;
        self.tasks.wait_for_all_but(0, jobs)?;
        (self.tasks.emit)(None, jobs)
    }

    fn has_missed(&self) -> bool {
        self.tasks.beyond.iter().any(|&[first, last]| {
            let next = self.stretches.partition_point(|stretch| stretch[1] + SAME_TIME < first);
            self.stretches.get(next).is_some_and(|stretch| stretch[0] - SAME_TIME <= last)
        })
    }
}

/// The tasks that make rows, and where those go.
struct Tasks<'a, 'e> {
    setting: Arc<Setting>,
    window: Window,
    running: Ordered<Answer>,
    most_running: usize,
    signs: Signs,
    beyond: Vec<[i64; 2]>,
    unanswered: u64,
    emit: &'a mut Emit<'e>,
}

impl Tasks<'_, '_> {
    fn start(
        &mut self,
        jobs: &Jobs<'_, '_>,
        task: impl FnOnce(&Window, &Setting) -> Answer + Send + 'static,
    ) -> Result<()> {
        let (window, setting) = (self.window.clone(), self.setting.clone());
        self.running.spawn(jobs.workers(), move || task(&window, &setting));
        self.wait_for_all_but(self.most_running, jobs)
    }

    fn start_at(&mut self, times: Vec<i64>, jobs: &Jobs<'_, '_>) -> Result<()> {
        self.start(jobs, |window, setting| {
            window.rows_at(&Vec::from_iter(times.into_iter().map(Moment::at)), setting)
        })
    }

    fn wait_for_all_but(&mut self, running: usize, jobs: &Jobs<'_, '_>) -> Result<()> {
        while self.running.len() > running
            && let Some(Answer { rows, beyond }) = self.running.next()
        {
            self.beyond.extend(beyond);
            self.unanswered += rows["message"].null_count() as u64;
            (self.emit)(Some(self.signs.follow(rows)), jobs)?;
        }
        Ok(())
    }
}
