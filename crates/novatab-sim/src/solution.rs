//! The INS filter's view of the motion: the truth with small errors, and how sure it is.

use std::array::from_fn;

use crate::fields::Label;
use crate::noise::Noise;
use crate::vehicle::{Pose, TICK_S, TICKS_PER_SECOND, Vector};

const ALIGNING_S: f64 = 2.0;
/// From the start of an alignment to a good solution.
pub const CONVERGING_S: f64 = 3.0;
const COVARIANCE_TICKS: u64 = TICKS_PER_SECOND as u64 / 10;

/// Position (m, local), velocity (m/s, local) and attitude (degrees: pitch, roll, azimuth).
type States = [Vector; 3];

/// A grade of GNSS solution.
struct Fix {
    alone: Label,
    with_ins: Label,
    /// Deviations of position, velocity and attitude, relative to those of a fixed solution.
    scale: Vector,
}

const FIXED: Fix =
    Fix { alone: (50, "NARROW_INT"), with_ins: (56, "INS_RTKFIXED"), scale: [1.0; 3] };
const FLOAT: Fix =
    Fix { alone: (34, "NARROW_FLOAT"), with_ins: (55, "INS_RTKFLOAT"), scale: [9.0, 2.0, 1.2] };
const CODE: Fix =
    Fix { alone: (17, "PSRDIFF"), with_ins: (54, "INS_PSRDIFF"), scale: [25.0, 4.0, 1.5] };
const FIXED_DEVIATIONS: States =
    [[0.011, 0.013, 0.021], [0.003, 0.003, 0.004], [0.005, 0.005, 0.015]];

/// What the position logs report at one instant.
pub struct Solution {
    pub latitude_deg: f64,
    pub longitude_deg: f64,
    pub ellipsoid_height_m: f64,
    /// North, east, up.
    pub velocity_mps: Vector,
    /// Roll, pitch, azimuth.
    pub attitude_deg: Vector,
    pub deviations: States,
    pub ins_status: Label,
    pub ins_position_type: Label,
    pub best_position_type: Label,
    pub converged: bool,
}

pub struct Filter {
    fix: &'static Fix,
    fix_seconds_left: u32,
    /// Deviations right after the last update; they grow until the next.
    updated_deviations: States,
    deviations: States,
    /// Between the states xy, xz and yz.
    correlations: States,
    errors: States,
    /// Where the errors are drifting to.
    error_targets: States,
    pub satellites_used: u8,
    noise: Noise,
}

impl Filter {
    pub fn new(mut noise: Noise) -> Self {
        Self {
            fix: &FIXED,
            fix_seconds_left: 14,
            updated_deviations: FIXED_DEVIATIONS,
            deviations: FIXED_DEVIATIONS,
            correlations: from_fn(|_| from_fn(|_| noise.normal(0.1))),
            errors: States::default(),
            error_targets: States::default(),
            satellites_used: 18,
            noise,
        }
    }

    pub fn tick(&mut self, tick: u64) {
        const DRIFT_S: f64 = 3.0;
        if tick.is_multiple_of(TICKS_PER_SECOND.into()) {
            self.update();
        } else if tick.is_multiple_of(COVARIANCE_TICKS) {
            for deviation in self.deviations.as_flattened_mut() {
                *deviation *= 1.015 + self.noise.normal(0.002);
            }
        }
        for (error, target) in
            self.errors.iter_mut().flatten().zip(self.error_targets.as_flattened())
        {
            *error += (target - *error) * TICK_S / DRIFT_S;
        }
    }

    /// The GNSS update, once a second. Short spells of a poorer fix interrupt long fixed ones.
    fn update(&mut self) {
        if self.fix_seconds_left == 0 {
            let (fix, seconds) = if self.fix.alone != FIXED.alone {
                (&FIXED, self.noise.uniform(40.0, 240.0))
            } else {
                (
                    if self.noise.chance(0.75) { &FLOAT } else { &CODE },
                    self.noise.uniform(3.0, 12.0),
                )
            };
            (self.fix, self.fix_seconds_left) = (fix, seconds as u32);
        }
        self.fix_seconds_left -= 1;
        if self.noise.chance(0.1) {
            self.satellites_used = self.noise.uniform(15.0, 21.0) as u8;
        }
        for (state, fixed) in FIXED_DEVIATIONS.iter().enumerate() {
            for (axis, fixed) in fixed.iter().enumerate() {
                let wanted = fixed * self.fix.scale[state] * (1.0 + self.noise.normal(0.05));
                let deviation = &mut self.updated_deviations[state][axis];
                *deviation += 0.6 * (wanted - *deviation);
                self.error_targets[state][axis] = self.noise.normal(*deviation);
                let correlation = &mut self.correlations[state][axis];
                *correlation = (0.98 * *correlation + self.noise.normal(0.02)).clamp(-0.45, 0.45);
            }
        }
        self.deviations = self.updated_deviations;
    }

    /// The solution for a true pose, `aligning_for_s` after the last alignment began.
    pub fn solve(&self, pose: &Pose, aligning_for_s: f64) -> Solution {
        let [position, velocity, attitude] = self.errors;
        let aligning = aligning_for_s < ALIGNING_S;
        let converged = aligning_for_s >= CONVERGING_S;
        let (ins_status, attitude_doubt) = match (aligning, converged) {
            (true, _) => ((1, "INS_ALIGNING"), 200.0),
            (_, false) => ((7, "INS_ALIGNMENT_COMPLETE"), 20.0),
            (_, true) => ((3, "INS_SOLUTION_GOOD"), 1.0),
        };
        let mut deviations = self.deviations;
        deviations[2] = deviations[2].map(|deviation| deviation * attitude_doubt);
        let azimuth_deg = pose.azimuth.to_degrees() + attitude[2];
        Solution {
            latitude_deg: (pose.latitude + position[1] / pose.radii[1]).to_degrees(),
            longitude_deg: (pose.longitude + position[0] / pose.radii[0]).to_degrees(),
            ellipsoid_height_m: pose.ellipsoid_height + position[2],
            velocity_mps: [1, 0, 2].map(|axis| pose.velocity[axis] + velocity[axis]),
            attitude_deg: [
                pose.roll.to_degrees() + attitude[1],
                pose.pitch.to_degrees() + attitude[0],
                azimuth_deg.rem_euclid(360.0),
            ],
            deviations,
            ins_status,
            ins_position_type: if aligning { (0, "NONE") } else { self.fix.with_ins },
            best_position_type: if aligning { self.fix.alone } else { self.fix.with_ins },
            converged,
        }
    }

    /// The covariance matrices of position, attitude and velocity, row by row.
    pub fn covariances(&self, solution: &Solution) -> [[f64; 9]; 3] {
        [0, 2, 1].map(|state| {
            let deviations = solution.deviations[state];
            from_fn(|cell| {
                let (row, column) = (cell / 3, cell % 3);
                let correlation =
                    if row == column { 1.0 } else { self.correlations[state][row + column - 1] };
                correlation * (deviations[row] * deviations[column])
            })
        })
    }
}
