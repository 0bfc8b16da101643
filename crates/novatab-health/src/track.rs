//! The distance travelled and the bounding box.

use std::ops::Range;

use arrow_array::types::{Float32Type, Float64Type, Int32Type};
use novatab_tables::time::SECOND;

use crate::clock::{self, NO_TIME, Span};
use crate::columns::{Rows, runs};
use crate::info;
use crate::solution::NO_POSITION;

/// The messages with the vehicle's position, the smoothest first.
pub(crate) const TABLES: [&str; 18] = [
    "INSPVAX",
    "INSPVA",
    "INSPVAS",
    "INSPOSX",
    "INSPOS",
    "INSPOSS",
    "IMURATEPVA",
    "IMURATEPVAS",
    "BESTPOS",
    "BESTXYZ",
    "BESTGNSSPOS",
    "BESTGPSPOS",
    "PPPPOS",
    "RTKPOS",
    "RTKXYZ",
    "PSRPOS",
    "PSRXYZ",
    "GPGGA",
];
pub(crate) const COLUMNS: [&str; 9] = [
    "latitude_deg",
    "longitude_deg",
    "latitude_std_m",
    "ecef_x_m",
    "ecef_y_m",
    "ecef_z_m",
    "ecef_x_std_m",
    "solution_status",
    "fix_quality",
];

/// WGS 84's equatorial radius, and the square of its eccentricity.
const RADIUS_M: f64 = 6_378_137.0;
const ECCENTRICITY_2: f64 = 6.694_379_990_14e-3;

/// A position is somewhere else once it is this many standard deviations away, within these limits.
const DEVIATIONS: f64 = 6.0;
const LEAST_MOVE_M: f64 = 3.0;
const MOST_MOVE_M: f64 = 50.0;
/// The deviation taken for GPGGA, which gives none and is not smoothed by an INS.
const SENTENCE_DEVIATION_M: f32 = 1.5;
/// Anything slower is the drift of a parked vehicle's position.
const LEAST_SPEED_MPS: f64 = 0.2;
/// What happened in a longer hole is not guessed at.
const LONGEST_HOLE: i64 = 600 * SECOND;
/// A longer step back is the start of another drive.
const LATEST_ROW: i64 = 10 * SECOND;

/// The least and greatest of some numbers.
#[derive(Clone, Copy)]
struct Extent(f64, f64);

impl Default for Extent {
    fn default() -> Self {
        Self(f64::INFINITY, f64::NEG_INFINITY)
    }
}

impl Extent {
    #[inline]
    fn widen(&mut self, other: Self) {
        self.0 = if other.0 < self.0 { other.0 } else { self.0 };
        self.1 = if other.1 > self.1 { other.1 } else { self.1 };
    }
}

/// The hemispheres are kept apart, so that a box can span 180°.
#[derive(Clone, Copy, Default)]
struct Bounds {
    latitudes: Extent,
    western: Extent,
    eastern: Extent,
}

impl Bounds {
    #[inline]
    fn include(&mut self, latitude: f64, longitude: f64) {
        self.latitudes.widen(Extent(latitude, latitude));
        if longitude < 0.0 {
            self.western.widen(Extent(longitude, longitude));
        } else {
            self.eastern.widen(Extent(longitude, longitude));
        }
    }

    /// The western and eastern edge of the narrower box.
    fn longitudes(self) -> Extent {
        let (mut plain, across) = (self.western, Extent(self.eastern.0, self.western.1));
        plain.widen(self.eastern);
        let width_across = across.1 + 360.0 - across.0;
        if width_across.is_finite() && width_across < plain.1 - plain.0 { across } else { plain }
    }
}

#[derive(Clone, Copy)]
struct Point {
    time: i64,
    latitude_deg: f64,
    longitude_deg: f64,
    deviation_m: f32,
}

impl Point {
    /// By Bowring's formula, which is good to a millimetre at any height that a vehicle reaches.
    fn from_ecef(time: i64, [x, y, z]: [f64; 3], deviation_m: f32) -> Self {
        let (from_axis, flattened) = (libm::hypot(x, y), (1.0 - ECCENTRICITY_2).sqrt());
        let (sine, cosine) = libm::sincos(libm::atan2(z, from_axis * flattened));
        let shift = ECCENTRICITY_2 * RADIUS_M;
        let latitude = libm::atan2(
            z + shift / flattened * sine * sine * sine,
            from_axis - shift * cosine * cosine * cosine,
        );
        let longitude_deg = libm::atan2(y, x).to_degrees();
        Self { time, latitude_deg: latitude.to_degrees(), longitude_deg, deviation_m }
    }

    /// On the plane that touches the ellipsoid between the two.
    fn distance_m(self, other: Self) -> f64 {
        let middle = (self.latitude_deg + other.latitude_deg).to_radians() / 2.0;
        let (sine, cosine) = libm::sincos(middle);
        let squeeze = 1.0 - ECCENTRICITY_2 * sine * sine;
        let radius = RADIUS_M / squeeze.sqrt();
        let turn = (other.longitude_deg - self.longitude_deg).abs();
        let east = turn.min(360.0 - turn).to_radians() * radius * cosine;
        let north = (other.latitude_deg - self.latitude_deg).to_radians()
            * (radius * (1.0 - ECCENTRICITY_2) / squeeze);
        (east * east + north * north).sqrt()
    }
}

/// Lets the first row of each second through, and every row that has no time.
#[derive(Default)]
struct EachSecond {
    start: i64,
}

impl EachSecond {
    #[inline]
    fn takes(&mut self, time: i64) -> bool {
        let is_new = (time - self.start) as u64 >= SECOND as u64 || time == NO_TIME;
        if is_new {
            self.start = time - time % SECOND;
        }
        is_new
    }
}

/// The solved positions of one message in one chunk.
#[derive(Default)]
pub(crate) struct TrackPart {
    bounds: Bounds,
    points: Vec<Point>,
}

impl TrackPart {
    pub(crate) fn of(rows: &Rows<'_>) -> Option<Self> {
        if !TABLES.contains(&rows.name()) {
            return None;
        }
        let doubles = |name| rows.values::<Float64Type>(name);
        let deviations =
            ["latitude_std_m", "ecef_x_std_m"].map(|name| rows.values::<Float32Type>(name));
        let usual = if rows.name() == "GPGGA" { SENTENCE_DEVIATION_M } else { 0.0 };
        let deviation = |row: usize| deviations[0].or(deviations[1]).map_or(usual, |all| all[row]);
        let (mut bounds, mut points) = (Bounds::default(), Vec::new());
        let mut each_second = EachSecond::default();
        if let Some((latitudes, longitudes)) = doubles("latitude_deg").zip(doubles("longitude_deg"))
        {
            for row in solved(rows).into_iter().flatten() {
                let (time, latitude_deg, longitude_deg) =
                    (rows.times[row], latitudes[row], longitudes[row]);
                let (north, east) = (latitude_deg.abs(), longitude_deg.abs());
                if north <= 90.0 && east <= 180.0 && north + east > 0.0 {
                    bounds.include(latitude_deg, longitude_deg);
                    if each_second.takes(time) {
                        let deviation_m = deviation(row);
                        points.push(Point { time, latitude_deg, longitude_deg, deviation_m });
                    }
                }
            }
        } else {
            let axes = [doubles("ecef_x_m")?, doubles("ecef_y_m")?, doubles("ecef_z_m")?];
            for row in solved(rows).into_iter().flatten() {
                let (time, ecef) = (rows.times[row], axes.map(|axis| axis[row]));
                let squares: f64 = ecef.iter().map(|metres| metres * metres).sum();
                let is_near_the_earth = (0.9..4.0).contains(&(squares / (RADIUS_M * RADIUS_M)));
                if is_near_the_earth && each_second.takes(time) {
                    points.push(Point::from_ecef(time, ecef, deviation(row)));
                }
            }
        }
        Some(Self { bounds, points })
    }
}

/// The stretches of rows that no status column calls unsolved.
fn solved(rows: &Rows<'_>) -> Vec<Range<usize>> {
    let mut unsolved = Vec::new();
    let mut leave_out = |column, is_unsolved: fn(&str) -> bool| {
        let runs = rows.label_runs(column).into_iter();
        unsolved.extend(runs.filter(|run| is_unsolved(run.1)).map(|run| run.0));
    };
    leave_out("position_type", |label| label == NO_POSITION);
    leave_out("solution_status", |label| label != "SOL_COMPUTED");
    leave_out("ins_status", |label| matches!(label, "INS_INACTIVE" | "WAITING_INITIALPOS"));
    let qualities = rows.numbers::<Int32Type>("fix_quality").map(runs).unwrap_or_default();
    unsolved.extend(qualities.into_iter().filter(|run| run.1 == 0).map(|run| run.0));
    unsolved.sort_by_key(|range| range.start);
    unsolved.push(rows.len()..rows.len());
    let mut start = 0;
    let before = |range: Range<usize>| {
        let before = start..range.start;
        start = start.max(range.end);
        before
    };
    unsolved.into_iter().map(before).filter(|range| !range.is_empty()).collect()
}

/// The track of one message so far.
#[derive(Default)]
pub(crate) struct Track {
    bounds: Bounds,
    each_second: EachSecond,
    pub(crate) span: Span,
    distance_m: f64,
    /// The last point that the distance reaches, and the last point of all.
    ends: Option<(Point, Point)>,
    /// Whether the vehicle drove to the first of these, rather than drifted there.
    is_moving: bool,
}

impl Track {
    pub(crate) fn add(&mut self, part: TrackPart) {
        self.bounds.latitudes.widen(part.bounds.latitudes);
        self.bounds.western.widen(part.bounds.western);
        self.bounds.eastern.widen(part.bounds.eastern);
        for point in part.points {
            if self.each_second.takes(point.time) {
                self.bounds.include(point.latitude_deg, point.longitude_deg);
                self.span.include(point.time);
                self.go_to(point);
            }
        }
    }

    fn go_to(&mut self, point: Point) {
        let (mut anchor, last) = self.ends.unwrap_or((point, point));
        match point.time - last.time {
            0..=LONGEST_HOLE => {}
            // A row that comes late would count its way back, and then forward again.
            step if (-LATEST_ROW..0).contains(&step) => return,
            _ => {
                self.stop();
                anchor = point;
            }
        }
        let deviation_m = f64::from(anchor.deviation_m.max(point.deviation_m).max(0.0));
        let least_m = (DEVIATIONS * deviation_m).clamp(LEAST_MOVE_M, MOST_MOVE_M);
        let away_m = anchor.distance_m(point);
        if away_m > least_m {
            (self.distance_m, self.is_moving, anchor) = (self.distance_m + away_m, true, point);
        } else if clock::seconds(point.time - anchor.time) * LEAST_SPEED_MPS > least_m {
            self.stop();
            anchor = point;
        }
        self.ends = Some((anchor, point));
    }

    /// Counts the last few metres of a move.
    fn stop(&mut self) {
        if let Some((anchor, last)) = self.ends.filter(|_| self.is_moving) {
            self.distance_m += anchor.distance_m(last);
        }
        self.is_moving = false;
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.ends.is_none()
    }

    pub(crate) fn finish(mut self, table: String) -> info::Track {
        self.stop();
        let (Extent(south_deg, north_deg), Extent(west_deg, east_deg)) =
            (self.bounds.latitudes, self.bounds.longitudes());
        let distance_m = (self.distance_m * 10.0).round() / 10.0;
        info::Track { table, distance_m, south_deg, north_deg, west_deg, east_deg }
    }
}
