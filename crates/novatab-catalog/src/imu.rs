//! IMU models: what one count is worth.

use std::sync::Arc;

use serde::Deserialize;

use crate::FlagSet;
use crate::declaration::Factor;

/// The scale factors and rate of one IMU type.
#[derive(Clone, Debug)]
pub struct ImuModel {
    /// The type's number.
    pub id: u32,
    /// The type's label, without `IMU_`.
    pub name: String,
    /// Product names.
    pub aliases: Vec<String>,
    /// The angle of one gyro count, in one sample at `rate_hz`.
    pub rad_per_count: f64,
    /// The velocity change of one accelerometer count, in one sample at `rate_hz`.
    pub mps_per_count: f64,
    /// Samples per second.
    pub rate_hz: f64,
    /// Whether counts measure rates, which then do not depend on the sample rate.
    pub counts_are_rates: bool,
    /// The meaning of its status word.
    pub status: Option<Arc<FlagSet>>,
    /// Where the status word holds a temperature.
    pub temperature: Option<Temperature>,
}

/// A temperature in the signed upper half of the status word.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Temperature {
    offset_c: f64,
    c_per_count: f64,
}

impl Temperature {
    /// In degrees Celsius.
    #[inline]
    pub fn celsius(self, status: u32) -> f64 {
        self.offset_c + self.c_per_count * f64::from((status >> 16) as i16)
    }
}

impl ImuModel {
    /// What turns a per-count factor into a rate, for an IMU sampled at `rate_hz`.
    pub fn rate_multiplier(&self, rate_hz: f64) -> f64 {
        if self.counts_are_rates { self.rate_hz } else { rate_hz }
    }

    /// Whether a user means this type by `text`.
    pub(crate) fn is_called(&self, text: &str) -> bool {
        let wanted = bare_name(text);
        text.trim().parse() == Ok(self.id) || self.names().any(|name| bare_name(name) == wanted)
    }

    /// Its label and product names.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        std::iter::once(&self.name).chain(&self.aliases).map(String::as_str)
    }
}

/// A name without letter case, punctuation or a leading `IMU`.
fn bare_name(name: &str) -> String {
    let letters: String = name.chars().filter(|c| c.is_alphanumeric()).collect();
    let capitals = letters.to_ascii_uppercase();
    capitals.strip_prefix("IMU").unwrap_or(&capitals).to_owned()
}

impl Factor {
    /// Its value, if it is a finite number other than zero.
    pub(crate) fn value(&self) -> Option<f64> {
        let value = match self {
            Self::Number(number) => *number,
            Self::Expression(text) => text.split('*').try_fold(1.0, |product, quotient| {
                let mut terms = quotient.split('/').map(power);
                let dividend = product * terms.next()??;
                terms.try_fold(dividend, |value, divisor| Some(value / divisor?))
            })?,
        };
        value.is_normal().then_some(value)
    }
}

fn power(text: &str) -> Option<f64> {
    let (base, exponent) = text.split_once('^').unwrap_or((text, "1"));
    let base = match base.trim() {
        "pi" => std::f64::consts::PI,
        number => number.parse().ok()?,
    };
    let exponent: i8 = exponent.trim().parse().ok()?;
    // Unlike `powi`, repeated multiplication gives the same bits on every machine.
    let value: f64 = std::iter::repeat_n(base, exponent.unsigned_abs().into()).product();
    Some(if exponent < 0 { 1.0 / value } else { value })
}
