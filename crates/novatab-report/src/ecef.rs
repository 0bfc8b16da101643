//! Earth-centred coordinates on the WGS 84 ellipsoid. `libm` gives the same digits on any machine.

use libm::{atan2, hypot, sincos, sqrt};

const MAJOR_AXIS: f64 = 6_378_137.0;
const FLATTENING: f64 = 1.0 / 298.257_223_563;
const MINOR_AXIS: f64 = MAJOR_AXIS * (1.0 - FLATTENING);
const ECCENTRICITY_SQUARED: f64 = FLATTENING * (2.0 - FLATTENING);

/// Latitude and longitude in degrees, and ellipsoidal height, by Bowring's formula.
pub(crate) fn geodetic([x, y, z]: [f64; 3]) -> [f64; 3] {
    let from_axis = hypot(x, y);
    let (sin, cos) = sincos(atan2(z * MAJOR_AXIS, from_axis * MINOR_AXIS));
    let latitude = atan2(
        z + ECCENTRICITY_SQUARED / (1.0 - ECCENTRICITY_SQUARED) * MINOR_AXIS * sin * sin * sin,
        from_axis - ECCENTRICITY_SQUARED * MAJOR_AXIS * cos * cos * cos,
    );
    let (sin, cos) = sincos(latitude);
    let height =
        from_axis * cos + z * sin - MAJOR_AXIS * sqrt(1.0 - ECCENTRICITY_SQUARED * sin * sin);
    [latitude.to_degrees(), atan2(y, x).to_degrees(), height]
}

/// The part of a velocity that is level at `position`.
pub(crate) fn horizontal_speed(position: [f64; 3], [x, y, z]: [f64; 3]) -> f64 {
    let [latitude, longitude, _] = geodetic(position);
    let (sin_latitude, cos_latitude) = sincos(latitude.to_radians());
    let (sin, cos) = sincos(longitude.to_radians());
    hypot(cos * y - sin * x, cos_latitude * z - sin_latitude * (cos * x + sin * y))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The closed form of the other direction.
    fn ecef(latitude: f64, longitude: f64, height: f64) -> [f64; 3] {
        let (latitude, longitude) = (latitude.to_radians(), longitude.to_radians());
        let radius = 6_378_137.0 / (1.0 - 6.694_379_990_14e-3 * latitude.sin().powi(2)).sqrt();
        let from_axis = (radius + height) * latitude.cos();
        let z = (radius * (1.0 - 6.694_379_990_14e-3) + height) * latitude.sin();
        [from_axis * longitude.cos(), from_axis * longitude.sin(), z]
    }

    #[test]
    fn it_inverts_the_closed_form() {
        for place in [[51.1, -114.0, 1050.0], [-33.9, 151.2, -20.0], [89.9, 10.0, 9000.0]] {
            let found = geodetic(ecef(place[0], place[1], place[2]));
            assert!((found[0] - place[0]).abs() < 1e-9 && (found[1] - place[1]).abs() < 1e-9);
            assert!((found[2] - place[2]).abs() < 1e-4);
        }
    }

    #[test]
    fn climbing_adds_no_horizontal_speed() {
        // On the equator, 1e-5 degrees of longitude are 1.1132 m.
        for (latitude, east, speed) in [(51.0, 0.0, 0.0), (0.0, 1e-5, 1.1132)] {
            let (from, to) = (ecef(latitude, 30.0, 0.0), ecef(latitude, 30.0 + east, 5.0));
            let velocity = [0, 1, 2].map(|axis| to[axis] - from[axis]);
            assert!((horizontal_speed(from, velocity) - speed).abs() < 1e-4);
        }
    }
}
