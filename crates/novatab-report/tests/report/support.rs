//! Logs to make recordings of, and the data inside a page.

use novatab::{Input, Options};
use novatab_sim::frame::{self, Body, Header};
use serde_json::Value;

pub const WEEK: u16 = 2314;
/// The GPS seconds of 2024-05-15 12:00:00 UTC, which is 43,200 on the page's axis.
const NOON: f64 = 302_418.0;
pub const AXIS_NOON: f64 = 43_200.0;
pub const GOOD: u32 = 3;
pub const ALIGNING: u32 = 1;

/// An INSPVAS log.
#[derive(Clone, Copy)]
pub struct Pva {
    pub week: u16,
    /// From noon.
    pub seconds: f64,
    pub latitude: f64,
    pub height: f64,
    pub roll: f64,
    pub azimuth: f64,
    pub status: u32,
}

impl Pva {
    /// Level at 100 m, at 3 m/s north, 4 m/s east and 12 m/s up.
    pub fn at(seconds: f64) -> Self {
        let (latitude, height, roll, azimuth) = (51.0, 100.0, 0.0, 90.0);
        Self { week: WEEK, seconds, latitude, height, roll, azimuth, status: GOOD }
    }

    pub fn frame(self) -> Vec<u8> {
        let seconds = NOON + self.seconds;
        let values = [
            seconds,
            self.latitude,
            -114.0,
            self.height,
            3.0,
            4.0,
            12.0,
            self.roll,
            0.0,
            self.azimuth,
        ];
        let body = values.into_iter().fold(Body::new().u32(self.week.into()), Body::f64);
        let header = Header::at(self.week, (seconds * 1e3).round() as u32);
        frame::short_binary(508, &header, &body.u32(self.status))
    }
}

/// `rows` INSPVAS logs at 10 Hz, as `change` leaves them.
pub fn drive(rows: u32, change: impl Fn(u32, Pva) -> Option<Pva>) -> Vec<u8> {
    let logs = (0..rows).filter_map(|row| change(row, Pva::at(f64::from(row) / 10.0)));
    logs.flat_map(Pva::frame).collect()
}

/// An ASCII log, some seconds after noon.
pub fn ascii(name: &str, seconds: f64, body: &str) -> Vec<u8> {
    frame::ascii(name, &Header::at(WEEK, ((NOON + seconds) * 1e3).round() as u32), body)
}

/// The body of BESTPOS, with deviations of 1 m north, 2 m east and 3 m up.
pub fn position(status: &str, kind: &str, latitude: f64) -> String {
    format!(
        "{status},{kind},{latitude},-114.0,1000.0,-17.0,WGS84,1.0,2.0,3.0,\"\",0.000,0.000,11,9,9,9,0,06,00,03"
    )
}

pub struct Page {
    pub html: String,
    pub data: Value,
}

impl Page {
    pub fn of(bytes: Vec<u8>) -> Self {
        Self::with("drive.gps", bytes, &Options::default())
    }

    pub fn with(name: &str, bytes: Vec<u8>, options: &Options) -> Self {
        let html = novatab_report::report(Input::bytes(name, bytes), options).unwrap().html;
        let json = html.split_once("type=\"application/json\">").unwrap().1;
        let data = serde_json::from_str(json.split_once("</script>").unwrap().0).unwrap();
        Self { html, data }
    }

    /// The IDs of the figures, in order.
    pub fn figures(&self) -> Vec<&str> {
        self.html.split("<figure id=\"").skip(1).filter_map(|rest| rest.split('"').next()).collect()
    }

    pub fn plot(&self, id: &str) -> &Value {
        let plots = ["lines", "lanes"].map(|kind| self.data[kind].as_array().unwrap());
        plots.into_iter().flatten().find(|plot| plot["id"] == id).expect(id)
    }

    /// The least and the greatest value of each point of a line.
    pub fn line(&self, id: &str, name: &str) -> Vec<(f64, f64)> {
        let line = named(&self.plot(id)["lines"], name);
        let (low, high) = (numbers(&line["low"]), numbers(&line["high"]));
        low.iter()
            .enumerate()
            .map(|(index, &low)| (low, *high.get(index).unwrap_or(&low)))
            .collect()
    }

    /// The least and the greatest value of a whole line.
    pub fn range(&self, id: &str, name: &str) -> (f64, f64) {
        self.line(id, name).into_iter().reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap()
    }

    /// The spans of a lane, in seconds from noon.
    pub fn lane(&self, id: &str, name: &str) -> Vec<[f64; 2]> {
        spans(&named(&self.plot(id)["lanes"], name)["spans"])
    }
}

pub fn named<'a>(list: &'a Value, name: &str) -> &'a Value {
    list.as_array().unwrap().iter().find(|entry| entry["name"] == name).expect(name)
}

pub fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|value| value.as_f64().unwrap_or(f64::NAN)).collect()
}

/// Times on the page's axis as seconds from noon.
pub fn times(list: &Value) -> Vec<f64> {
    numbers(list).iter().map(|time| ((time - AXIS_NOON) * 1e3).round() / 1e3).collect()
}

pub fn spans(list: &Value) -> Vec<[f64; 2]> {
    list.as_array().unwrap().iter().map(times).map(|span| [span[0], span[1]]).collect()
}
