//! A pose in the plane that is tangent at the origin.

use std::f64::consts::FRAC_1_SQRT_2;

use glam::{DMat3, DQuat, DVec2, DVec3};
use novatab_simd::with_widest_vectors;

use super::lanes::{LANES, Lanes};
use crate::rotation::{halves, of_halves, sincos_deg};
use crate::wgs84::{self, ECCENTRICITY_SQUARED, RADIUS_M};

/// A place on the Earth, and its level frame.
#[derive(Clone, Copy)]
pub(super) struct Site {
    ecef: DVec3,
    /// From east, north and up.
    pub(super) to_ecef: DQuat,
    /// The metres in a degree of longitude and of latitude.
    degree: DVec2,
}

/// The Earth-centred coordinates of a latitude, longitude and height.
pub fn ecef(place: [f64; 3]) -> [f64; 3] {
    Site::new(place).ecef.into()
}

impl Site {
    pub(super) fn new([latitude, longitude, height]: [f64; 3]) -> Self {
        Self::of_halves(sincos_deg(latitude / 2.0), sincos_deg(longitude / 2.0), height)
    }

    /// The half angles give the rotation, and the whole ones follow without another sine.
    #[inline(always)]
    fn of_halves(north: (f64, f64), east: (f64, f64), height: f64) -> Self {
        let ((sin, cos), (sin_east, cos_east)) = (whole(north), whole(east));
        let squeeze = 1.0 / (1.0 - ECCENTRICITY_SQUARED * sin * sin);
        let radius = RADIUS_M * squeeze.sqrt();
        let (from_axis, polar) = ((radius + height) * cos, radius * (1.0 - ECCENTRICITY_SQUARED));
        // Rz(90° + longitude) · Rx(90° − latitude).
        let (z, w) = ((east.1 + east.0) * FRAC_1_SQRT_2, (east.1 - east.0) * FRAC_1_SQRT_2);
        let (x, v) = ((north.1 - north.0) * FRAC_1_SQRT_2, (north.1 + north.0) * FRAC_1_SQRT_2);
        Self {
            ecef: DVec3::new(from_axis * cos_east, from_axis * sin_east, (polar + height) * sin),
            to_ecef: DQuat::from_xyzw(w * x, z * x, z * v, w * v),
            degree: DVec2::new(from_axis, polar * squeeze + height) * 1f64.to_radians(),
        }
    }
}

#[inline(always)]
fn whole((sin, cos): (f64, f64)) -> (f64, f64) {
    (2.0 * sin * cos, (cos - sin) * (cos + sin))
}

/// The numbers of a pose. What is not known is NaN.
#[derive(Clone, Copy)]
pub(super) struct Pose {
    /// Latitude, longitude and ellipsoidal height.
    pub(super) place: DVec3,
    /// North, east and up, in the level frame.
    pub(super) velocity: DVec3,
    /// Roll, pitch and azimuth.
    pub(super) angles: DVec3,
    /// East, north and up in the plane. Without a height, it is taken at that of the origin.
    pub(super) local: DVec3,
    /// From the body to the plane.
    pub(super) rotation: DQuat,
}

impl Pose {
    pub(super) const UNKNOWN: Self = Self {
        place: DVec3::NAN,
        velocity: DVec3::NAN,
        angles: DVec3::NAN,
        local: DVec3::NAN,
        rotation: DQuat::NAN,
    };

    /// In the order of the table.
    #[inline(always)]
    pub(super) fn numbers(&self) -> [f64; 16] {
        let Self { place: p, velocity: v, angles: a, local: l, rotation: r } = self;
        [p.x, p.y, p.z, v.x, v.y, v.z, a.x, a.y, a.z, l.x, l.y, l.z, r.x, r.y, r.z, r.w]
    }

    #[inline(always)]
    pub(super) fn of_numbers(number: impl Fn(usize) -> f64) -> Self {
        let vector = |at: usize| DVec3::new(number(at), number(at + 1), number(at + 2));
        let rotation = DQuat::from_vec4(vector(12).extend(number(15)));
        Self {
            place: vector(0),
            velocity: vector(3),
            angles: vector(6),
            local: vector(9),
            rotation,
        }
    }
}

/// A logged pose, with what it takes to leave it or to reach it.
#[derive(Clone, Copy)]
pub(super) struct Knot {
    pub(super) pose: Pose,
    /// From the body to the level frame.
    pub(super) level: DQuat,
    /// From the level frame to the plane.
    pub(super) tilt: DQuat,
    /// The degrees of latitude and of longitude in a metre.
    pub(super) per_metre: DVec2,
    /// The velocity in the plane.
    pub(super) motion: DVec3,
    /// The sine and cosine of roll, and the tangent and secant of pitch.
    pub(super) bank: (f64, f64),
    pub(super) slope: (f64, f64),
}

/// Knots side by side. The first numbers of each are those of its pose.
pub(super) type KnotLanes = Lanes<33>;

impl Knot {
    #[inline(always)]
    pub(super) fn of(knots: &KnotLanes, lane: usize) -> Self {
        let pair = |at: usize| (knots.number(at, lane), knots.number(at + 1, lane));
        Self {
            pose: Pose::of_numbers(
                #[inline(always)]
                |at| knots.number(at, lane),
            ),
            level: knots.quaternion(16, lane),
            tilt: knots.quaternion(20, lane),
            per_metre: pair(24).into(),
            motion: knots.vector(26, lane),
            bank: pair(29),
            slope: pair(31),
        }
    }

    #[inline(always)]
    fn put(&self, knots: &mut KnotLanes, lane: usize) {
        knots.set(0, lane, self.pose.numbers());
        knots.set(16, lane, self.level.to_array());
        knots.set(20, lane, self.tilt.to_array());
        knots.set(24, lane, self.per_metre.to_array());
        knots.set(26, lane, self.motion.to_array());
        knots.set(29, lane, [self.bank.0, self.bank.1, self.slope.0, self.slope.1]);
    }
}

/// The plane that is tangent at the origin.
#[derive(Clone, Copy)]
pub(super) struct Plane {
    origin: Site,
    height: f64,
    from_ecef: DMat3,
}

impl Plane {
    pub(super) fn new(origin: [f64; 3]) -> Self {
        let site = Site::new(origin);
        Self {
            origin: site,
            height: origin[2],
            from_ecef: DMat3::from_quat(site.to_ecef).transpose(),
        }
    }

    /// Makes whole knots of those that have their place, velocity and angles.
    pub(super) fn complete(&self, knots: &mut KnotLanes) {
        with_widest_vectors(
            #[inline(always)]
            move || {
                // A copy cannot be one of the knots, which the compiler needs to know.
                let plane = *self;
                for lane in 0..LANES {
                    let Pose { place, velocity, angles, .. } = Knot::of(knots, lane).pose;
                    plane.knot(place, velocity, angles).put(knots, lane);
                }
            },
        );
    }

    #[inline(always)]
    fn knot(&self, place: DVec3, velocity: DVec3, angles: DVec3) -> Knot {
        let height = if place.z.is_nan() { self.height } else { place.z };
        let site = Site::of_halves(sincos_deg(place.x / 2.0), sincos_deg(place.y / 2.0), height);
        let [x, y, z] = halves(angles.into());
        let (x, y, z) = (sincos_deg(x), sincos_deg(y), sincos_deg(z));
        let (tilt, level) = (self.origin.to_ecef.conjugate() * site.to_ecef, of_halves([x, y, z]));
        // Adding 0 leaves no negative zero at the origin.
        let local = self.from_ecef * (site.ecef - self.origin.ecef) + 0.0;
        let (dive, secant) = (whole(y).0, 1.0 / whole(y).1);
        Knot {
            pose: Pose { place, velocity, angles, local, rotation: tilt * level },
            level,
            tilt,
            per_metre: DVec2::new(1.0 / site.degree.y, 1.0 / site.degree.x),
            motion: tilt * DVec3::new(velocity.y, velocity.x, velocity.z),
            bank: whole(x),
            slope: (-dive * secant, secant),
        }
    }

    /// The latitude, longitude and height of a point of the plane.
    pub(super) fn place(&self, local: DVec3) -> DVec3 {
        wgs84::geodetic((self.origin.ecef + self.origin.to_ecef * local).into()).into()
    }

    /// A pose moved along the body's axes. Without an attitude or a height it has no place then.
    pub(super) fn shifted(&self, pose: &Pose, arm: DVec3) -> Pose {
        let local =
            pose.local + if pose.place.z.is_nan() { DVec3::NAN } else { pose.rotation * arm };
        Pose { local, place: self.place(local), ..*pose }
    }
}
