//! What an ISA100C measures of the car's motion.
//!
//! Noise, clock drift, jitter and temperature are those of a real one in a parked car.

use std::array::from_fn;

use libm::{fmod, sin, sincos};

use crate::noise::Noise;
use crate::vehicle::{Pose, TICK_S, Vector, dot};

pub const ISA100C: u8 = 26;
const RAD_PER_COUNT: f64 = 1e-9;
const MPS_PER_COUNT: f64 = 2e-8;
const GYRO_NOISE_COUNTS: Vector = [680.0, 900.0, 220.0];
const ACCEL_NOISE_COUNTS: Vector = [4600.0, 4000.0, 5100.0];
const EARTH_RATE_RADPS: f64 = 7.292_115e-5;

/// One sample, on the body's axes.
#[derive(Default)]
pub struct Sample {
    pub gyro_counts: [i32; 3],
    pub accel_counts: [i32; 3],
    pub corrected_delta_theta: Vector,
    pub corrected_delta_v: Vector,
    /// How long after the receiver's tick the sample is stamped.
    pub delay_us: u32,
    pub status: u32,
}

pub struct Imu {
    gyro_bias_radps: Vector,
    accel_bias_mps2: Vector,
    noise: Noise,
}

impl Imu {
    pub fn new(mut noise: Noise) -> Self {
        Self {
            gyro_bias_radps: from_fn(|_| noise.normal(2.4e-7)),
            accel_bias_mps2: from_fn(|_| noise.normal(1e-3)),
            noise,
        }
    }

    /// The increments from one pose to the next, which is `elapsed_s` into the drive.
    pub fn measure(&mut self, before: &Pose, after: &Pose, elapsed_s: f64) -> Sample {
        let to_body = |local: Vector| -> Vector {
            from_fn(|i| (dot(before.axes[i], local) + dot(after.axes[i], local)) / 2.0)
        };
        let turn = |from: usize, to: usize| {
            (dot(before.axes[to], after.axes[from]) - dot(before.axes[from], after.axes[to])) / 2.0
        };
        let delta_theta = [turn(1, 2), turn(2, 0), turn(0, 1)];
        let delta_v = to_body(from_fn(|i| after.velocity[i] - before.velocity[i]));
        let corrected_delta_theta: Vector =
            from_fn(|i| delta_theta[i] + self.noise.normal(GYRO_NOISE_COUNTS[i] * RAD_PER_COUNT));
        let corrected_delta_v: Vector =
            from_fn(|i| delta_v[i] + self.noise.normal(ACCEL_NOISE_COUNTS[i] * MPS_PER_COUNT));

        let [frame_rate, frame_force] = earth_terms(after).map(to_body);
        Sample {
            gyro_counts: from_fn(|i| {
                let offset = (frame_rate[i] + self.gyro_bias_radps[i]) * TICK_S;
                ((corrected_delta_theta[i] + offset) / RAD_PER_COUNT).round() as i32
            }),
            accel_counts: from_fn(|i| {
                let offset = (frame_force[i] + self.accel_bias_mps2[i]) * TICK_S;
                ((corrected_delta_v[i] + offset) / MPS_PER_COUNT).round() as i32
            }),
            corrected_delta_theta,
            corrected_delta_v,
            delay_us: self.delay_us(elapsed_s),
            // No fault bit in the lower half; the temperature, in 1/256 °C, in the upper.
            status: ((256.0 * (48.0 + 2.0 * sin(elapsed_s / 4000.0))) as u32) << 16,
        }
    }

    /// The IMU's clock is 18 ppm off. Here it drifts back and forth, so that it never gains a sample.
    fn delay_us(&mut self, elapsed_s: f64) -> u32 {
        let drift = 2000.0 - (fmod(elapsed_s * 18.3, 4000.0) - 2000.0).abs();
        (371.0 + drift + self.noise.normal(0.065)) as u32
    }
}

/// What gyros and accelerometers sense on top of the motion over ground, as local vectors: the
/// turning of the local frame, and the reaction to gravity with the Coriolis term.
fn earth_terms(pose: &Pose) -> [Vector; 2] {
    let (sin_latitude, cos_latitude) = sincos(pose.latitude);
    let [east, north, up] = pose.velocity;
    let frame_rate = |earth_rate: f64| {
        let about_pole = earth_rate + east / pose.radii[0];
        [-north / pose.radii[1], about_pole * cos_latitude, about_pole * sin_latitude]
    };
    let sin_squared = sin_latitude * sin_latitude;
    let gravity = 9.780_325_3
        * (1.0 + 5.279_04e-3 * sin_squared + 2.327e-5 * sin_squared * sin_squared)
        - 3.086e-6 * pose.ellipsoid_height;
    let [x, y, z] = frame_rate(2.0 * EARTH_RATE_RADPS);
    let force = [y * up - z * north, z * east - x * up, x * north - y * east + gravity];
    [frame_rate(EARTH_RATE_RADPS), force]
}
