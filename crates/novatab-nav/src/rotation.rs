//! Attitudes as rotations. The body's axes are forward, left and up, as in ROS.

pub use glam::{DMat3, DQuat, DVec3};
use libm::{asin, atan2};
use novatab_simd::nearest_whole;

/// The rotation from the body to east, north and up, of NovAtel's roll, pitch and azimuth in
/// degrees: Rz(90° − azimuth) · Ry(−pitch) · Rx(roll).
#[inline]
pub fn flu_to_enu(angles: [f64; 3]) -> DQuat {
    of_halves(halves(angles).map(sincos_deg))
}

/// Half of each of its three turns, in degrees.
#[inline(always)]
pub(crate) fn halves([roll, pitch, azimuth]: [f64; 3]) -> [f64; 3] {
    [roll / 2.0, -pitch / 2.0, (90.0 - azimuth) / 2.0]
}

/// [`flu_to_enu`], from the sines and cosines of its [`halves`].
#[inline(always)]
pub(crate) fn of_halves([x, y, z]: [(f64, f64); 3]) -> DQuat {
    let turned = DQuat::from_xyzw(-z.0 * y.0, z.1 * y.0, z.0 * y.1, z.1 * y.1);
    turned * x.1 + DQuat::from_xyzw(turned.w, turned.z, -turned.y, -turned.x) * x.0
}

/// The sine and cosine of an angle in degrees, to the last digit or so. It has no branch, so that a
/// loop over it takes vectors.
#[inline(always)]
pub(crate) fn sincos_deg(degrees: f64) -> (f64, f64) {
    /// Of the two series, by the power of the angle.
    const TERMS: [f64; 18] = {
        let (mut terms, mut power, mut factorial) = ([1.0; 18], 1, 1.0);
        while power < terms.len() {
            factorial *= power as f64;
            terms[power] = if power % 4 < 2 { 1.0 } else { -1.0 } / factorial;
            power += 1;
        }
        terms
    };
    // In degrees, whole quarters come off exactly.
    let (quarters, whole) = nearest_whole(degrees.abs() * (1.0 / 90.0));
    let rest = (degrees.abs() - 90.0 * whole).to_radians();
    let (square, mut odd, mut even) = (rest * rest, 0.0, 0.0);
    for half in (1..TERMS.len() / 2).rev() {
        (odd, even) = ((odd + TERMS[2 * half + 1]) * square, (even + TERMS[2 * half]) * square);
    }
    let (sin, cos) = (rest + rest * odd, 1.0 + even);
    let (sin, cos) = if quarters & 1 == 0 { (sin, cos) } else { (cos, -sin) };
    let (sin, cos) = if quarters & 2 == 0 { (sin, cos) } else { (-sin, -cos) };
    // No receiver logs such an angle, and its quarters are not exact.
    let known = if degrees.abs() < 1e12 { 0.0 } else { f64::NAN };
    (if degrees < 0.0 { -sin } else { sin } + known, cos + known)
}

/// The inverse of [`flu_to_enu`], with the azimuth from 0 up to 360.
#[inline]
pub fn angles(rotation: DQuat) -> [f64; 3] {
    let DMat3 { x_axis: forward, y_axis: left, z_axis: up } = DMat3::from_quat(rotation);
    let azimuth = atan2(forward.x, forward.y).to_degrees();
    [
        atan2(left.z, up.z).to_degrees(),
        asin(forward.z.clamp(-1.0, 1.0)).to_degrees(),
        if azimuth < 0.0 { (azimuth + 360.0) % 360.0 } else { azimuth },
    ]
}

/// The [`angles`] of a rotation from NovAtel's right, forward and up; NaN for four zeros.
pub(crate) fn angles_of_rfu(rotation: DQuat) -> [f64; 3] {
    let turned = rotation * DQuat::from_xyzw(0.0, 0.0, 1.0, 1.0);
    angles(turned / turned.length())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sines_and_cosines_are_those_of_libm() {
        for step in -100_000..100_000 {
            let degrees = f64::from(step) * 0.003_7;
            let (ours, theirs) = (sincos_deg(degrees), libm::sincos(degrees.to_radians()));
            // Most of that is the rounding of libm's argument.
            assert!((ours.0 - theirs.0).abs().max((ours.1 - theirs.1).abs()) < 1e-15, "{degrees}");
        }
        assert_eq!([0.0, 90.0, -180.0].map(sincos_deg), [(0.0, 1.0), (1.0, 0.0), (0.0, -1.0)]);
        assert!([f64::NAN, f64::INFINITY, 1e300].iter().all(|&it| sincos_deg(it).1.is_nan()));
    }
}
