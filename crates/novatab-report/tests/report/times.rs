//! The time axis of recordings whose times are odd.

use novatab::Options;
use novatab_sim::frame::nmea;

use crate::support::*;

fn fix(time: &str) -> Vec<u8> {
    nmea(&format!("GPGGA,{time},5106.0000,N,11403.0000,W,4,12,0.9,1000.0,M,-17.0,M,1.0,0001"))
}

pub fn sentences_across_midnight() -> Vec<u8> {
    let speed = nmea("GPVTG,90.0,T,90.0,M,3.6,N,6.667,K,A");
    let times = ["235958.00", "235959.00", "000000.00", "000001.00"];
    times.iter().flat_map(|time| [fix(time), speed.clone()].concat()).collect()
}

#[test]
fn nmea_with_a_date_is_drawn_in_utc() {
    let epoch = |time: &str| {
        let date = format!("GPRMC,{time},A,5106.0000,N,11403.0000,W,3.6,90.0,150524,0.0,E,A");
        [nmea(&date), fix(time), nmea("GPGSV,1,1,02,05,40,100,47,07,20,200,38")].concat()
    };
    let page = Page::of([epoch("120000.00"), epoch("120001.00")].concat());
    // 2024-05-15 began 19,858 days after 1970.
    assert_eq!(
        (&page.data["clock"], &page.data["origin"]),
        (&"utc".into(), &(19_858 * 86_400).into())
    );
    assert_eq!(page.lane("position-type", "4 RTK fixed"), [[0.0, 1.0]]);
    assert_eq!(numbers(&page.data["track"]["longitudes"]), [-114.05; 2]);
    assert_eq!(page.range("speed", "horizontal"), (1.852, 1.852));
    assert_eq!(page.range("signal", "weakest to strongest"), (38.0, 47.0));
}

#[test]
fn nmea_without_a_date_runs_on_past_midnight() {
    let page = Page::of(sentences_across_midnight());
    assert_eq!(page.data["clock"], "time_of_day");
    for plot in ["height", "speed"] {
        assert_eq!(numbers(&page.plot(plot)["times"]), [86_398.0, 86_399.0, 86_400.0, 86_401.0]);
    }
}

#[test]
fn week_0_is_drawn_on_the_receivers_clock() {
    let page = Page::of(drive(20, |_, log| Some(Pva { week: 0, ..log })));
    assert_eq!(page.data["clock"], "receiver");
    assert_eq!(numbers(&page.data["stretches"][0]), [302_418.0, 302_419.9]);
    assert!(page.html.contains("The receiver did not know the time"));
}

#[test]
fn a_start_in_week_0_is_left_out_and_counted() {
    let page =
        Page::of(drive(30, |row, log| Some(if row < 12 { Pva { week: 0, ..log } } else { log })));
    assert_eq!(spans(&page.data["stretches"]), [[1.2, 2.9]]);
    assert!(page.html.contains("Not drawn: 12 rows"));
}

#[test]
fn a_single_row_is_a_point() {
    let page = Page::of(Pva::at(0.0).frame());
    assert_eq!(spans(&page.data["stretches"]), [[0.0, 0.0]]);
    assert_eq!(page.line("height", "above the ellipsoid"), [(100.0, 100.0)]);
}

#[test]
fn drives_years_apart_each_keep_their_detail() {
    let earlier = drive(100, |_, log| Some(Pva { week: WEEK - 300, ..log }));
    let page = Page::of([earlier, drive(200, |_, log| Some(log))].concat());
    let stretches = spans(&page.data["stretches"]);
    assert_eq!((stretches.len(), stretches[0]), (2, [0.0, 19.9]));
    assert_eq!(stretches[1][0], -300.0 * 604_800.0);
    assert_eq!(page.line("speed", "horizontal").len(), 300);
    assert_eq!(numbers(&page.plot("speed")["breaks"]), [100.0]);
}

#[test]
fn a_wild_time_does_not_stretch_the_axis() {
    for week in [1, WEEK + 1, u16::MAX] {
        let page = Page::of(drive(200, |row, log| {
            Some(if row == 50 { Pva { week, ..log } } else { log })
        }));
        assert_eq!(spans(&page.data["stretches"])[0], [0.0, 19.9], "week {week}");
        assert_eq!(page.line("speed", "horizontal").len(), 200);
    }
}

#[test]
fn rows_without_any_time_give_a_page_without_plots() {
    let page = Page::of(nmea("GPHDT,75.5,T"));
    assert!(page.figures().is_empty() && page.html.contains("<td>GPHDT</td>"));
}

#[test]
fn a_time_range_chooses_the_rows() {
    let mut options = Options::default();
    options.from = "2024-05-15T12:00:01Z".parse().ok();
    options.to = "2024-05-15T12:00:02Z".parse().ok();
    let page = Page::with("drive.gps", drive(50, |_, log| Some(log)), &options);
    assert_eq!(page.lane("messages", "INSPVAS"), [[1.0, 1.9]]);
    assert!(page.html.contains("--from 2024-05-15T12:00:01"));
}
