//! Whether the IMU types of a recording fit its data. Warnings and findings both rest on this.

use novatab_catalog::{Catalog, ImuModel, Role};
use novatab_health::ImuCheck;
use novatab_tables::{ImuOrigin, ImuTally, ImuUse, Tally, UNLISTED_IMU};

use crate::session::Session;

/// Standard gravity, in m/s².
const GRAVITY: f64 = 9.806_65;
/// A mean acceleration further than this share from gravity means a wrong type or rate. The
/// closest rates of one scale, 100 and 125 Hz, are 20% apart.
const FAR_FROM_GRAVITY: f64 = 0.12;
/// A type is suggested if it brings the mean acceleration this near to gravity.
const NEAR_GRAVITY: f64 = 0.05;

/// The types that were applied to raw rows or, with no such rows, those given or named.
pub(crate) fn checks(session: &Session, tally: &Tally) -> Vec<ImuCheck> {
    let (messages, given) = (session.catalog().messages(), &session.table_options.imu);
    let raw = tally.imus.iter().filter(|(used, _)| {
        let message = &messages[used.message];
        message.role == Some(Role::RawImu) && tally.rows.contains_key(&message.name)
    });
    let mut checks: Vec<_> = raw.map(|(used, found)| of_raw_rows(session, used, found)).collect();
    if checks.is_empty() {
        let name = |message: usize| Some(messages[message].name.as_str());
        let mentions = tally.mentions.iter();
        checks = match given {
            Some(given) => vec![of_type(session, Some(given.id), Some("--imu"))],
            None => mentions.map(|it| of_type(session, Some(it.imu), name(it.message))).collect(),
        };
        checks.dedup_by(|next, one| next.imu.imu_type == one.imu.imu_type);
    }
    if let Some((given, first)) = given.as_ref().zip(checks.first_mut()) {
        let other = tally.mentions.iter().find(|mention| mention.imu != given.id);
        first.overruled_type = other.map(|mention| imu_label(session.catalog(), mention.imu));
    }
    checks
}

fn of_type(session: &Session, imu: Option<u32>, found_in: Option<&str>) -> ImuCheck {
    let (catalog, mut check) = (session.catalog(), ImuCheck::default());
    let model = imu.and_then(|imu| catalog.imu(imu));
    let label = || imu.map(|imu| imu_label(catalog, imu));
    check.imu.imu_type = model.map(|model| model.name.clone()).or_else(label);
    check.imu.rate_hz =
        model.map(|model| session.table_options.imu_rate_hz.unwrap_or(model.rate_hz));
    check.imu.found_in = found_in.map(str::to_owned);
    check
}

pub(crate) fn of_raw_rows(session: &Session, used: &ImuUse, found: &ImuTally) -> ImuCheck {
    let catalog = session.catalog();
    let name = |message: usize| catalog.messages()[message].name.as_str();
    let found_in = match used.origin {
        ImuOrigin::Option => Some("--imu"),
        ImuOrigin::Row => Some(name(used.message)),
        ImuOrigin::Message(message) => Some(name(message)),
        ImuOrigin::Nowhere => None,
    };
    let mut check = of_type(session, used.imu, found_in);
    let off_gravity = |mean: f64| (mean / GRAVITY - 1.0).abs();
    let model = used.imu.and_then(|imu| catalog.imu(imu));
    let mean = model.and_then(|model| mean_acceleration(found, model, check.imu.rate_hz));
    check.imu.mean_acceleration_mps2 = mean;
    check.imu.gravity_ok = mean.map(|mean| off_gravity(mean) <= FAR_FROM_GRAVITY);
    check.imu.table = Some(name(used.message).to_owned());
    check.encrypted = found.encrypted;
    check.is_too_fast = found.short_steps >= 2 && 2 * found.short_steps > found.steps;
    let fits = |model: &ImuModel| {
        mean_acceleration(found, model, None).is_some_and(|mean| off_gravity(mean) < NEAR_GRAVITY)
    };
    let fitting = catalog.imus().iter().filter(|model| fits(model));
    check.fitting_types = fitting.map(|model| model.name.clone()).collect();
    check
}

/// The label of an IMU type, whether or not it has a model.
pub(crate) fn imu_label(catalog: &Catalog, imu: u32) -> String {
    match catalog.enumeration("imu_type") {
        _ if imu == UNLISTED_IMU => "with an unknown label".into(),
        Some(labels) => labels.label(imu).into_owned(),
        None => imu.to_string(),
    }
}

/// The mean length of the raw acceleration in m/s², if `model` were the IMU.
fn mean_acceleration(found: &ImuTally, model: &ImuModel, rate_hz: Option<f64>) -> Option<f64> {
    let multiplier = model.rate_multiplier(rate_hz.unwrap_or(model.rate_hz));
    Some(found.mean_accel_counts()? * model.mps_per_count * multiplier)
}
