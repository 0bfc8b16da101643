//! The way from one pose to the next: a cubic with their velocities, and the shortest turn.

use glam::{DQuat, DVec3};
use libm::{acos, sin};
use novatab_simd::with_widest_vectors;

use super::geometry::{Knot, KnotLanes, Plane, Pose};
use super::lanes::{LANES, Lanes};
use crate::rotation::angles;

/// Nearer to a pole, the longitude of a straight drive is no smooth curve.
const HIGHEST_LATITUDE: f64 = 89.0;
/// A turn is slight if the cosine of its half lacks no more than this, which is half a degree, and
/// the pitch is no steeper. Cubics then follow it to 1e-8 degrees.
const SLIGHT: (f64, f64) = (1e-5, 30.0);

/// Where a way has the whole change of each number, and its slopes at both ends.
const CHANGE: usize = 0;
const LEAVING: usize = 16;
const ARRIVING: usize = 32;
/// Above 0 if the cubics do not give the pose.
const IS_HARD: usize = 48;

/// From each knot to the next, every number of a pose as a cubic in time. To convert each pose from
/// degrees to the plane, and from a quaternion to angles, would take longer than all else.
pub(super) struct Ways(Box<Lanes<49>>);

impl Ways {
    pub(super) fn new() -> Self {
        Self(Lanes::new())
    }

    /// Lays them between these knots, each of which is some `seconds` before the next.
    pub(super) fn lay(&mut self, knots: &KnotLanes, seconds: &[f64; LANES]) {
        #[inline(always)]
        fn lay_all(ways: &mut Lanes<49>, knots: &KnotLanes, seconds: &[f64; LANES]) {
            for (lane, &seconds) in seconds.iter().enumerate() {
                let (from, to) = (Knot::of(knots, lane), Knot::of(knots, lane + 1));
                let step = Step::new(&from, &to, seconds);
                let (first, last) = (from.pose.rotation, from.pose.rotation + step.change.rotation);
                ways.set(CHANGE, lane, step.change.numbers());
                ways.set(LEAVING, lane, step.slopes(&from, first * 2.0 + last).numbers());
                ways.set(ARRIVING, lane, step.slopes(&to, -(first + last * 2.0)).numbers());
                let is_polar = from.pose.place.x.abs() > HIGHEST_LATITUDE;
                ways.set(IS_HARD, lane, [if is_polar | is_wide(&from, &to) { 1.0 } else { 0.0 }]);
            }
        }
        with_widest_vectors(
            #[inline(always)]
            || lay_all(&mut self.0, knots, seconds),
        );
    }

    /// The numbers of the pose after this `share` of the time from the knot in `lane` to the next.
    #[inline(always)]
    pub(super) fn at(&self, knots: &KnotLanes, lane: usize, share: f64, plane: &Plane) -> Pose {
        let (ways, rest) = (&self.0, 1.0 - share);
        let weights =
            [share * share * (1.0 + 2.0 * rest), share * rest * rest, -share * share * rest];
        let pose = Pose::of_numbers(
            #[inline(always)]
            |at| {
                let part = |part: usize, weight: f64| ways.number(part + at, lane) * weight;
                let change = part(CHANGE, weights[0])
                    + part(LEAVING, weights[1])
                    + part(ARRIVING, weights[2]);
                knots.number(at, lane) + change
            },
        );
        let farthest =
            pose.place.y.abs().max(pose.angles.x.abs()).max((pose.angles.z - 180.0).abs());
        if farthest >= 180.0 || ways.number(IS_HARD, lane) > 0.0 {
            return mended(pose, knots, lane, share, plane);
        }
        pose
    }
}

/// What both ends of a way share.
struct Step {
    seconds: f64,
    change: Pose,
    /// The sum of both velocities, which tells what is not known of them.
    velocities: DVec3,
    /// The turn about the body's axes, in degrees.
    spin: DVec3,
    /// How much the great circle of the quaternions bends.
    bend: f64,
}

impl Step {
    #[inline(always)]
    fn new(from: &Knot, to: &Knot, seconds: f64) -> Self {
        let (first, last) = (&from.pose, &to.pose);
        let (cosine, relative) =
            (first.rotation.dot(last.rotation), from.level.conjugate() * to.level);
        let (moved, turned) = (last.place - first.place, last.angles - first.angles);
        let change = Pose {
            place: moved.with_y(shortest(moved.y)),
            velocity: last.velocity - first.velocity,
            angles: DVec3::new(shortest(turned.x), turned.y, shortest(turned.z)),
            local: last.local - first.local,
            rotation: last.rotation * 1f64.copysign(cosine) - first.rotation,
        };
        let bend = (1.0 - cosine.abs()) * (1.0 / 3.0);
        let spin = relative.xyz() * (2f64.to_degrees() * (1.0 + bend)).copysign(relative.w);
        Self { seconds, change, velocities: first.velocity + last.velocity, spin, bend }
    }

    /// How fast each number changes at one `end`, where the quaternions bend `towards` this side.
    #[inline(always)]
    fn slopes(&self, end: &Knot, towards: DQuat) -> Pose {
        let Self { change, spin, .. } = self;
        let step = end.pose.velocity * self.seconds;
        // Without an upward velocity it climbs evenly, and without any it goes straight.
        let (lacks_up, is_straight) = (self.velocities.z.is_nan(), self.velocities.x.is_nan());
        let even = (end.tilt.conjugate() * change.local).z;
        let local = either(
            lacks_up,
            end.tilt * DVec3::new(step.y, step.x, even),
            end.motion * self.seconds,
        );
        let place = (step.truncate() * end.per_metre).extend(if lacks_up { even } else { step.z });
        let ((sin, cos), (tangent, secant)) = (end.bank, end.slope);
        let (left, down) = (spin.y * sin + spin.z * cos, spin.y * cos - spin.z * sin);
        Pose {
            place: either(is_straight, change.place, place),
            velocity: change.velocity,
            angles: DVec3::new(spin.x - left * tangent, -down, -left * secant),
            local: either(is_straight, change.local, local),
            rotation: change.rotation + towards * self.bend,
        }
    }
}

#[inline(always)]
fn either(is_first: bool, first: DVec3, second: DVec3) -> DVec3 {
    let pick = |first: f64, second: f64| if is_first { first } else { second };
    DVec3::new(pick(first.x, second.x), pick(first.y, second.y), pick(first.z, second.z))
}

/// Whether there is a turn, and it is not [`SLIGHT`].
#[inline(always)]
fn is_wide(from: &Knot, to: &Knot) -> bool {
    let lack = 1.0 - from.pose.rotation.dot(to.pose.rotation).abs();
    let is_steep = (from.pose.angles.y.abs() > SLIGHT.1) | (to.pose.angles.y.abs() > SLIGHT.1);
    // An angle that is logged beyond a full turn is not followed the shortest way.
    let turned = (to.pose.angles - from.pose.angles).abs();
    (lack >= SLIGHT.0) | is_steep | (turned.x >= 540.0) | (turned.z >= 540.0)
}

#[inline(never)]
fn mended(mut pose: Pose, knots: &KnotLanes, lane: usize, share: f64, plane: &Plane) -> Pose {
    let (from, to) = (Knot::of(knots, lane), Knot::of(knots, lane + 1));
    pose.place.y = wrapped(pose.place.y, -180.0);
    if from.pose.place.x.abs() > HIGHEST_LATITUDE {
        pose.place = plane.place(pose.local).with_z(pose.place.z);
    }
    if is_wide(&from, &to) {
        pose.angles = angles(slerp(from.level, to.level, share)).into();
        pose.rotation = slerp(from.pose.rotation, to.pose.rotation, share);
    } else {
        (pose.angles.x, pose.angles.z) =
            (wrapped(pose.angles.x, -180.0), wrapped(pose.angles.z, 0.0));
    }
    pose
}

/// The same change of direction, the shorter way round.
#[inline(always)]
fn shortest(degrees: f64) -> f64 {
    degrees - if degrees.abs() > 180.0 { 360f64.copysign(degrees) } else { 0.0 }
}

/// The same direction, from `least` up to a full turn more.
fn wrapped(degrees: f64, least: f64) -> f64 {
    if degrees < least || degrees >= least + 360.0 {
        (degrees - least).rem_euclid(360.0) % 360.0 + least
    } else {
        degrees
    }
}

/// glam's own takes its sines from the platform, whose last digits differ between machines.
fn slerp(from: DQuat, to: DQuat, share: f64) -> DQuat {
    let (cosine, rest) = (from.dot(to), 1.0 - share);
    let lack = 1.0 - cosine.abs();
    let [first, last] = if lack >= SLIGHT.0 {
        let angle = acos(cosine.abs());
        let whole = sin(angle);
        [sin(rest * angle) / whole, sin(share * angle) / whole]
    } else {
        let weight = |part: f64| part * (1.0 + (1.0 - part * part) * lack * (1.0 / 3.0));
        [weight(rest), weight(share)]
    };
    (from * first + to * last.copysign(cosine)).normalize()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rotation::flu_to_enu;

    /// Turns about every axis, on both sides of the limits of a slight one.
    #[test]
    fn attitudes_follow_the_shortest_turn() {
        let (plane, mut knots, mut ways) =
            (Plane::new([51.0, 7.0, 0.0]), Lanes::new(), Ways::new());
        let starts =
            [[0.0, 0.0, 359.9], [179.9, 29.5, 0.1], [-60.0, -29.5, 100.0], [20.0, 85.0, 200.0]];
        let axes = [DVec3::X, DVec3::Y, DVec3::NEG_Z, DVec3::new(0.6, -0.48, 0.64)];
        for (start, axis) in starts.into_iter().flat_map(|start| axes.map(|axis| (start, axis))) {
            for degrees in [0.0, 0.01, 0.5, 0.52, 40.0] {
                let turned = |share: f64| {
                    flu_to_enu(start)
                        * DQuat::from_axis_angle(axis, share * f64::to_radians(degrees))
                };
                for (lane, attitude) in [start, angles(turned(1.0))].into_iter().enumerate() {
                    knots.set(0, lane, [51.0, 7.0, 0.0]);
                    knots.set(6, lane, attitude);
                }
                plane.complete(&mut knots);
                ways.lay(&knots, &[0.01; LANES]);
                for share in [0.1, 0.5, 0.8] {
                    let pose = ways.at(&knots, 0, share, &plane);
                    for found in [pose.rotation, flu_to_enu(pose.angles.into())] {
                        let apart = 2.0 * (found.conjugate() * turned(share)).xyz().length();
                        assert!(apart.to_degrees() < 1e-8, "{start:?} {axis} {degrees} {apart}");
                    }
                    assert!((0.0..360.0).contains(&pose.angles.z) && pose.angles.x.abs() <= 180.0);
                }
            }
        }
    }
}
